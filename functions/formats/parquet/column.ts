import type { Vector } from '../../pipeline/column-batch.js';

/** The most rows that are tested or handed on at once. With fewer, V8 spends longer compiling the code around the loops. */
export const BATCH_ROWS = 16_384;

export interface ColumnVector extends Vector {
  /** Set if a code stands for the same value in every vector that has this dictionary. Null's code is `count`. */
  readonly dictionary: { readonly count: number } | undefined;
}

/** Reads a column of one row group, from its first row to its last. */
export interface ColumnReader {
  /** The first row that cannot be read without advancing. */
  readonly end: number;
  /** Moves on until `row` can be read. The rows before it no longer can. */
  advanceTo(row: number): Promise<void>;
  /**
   * The rows are counted from `base`, are in order, and are below BATCH_ROWS. The vector is valid for them alone, until
   * the next advance.
   */
  read(rows: Int32Array, base: number): ColumnVector;
}

let integers = new Int32Array(0);

/** 0, 1, 2 and so on: the codes of values that are in the order of their rows. It is shared, and never changed. */
export function countingTo(length: number): Int32Array {
  if (integers.length < length) {
    integers = new Int32Array(Math.max(length, 2 * integers.length));
    for (let i = 0; i < integers.length; i++) integers[i] = i;
  }
  return integers;
}

/** Not by `map`, whose arrays change their kind once V8 optimises it, which makes V8 compile the loops over them again. */
export function readAll(readers: readonly ColumnReader[], rows: Int32Array, base: number): ColumnVector[] {
  const vectors: ColumnVector[] = [];
  for (const reader of readers) vectors.push(reader.read(rows, base));
  return vectors;
}

/** A vector of values that were made for these rows, each at its row's distance from the first. */
export function vectorByRow(values: unknown[], rows: Int32Array): ColumnVector {
  return { values, codes: countingTo(BATCH_ROWS), offset: 0 - rows[0], nullCode: -1, dictionary: undefined };
}
