import type { ByteRange } from '../store/store.js';
import type { Expression } from '../table/expression.js';
import type { Projection } from '../table/projection.js';
import type { Column, Scalar } from '../table/schema.js';

/** A range of one file. Its task reads the records that start in the range, wherever they end. */
export interface FileSplit extends ByteRange {
  readonly path: string;
  /** The path that the user knows, which differs from `path` when a local file was uploaded. */
  readonly name: string;
  readonly size: number;
  readonly version?: string;
  /** Whether the split's first line continues a quoted CSV field that began in an earlier split. */
  readonly startsInQuotes?: boolean;
  /** For a table: the columns that have one value in all of the file's rows. These win over what the file holds. */
  readonly constants?: Readonly<Record<string, Scalar>>;
  readonly deletes?: readonly Deletes[];
}

/** Says which of a data file's rows a table no longer has. */
export type Deletes =
  /** A Delta deletion vector, inline or at `offset` in a file. */
  | ({ readonly kind: 'vector'; readonly size: number; readonly cardinality: number } & (
      { readonly base64: string } | { readonly path: string; readonly offset: number }
    ))
  /** An Iceberg file of positions, in which the data file is called `target`. */
  | { readonly kind: 'positions'; readonly path: string; readonly size: number; readonly target: string }
  /** An Iceberg file of values. A row is deleted if it has all of one line's values in these columns. */
  | { readonly kind: 'equality'; readonly path: string; readonly size: number; readonly columns: readonly Column[] };

export interface Encoded {
  /** Such as `'windows-1252'`, `'utf-16le'` or `'shift_jis'`. The default is UTF-8. A byte-order mark overrides it. */
  readonly encoding?: string;
}

export interface TextSettings extends Encoded {
  /** What ends a record. The default is any of LF, CRLF and CR. */
  readonly delimiter?: string;
}

export const CSV_TYPES = ['string', 'number', 'integer', 'bigint', 'boolean', 'date'] as const;
export type CsvType = (typeof CSV_TYPES)[number];

/** The type of each wanted column. With `?`, an empty cell is `null`. */
export type CsvColumns = Readonly<Record<string, CsvType | `${CsvType}?`>>;

export interface CsvSettings extends Encoded {
  /** By default, each file's `sep=` line, or whichever of comma, semicolon, tab and pipe fits its first rows. */
  readonly delimiter?: string;
  /** The default is `"`. With `''`, quotes mean nothing. */
  readonly quote?: string;
  /** What comes before a quote inside quotes. By default the quote is doubled. Spark writes a backslash. */
  readonly escape?: string;
  /** Whether `escape` also works outside quotes, and before a delimiter or a line break, as Redshift and MySQL write it. */
  readonly escapeUnquoted?: boolean;
  /** Lines that start with this are left out. */
  readonly comment?: string;
  /** For files with no header: the columns' names, or `false` to get each row as an array. */
  readonly header?: boolean | readonly string[];
  /** How many lines lie above the table. By default, a title is recognised. */
  readonly skipLines?: number;
  /** `false` promises that no field holds a line break, which saves a first pass over large files. */
  readonly multiline?: boolean;
  /** Removes the spaces around unquoted fields. By default, only in files whose header has such spaces. */
  readonly trim?: boolean;
  /** Keeps rows that are nothing but delimiters, and the blank lines of a file with one column. */
  readonly keepEmptyRows?: boolean;
  /** Gives null for the fields that a row leaves out at its end. */
  readonly allowShortRows?: boolean;
  /** The columns to read, and their types. */
  readonly columns?: CsvColumns;
  /** What counts as an empty cell in typed columns, such as `['NA']`. */
  readonly nullValues?: readonly string[];
  /** In a `'string?'` column, a quoted cell is never null, so `""` and `"NA"` are told from an empty cell and `NA`. */
  readonly quotedIsText?: boolean;
  /** The decimal mark. By default it is detected from each file's first rows. */
  readonly decimal?: '.' | ',';
  /** How to read `01/02/03`. By default it is detected from each file's first rows. */
  readonly dateOrder?: 'dmy' | 'mdy' | 'ymd';
}

