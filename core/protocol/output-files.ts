// What a task is told of a table that it writes to, and what it reports of each file.
import type { Staged } from '../store/store.js';
import type { Column, Scalar } from '../table/schema.js';
import type { WriteFormatOf } from './file-settings.js';

/** How all the files of one save are written. */
export interface TableLayout {
  /** Of the files, which do not hold the partition columns. */
  readonly format: WriteFormatOf<'parquet' | 'csv' | 'json'>;
  /** For CSV and JSON, the columns whose values must be of some type. */
  readonly typed: readonly Column[];
  /** The columns whose types the caller gave. */
  readonly declared: readonly string[];
  readonly partitionBy: readonly Column[];
  /** Whether a log will record the files, and so wants their bounds. */
  readonly isLogged: boolean;
}

/** What is known of a file once it has been written. */
export interface FileFacts {
  readonly records: number;
  readonly partition?: Readonly<Record<string, Scalar>>;
  /** By top-level column. No value but null or NaN lies outside `min` and `max`. */
  readonly bounds?: Readonly<Record<string, { readonly min?: string; readonly max?: string; readonly nulls?: number }>>;
}

export interface OutputFile extends FileFacts {
  /** Below the output's folder, with `/` between names. */
  readonly name: string;
  /** Absent if the worker cannot reach the folder. The file is then a block of the slice's object. */
  readonly staged?: Staged;
}

/** A record that did not fit columns which were a guess. */
export interface MisfitReport {
  readonly message: string;
  /** The top-level column, if one value was at fault. */
  readonly column?: string;
}
