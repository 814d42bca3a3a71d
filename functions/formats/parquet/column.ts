import type { Vector } from '../../pipeline/column-batch.js';

/** The most rows that are tested or handed on at once. */
export const BATCH_ROWS = 4096;

export interface ColumnVector extends Vector {
  /** Set if a code stands for the same value in every vector that has this dictionary. Null's code is `count`. */
  readonly dictionary: { readonly count: number } | undefined;
}

/** Reads a top-level column of one row group, from its first row to its last. */
export interface ColumnReader {
  /** The first row that cannot be read without advancing. */
  readonly end: number;
  /** Moves on until `row` can be read. The rows before it no longer can. */
  advanceTo(row: number): Promise<void>;
  /** The rows are in order, and span no more than a batch. The vector is valid for them alone, until the next advance. */
  read(rows: Int32Array): ColumnVector;
}

let integers = new Int32Array(0);

/** 0, 1, 2 and so on: the codes of values that are in the order of their rows. It is shared, and never changed. */
export function countingTo(length: number): Int32Array {
  if (integers.length < length) integers = countFrom(0, new Int32Array(Math.max(length, 2 * integers.length)));
  return integers;
}

export function countFrom<T extends Int32Array>(first: number, out: T): T {
  for (let i = 0; i < out.length; i++) out[i] = first + i;
  return out;
}