export interface JsonSettings extends Encoded {
  /**
   * One value a line, the items of one array, or values that span lines. By default it is detected from each file's
   * start.
   */
  readonly layout?: 'lines' | 'array' | 'documents';
  /**
   * By default only an integer beyond 2^53 is a bigint. With `'bigint'` every integer is one, and with `'number'` an
   * integer beyond 2^53 makes its record malformed.
   */
  readonly int64?: 'number' | 'bigint';
}

export interface Int64Settings {
  /** What 64-bit integers become. With `'number'`, the default, one that a number cannot hold is an error. */
  readonly int64?: 'number' | 'bigint';
}

/** How to read the values that a number or a Date cannot hold exactly. */
export interface ExactValues extends Int64Settings {
  /** What decimals become. With `'number'`, the default, one that a number cannot hold is an error. */
  readonly decimals?: 'number' | 'string';
  /** What timestamps become. A `'date'`, the default, has whole milliseconds. A `'bigint'` counts nanoseconds since 1970. */
  readonly timestamps?: 'date' | 'bigint';
}

export interface ParquetSettings extends ExactValues {
  /** The columns that rows have. With or without this, a job fetches only those that it uses. */
  readonly columns?: readonly string[];
}

export const BAD_FILE_MARK = '\0';

export type ReadFormat = {
  /** Pairs each record with the name of its file. */
  readonly withPath?: boolean;
  /**
   * Instead of failing on a malformed record, the reader yields a symbol whose description says what is wrong. No real
   * record can be a symbol.
   */
  readonly marksMalformed?: boolean;
  /** Likewise for a whole file that cannot be read. The symbol's description starts with `BAD_FILE_MARK`. */
  readonly marksBadFiles?: boolean;
  /**
   * Set for a table. Its rows have exactly these columns, in this order, whatever each file holds: one that a file lacks
   * is null, and a narrower type is widened. A CSV file may lack only a column that has `storedAs`.
   */
  readonly schema?: readonly Column[];
  /** Set if rows also keep the fields that `schema` does not list, as those of JSON do. */
  readonly keepsOtherFields?: boolean;
  /** What the job can observe of each record, if the optimizer knows. It describes the record without its path. */
  readonly projection?: Projection;
  /**
   * Set only for Parquet. The reader must leave out each row for which this is falsy, and keep each for which it is
   * truthy or throws. It sees every column that `columns` allows, whether or not the projection has it.
   */
  readonly where?: Expression;
} & (
  | ({ readonly kind: 'text' } & TextSettings)
  /** `csvQuotes` yields one `QuoteCarry` for each split, and `csvHeaders` a `CsvHeader` for each file that has one. */
  | ({ readonly kind: 'csvQuotes' | 'csvHeaders' } & CsvSettings)
  | ({
      readonly kind: 'csv';
      /** The optional columns that some file is known to have. They are null in the files that lack them. */
      readonly columnsInSomeFile?: readonly string[];
    } & CsvSettings)
  | ({ readonly kind: 'json'; readonly hasSeveralFiles?: boolean } & JsonSettings)
  | ({ readonly kind: 'parquet' } & ParquetSettings)
  | ({ readonly kind: 'avro' } & ExactValues)
  | ({ readonly kind: 'sequence' } & Int64Settings)
  | ({ readonly kind: 'wholeText' } & Encoded)
  | { readonly kind: 'binary' }
  | { readonly kind: 'fixed'; readonly length: number }
  | { readonly kind: 'object' }
);

export type ReadFormatOf<K extends ReadFormat['kind']> = ReadFormat & { readonly kind: K };

/** Whether a format's reader can leave out fields. */
export function readsFields({ kind }: ReadFormat): boolean {
  return kind === 'parquet' || kind === 'avro' || kind === 'csv' || kind === 'json';
}

/** People retype headers, so the names of CSV columns may differ in case, spacing or accents' encoding. */
export function looseName(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_-]+/g, '');
}

/** Whether a CSV split ends inside quotes, for each of the two states that it could start in. */
export type QuoteCarry = readonly [fromOutside: boolean, fromInside: boolean];

export interface CsvHeader {
  readonly file: string;
  readonly names: readonly string[];
  /** Those of the format's `columns` that it has. */
  readonly found: readonly string[];
  /** A warning, if the row that was taken for the header may be something else. */
  readonly doubt: string | undefined;
}

