// What every kind of table gives to a reader, and takes from a writer.
import type { Deletes } from '../../../core/protocol/file-settings.js';
import type { ObjectInfo } from '../../../core/store/store.js';
import type { Column, Scalar } from '../../../core/table/schema.js';

/** What a table's log says of one column of one file. Whatever is absent is not known. */
export interface ColumnBounds {
  /** No value but null or NaN lies outside these. They need not be values. Text is in the order of its UTF-8. */
  readonly min?: string;
  readonly max?: string;
  readonly nulls?: number;
}

export interface DataFile extends Pick<ObjectInfo, 'path' | 'size'> {
  /** Absent if the file was not listed, but named by a log. Such files never change. */
  readonly version?: string;
  /** The columns that have one value in all of the file's rows, by name. The file itself need not hold them. */
  readonly constants?: Readonly<Record<string, Scalar>>;
  readonly deletes?: readonly Deletes[];
  /** Including those that are deleted. */
  readonly records?: number;
  /** Of a top-level column. It is a function so that statistics are parsed only if a filter asks for them. */
  boundsOf?(column: string): ColumnBounds | undefined;
}

/** One version of a Delta or Iceberg table. Its data files are Parquet. */
export interface Snapshot {
  readonly schema: readonly Column[];
  readonly partitionBy: readonly string[];
  /** In the same order every time. */
  readonly files: readonly DataFile[];
}

export type SaveMode = 'error' | 'append' | 'overwrite' | 'overwritePartitions';

/** A data file that a task wrote. */
export interface WrittenFile {
  /** Below the table's folder, with `/` between names. It is not URL-encoded. */
  readonly name: string;
  readonly size: number;
  readonly records: number;
  readonly partition: Readonly<Record<string, Scalar>>;
  /** By top-level column. */
  readonly bounds: Readonly<Record<string, ColumnBounds>>;
}

/** A table with a log, as it was when a save began. */
export interface LoggedTarget {
  /** Undefined if there is no table yet. */
  readonly existing: Pick<Snapshot, 'schema' | 'partitionBy'> | undefined;
  /** The schema as the format would store it, which is what tasks must write. Throws for a type that it cannot hold. */
  storable(schema: readonly Column[]): readonly Column[];
  /** Makes files that are in place part of the table, all or none. */
  commit(change: {
    readonly mode: SaveMode;
    readonly schema: readonly Column[];
    readonly partitionBy: readonly string[];
    readonly files: readonly WrittenFile[];
  }): Promise<void>;
}
