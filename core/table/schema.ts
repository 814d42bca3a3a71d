// The types of a table's columns, whatever format holds them. They are plain data, so that tasks can be sent them.

export type TimeUnit = 'millis' | 'micros' | 'nanos';

export type DataType =
  | { readonly kind: 'boolean' | 'float' | 'double' | 'string' | 'binary' | 'uuid' | 'date' | 'json' | 'variant' }
  | { readonly kind: 'integer'; readonly bits: 8 | 16 | 32 | 64; readonly isUnsigned?: boolean }
  | { readonly kind: 'decimal'; readonly precision: number; readonly scale: number }
  /** One that is not `isUtc` is a time on a wall clock. It is read as if that clock showed UTC. */
  | { readonly kind: 'timestamp'; readonly unit: TimeUnit; readonly isUtc: boolean }
  /** A time of day, or a length of time. */
  | { readonly kind: 'time' | 'duration'; readonly unit: TimeUnit }
  | { readonly kind: 'list'; readonly item: Column }
  | { readonly kind: 'map'; readonly key: Column; readonly value: Column }
  | { readonly kind: 'struct'; readonly fields: readonly Column[] }
  /** Of a column that has only ever held null. It merges with any other type. */
  | { readonly kind: 'null' }
  /** Reading such a column is an error that gives this name. */
  | { readonly kind: 'unsupported'; readonly name: string };

/** A column of a table, or a field within one. */
export interface Column {
  /** The name that rows have it under. */
  readonly name: string;
  readonly type: DataType;
  readonly isRequired?: boolean;
  /** If set, and a file's columns have ids, the column is found in that file by this id alone. */
  readonly id?: number;
  /** Set if its name has changed, or was another column's, so that a file without ids cannot be read. */
  readonly needsId?: boolean;
  /** The names that it may have in a file. The default is `name`. */
  readonly storedAs?: readonly string[];
  /** Its value in the rows of a file that lacks it. The default is null. */
  readonly initial?: Scalar;
}

/**
 * A value that is not nested, as exact text. Numbers and decimals are in decimal digits, or are `NaN`, `Infinity` or
 * `-Infinity`. A date is `2026-03-01`, a timestamp is `2026-03-01T10:30:00.123456Z` with up to nine digits after the
 * point, a time or a duration is a count of its units, and bytes are in base64.
 */
export type Scalar = string | null;

/** What Parquet's INTERVAL and Avro's duration are read as. */
export const INTERVAL_TYPE: DataType = {
  kind: 'struct',
  fields: ['months', 'days', 'milliseconds'].map((name) => ({
    name,
    type: { kind: 'integer', bits: 32, isUnsigned: true },
    isRequired: true,
  })),
};
