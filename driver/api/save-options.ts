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

export interface SaveTextOptions extends SaveOptions {
  /** Adds `.gz` or `.zst` to each part's name. The default is none. */
  readonly compression?: TextCompression;
}

export interface SaveCsvOptions extends SaveTextOptions, CsvWriteSettings {}

export interface SaveParquetOptions extends SaveOptions {
  /** The default is Snappy. */
  readonly compression?: ParquetCompression;
  /** The fields to write and their types. By default, those of the first records. */
  readonly columns?: ParquetColumns;
  /** The most rows in a row group, which is the unit that readers divide among tasks. The default is 250,000. */
  readonly rowGroupRows?: number;
}

export interface SaveSequenceOptions extends SaveOptions {
  /** Compresses by blocks. The default is none. */
  readonly compression?: SequenceCompression;
  /** By default, the type of the first keys. A number is a `'double'`, and a bigint a `'long'`. */
  readonly keyType?: WritableType;
  /** By default, the type of the first values. */
  readonly valueType?: WritableType;
}

export interface SaveObjectOptions extends SaveOptions {
  /** By default, whatever the context uses for shuffles. */
  readonly compression?: 'none' | 'brotli';
}
