import type {
  CsvColumns,
  CsvSettings,
  Encoded,
  ExactValues,
  Int64Settings,
  JsonSettings,
  ParquetSettings,
  TextSettings,
} from '../../core/protocol/file-settings.js';
import type { Accumulator } from '../operations/shared-variables.js';

/** A file, a folder or a pattern, local or `s3://`, or a list of them. */
export type Paths = string | URL | readonly (string | URL)[];

export interface PartitionOptions {
  /** Large files are cut into at least this many partitions. The default is 2. */
  readonly minPartitions?: number;
}

type SkipCounter = Accumulator<number> | Accumulator<string[], string> | Accumulator<unknown[], unknown>;

export interface FileOptions extends PartitionOptions {
  /**
   * Skips files that are cut short, damaged, archived or of another format, instead of failing. `sc.accumulator(0)`
   * counts them, and `sc.collectionAccumulator()` collects a message for each.
   */
  readonly skipBadFiles?: SkipCounter;
}

export interface ReadOptions extends FileOptions {
  /** Gives pairs of a file's path and a record. */
  readonly withPath?: boolean;
}

export interface Skipping {
  /**
   * Skips malformed records instead of failing. `sc.accumulator(0)` counts them, and `sc.collectionAccumulator()`
   * collects a message for each.
   */
  readonly skipMalformed?: SkipCounter;
}

export interface StoredClasses {
  /** The classes whose instances the files hold. Files name classes, and never carry their code. */
  readonly classes?: readonly ((abstract new (...args: never[]) => unknown) | ((...args: never[]) => object))[];
}

export interface TextOptions extends ReadOptions, Skipping, TextSettings {}
export interface WholeTextOptions extends FileOptions, Skipping, Encoded {}
export interface CsvOptions extends ReadOptions, Skipping, CsvSettings {}
export interface JsonOptions extends ReadOptions, Skipping, JsonSettings {}
export interface ParquetOptions extends ReadOptions, ParquetSettings {}
export interface SequenceOptions extends ReadOptions, Int64Settings {}
export interface ObjectOptions extends ReadOptions, StoredClasses {}

/** The type of each wanted column. `'auto'` keeps the type that it has. With `?`, a file may lack it. */
export type TableColumns = Readonly<Record<string, CsvColumns[string] | 'auto'>>;

/** An option that does not apply to the table's format is an error. */
export interface TableOptions extends ReadOptions, Skipping, ExactValues, Omit<CsvSettings, 'columns'>, JsonSettings {
  /** By default it is found from the table's log, or from its files' names or first bytes. */
  readonly format?: 'parquet' | 'delta' | 'iceberg' | 'avro' | 'csv' | 'json';
  /** The only columns to read, those of folders included: their names, or their types. */
  readonly columns?: readonly string[] | TableColumns;
  /** A Delta table's version, or an Iceberg table's snapshot id. The default is the latest. */
  readonly version?: number | bigint | string;
}

export type WithPath<O> = O & { readonly withPath: true };

interface CsvValues {
  string: string;
  number: number;
  integer: number;
  bigint: bigint;
  boolean: boolean;
  date: Date;
}

/** The rows that some column types give. */
export type TypedRow<C extends CsvColumns> = {
  -readonly [N in keyof C]: C[N] extends `${infer T extends keyof CsvValues}?`
    ? CsvValues[T] | null
    : CsvValues[C[N] & keyof CsvValues];
};

/** The rows that `csvFile` gives with some options. */
export type CsvRow<O extends CsvOptions> = O extends { readonly columns: infer C extends CsvColumns }
  ? TypedRow<C>
  : O extends { readonly header: false }
    ? string[]
    : Record<string, string>;

/** The options with which a cell that has no type may be null. */
export interface ShortRowOptions extends CsvOptions {
  readonly allowShortRows: true;
  readonly columns?: undefined;
  readonly header?: true | readonly string[];
  readonly withPath?: false;
}

/** The rows that `table` gives with some types for `columns`. */
export type TableRow<C extends TableColumns> = {
  -readonly [N in keyof C]: C[N] extends CsvColumns[string] ? TypedRow<{ value: C[N] }>['value'] : unknown;
};