export const TEXT_COMPRESSIONS = ['none', 'gzip', 'zstd'] as const;
export type TextCompression = (typeof TEXT_COMPRESSIONS)[number];

export const PARQUET_COMPRESSIONS = ['none', 'snappy', 'gzip', 'zstd'] as const;
export type ParquetCompression = (typeof PARQUET_COMPRESSIONS)[number];

export const SEQUENCE_COMPRESSIONS = ['none', 'deflate', 'gzip'] as const;
export type SequenceCompression = (typeof SEQUENCE_COMPRESSIONS)[number];

export const PARQUET_SCALARS = [
  ...CSV_TYPES,
  ...(['int32', 'float', 'day', 'bytes', 'int8', 'int16', 'uint8', 'uint16', 'uint32', 'uint64'] as const),
  ...(['timestamp(micros)', 'timestamp(nanos)', 'localTimestamp', 'time', 'uuid', 'json'] as const),
] as const;
export type ParquetScalar = (typeof PARQUET_SCALARS)[number];

/** A scalar, a list as `[type]`, a map as `['map', key, value]`, or a struct as `{ field: type }`. Any may be null. */
export type ParquetType =
  | ParquetScalar
  | `decimal(${number},${number})`
  | readonly [ParquetType]
  | readonly ['map', ParquetScalar, ParquetType]
  | ParquetColumns;
export interface ParquetColumns {
  readonly [name: string]: ParquetType;
}

export const WRITABLE_TYPES = ['text', 'int', 'long', 'float', 'double', 'boolean', 'bytes', 'null'] as const;
export type WritableType = (typeof WRITABLE_TYPES)[number];

export interface CsvWriteSettings {
  /** The fields to write, in order, or the header for records that are arrays. By default, all the records' fields. */
  readonly columns?: readonly string[];
  /** `false` leaves the header out. */
  readonly header?: boolean;
  /** The default is a comma. */
  readonly delimiter?: string;
  /** What comes before a quote inside quotes. By default the quote is doubled. Spark expects a backslash. */
  readonly escape?: string;
  /** Starts each part with a byte-order mark, by which Excel knows UTF-8. */
  readonly bom?: boolean;
  /** Writes text such as `=A1` as it is. By default it gets a leading `'`, so that no spreadsheet runs it. */
  readonly rawFormulas?: boolean;
}

/** With `inferred`, a field outside the columns is an error instead of being left out. */
export type WriteFormat =
  | { readonly kind: 'text' | 'json'; readonly compression?: TextCompression }
  | ({ readonly kind: 'csv'; readonly compression?: TextCompression; readonly inferred: boolean } & CsvWriteSettings)
  | {
      readonly kind: 'parquet';
      readonly compression: ParquetCompression;
      readonly schema: readonly Column[];
      readonly inferred: boolean;
      /** The columns whose types the caller gave. Only their values may be rounded to fit. */
      readonly declared?: readonly string[];
      /** Says in the newer way too that timestamps are in UTC, without which DuckDB gives them no zone. */
      readonly marksUtc?: boolean;
      readonly rowGroupRows: number;
    }
  | {
      readonly kind: 'sequence';
      readonly compression: SequenceCompression;
      readonly keyType: WritableType;
      readonly valueType: WritableType;
    }
  | { readonly kind: 'object'; readonly compression?: 'none' | 'brotli' };

export type WriteFormatOf<K extends WriteFormat['kind']> = WriteFormat & { readonly kind: K };

/** The codecs that a whole file may be in, by Hadoop's extensions for them. */
export const EXTENSIONS = {
  gzip: '.gz',
  zstd: '.zst',
  bzip2: '.bz2',
  deflate: '.deflate',
  snappy: '.snappy',
  lz4: '.lz4',
} as const;
export type Codec = keyof typeof EXTENSIONS;

export function codecOfName(name: string): Codec | undefined {
  return (Object.keys(EXTENSIONS) as Codec[]).find((codec) => name.toLowerCase().endsWith(EXTENSIONS[codec]));
}

/** Whether a value is a record of named fields, as opposed to a list, a collection or one value. */
export function isStruct(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}
