import type {
  CsvWriteSettings,
  ParquetColumns,
  ParquetCompression,
  SequenceCompression,
  TextCompression,
  WritableType,
} from '../../core/protocol/file-settings.js';

export interface SaveOptions {
  /** Replaces what the folder holds, once all of the new output exists. Without it, existing output is an error. */
  readonly overwrite?: boolean;
}

export interface SavePartsOptions extends SaveOptions {
  /** Ends each part's name in the format's extension, such as `.parquet`, for tools that look for one. */
  readonly extension?: boolean;
}

export interface SaveTextOptions extends SavePartsOptions {
  /** Adds `.gz` or `.zst` to each part's name. The default is none. */
  readonly compression?: TextCompression;
}

export interface SaveCsvOptions extends SaveTextOptions, CsvWriteSettings {}

export interface SaveParquetOptions extends SavePartsOptions {
  /** The default is Snappy. */
  readonly compression?: ParquetCompression;
  /** The fields to write and their types. By default, those of the records. */
  readonly columns?: ParquetColumns;
  /** The most rows in a row group, which is the unit that readers divide among tasks. The default is 250,000. */
  readonly rowGroupRows?: number;
}

export interface SaveSequenceOptions extends SavePartsOptions {
  /** Compresses by blocks. The default is none. */
  readonly compression?: SequenceCompression;
  /** By default, the type of the keys. A number is a `'double'`, and a bigint a `'long'`. */
  readonly keyType?: WritableType;
  /** By default, the type of the values. */
  readonly valueType?: WritableType;
}

export interface SaveObjectOptions extends SaveOptions {
  /** By default, whatever the context uses for shuffles. */
  readonly compression?: 'none' | 'brotli';
}

export interface SaveTableOptions extends Omit<CsvWriteSettings, 'columns' | 'header'> {
  /** The default is Parquet. */
  readonly format?: 'parquet' | 'delta' | 'csv' | 'json';
  /**
   * What to do if the table exists. The default is `'error'`. `'overwritePartitions'` replaces only the partitions that
   * the records fall in.
   */
  readonly mode?: 'error' | 'append' | 'overwrite' | 'overwritePartitions';
  /** The columns whose values become `key=value` folders. When adding to a table, the default is the table's. */
  readonly partitionBy?: string | readonly string[];
  /** The types of some or all columns. The others keep the types that they were read with, or get those of their values. */
  readonly columns?: ParquetColumns;
  /** The default is Snappy for Parquet and Delta, and none for CSV and JSON. */
  readonly compression?: ParquetCompression;
  /** The most rows in a Parquet row group. The default is 250,000. */
  readonly rowGroupRows?: number;
}

/** What a save wrote. */
export interface SaveResult {
  readonly records: number;
  readonly bytes: number;
  /** The number of data files. */
  readonly files: number;
}
