import { BATCH_ROWS, countingTo, vectorByRow, type ColumnReader, type ColumnVector } from './column.js';
import type { Pages } from './pages.js';
import type { Runs } from './run-lengths.js';
import type { Values } from './values.js';

/** A dictionary of up to this many entries is tested whole, to see whether its row group can be skipped. */
const SMALL_DICTIONARY = 256;
/** Where less than this share of the rows is read, their codes are picked out one by one. */
const SPARSE_SHARE = 1 / 4;

interface Page {
  readonly values: Values;
  readonly isDictionary: boolean;
  /** One for each row. */
  readonly codes: Int32Array;
  readonly definitions: Int32Array | undefined;
  /** Set until `codes` has been filled. */
  undecoded?: Runs;
}

/** A column with one scalar for each row. It decodes a page only if one of the page's rows is read. */
export class FlatColumn implements ColumnReader {
  end = 0;
  private start = 0;
  private readonly pages: Pages;
  private page: Page | undefined;
  private pickedCodes: Int32Array | undefined;
  /** The entries of a dictionary that rows have needed so far, and then null. */
  private entries: { of: Values; made: unknown[]; missing: number } | undefined;

  constructor(pages: Pages) {
    this.pages = pages;
  }

  async advanceTo(row: number): Promise<void> {
    while (this.end <= row) {
      this.start = this.end;
      this.end += await this.pages.next();
      this.page = undefined;
    }
  }

  /** All values but null that the rest of the column may have, if they are few. */
  possibleValues(): unknown[] | undefined {
    const dictionary = this.pages.soleDictionary(SMALL_DICTIONARY);
    if (dictionary === undefined || dictionary.numeric?.isExact === false) return undefined;
    return Array.from({ length: dictionary.count }, (_, i) => dictionary.at(i));
  }

  read(rows: Int32Array, base: number): ColumnVector {
    const page = (this.page ??= this.decode());
    const { values, codes, isDictionary, undecoded } = page;
    const offset = base - this.start;
    const isSparse = rows.length <= 1 + (rows[rows.length - 1] - rows[0]) * SPARSE_SHARE;
    if (undecoded && isSparse) {
      undecoded.decodeSome(rows, offset, codes);
    } else if (undecoded) {
      undecoded.decodeAll(codes);
      page.undecoded = undefined;
    }
    const nullCode = values.count;
    const dictionary = isDictionary ? values : undefined;
    if (isSparse && values.areWorthPicking) return this.pick(values, codes, offset, rows);
    if (values.numeric) return numbersFor(values, { codes, offset, nullCode, dictionary }, rows);
    if (isDictionary && values.arePrimitive)
      return { values: this.entriesFor(values, codes, offset, rows), codes, offset, nullCode, dictionary };
    return vectorByRow(makeValues(values, codes, offset, rows, isDictionary), rows);
  }

  /** The rows whose definition level is at least `level`. */
  definedTo(level: number, rows: Int32Array, base: number): Int32Array {
    const { definitions } = (this.page ??= this.decode());
    const offset = base - this.start;
    return definitions === undefined ? rows : rows.filter((row) => definitions[row + offset] >= level);
  }

  /** Converts only the numbers that the rows have. */
  private pick(values: Values, codes: Int32Array, offset: number, rows: Int32Array): ColumnVector {
    const indexes = new Int32Array(rows.length);
    const picked = (this.pickedCodes ??= new Int32Array(BATCH_ROWS));
    let count = 0;
    for (let i = 0; i < rows.length; i++) {
      const code = codes[rows[i] + offset];
      picked[rows[i]] = code === values.count ? rows.length : count;
      if (code !== values.count) indexes[count++] = code;
    }
    const vector = { codes: picked, offset: 0, nullCode: rows.length, dictionary: undefined };
    return numbersFor(values.pick(indexes.subarray(0, count)), vector, rows);
  }

  private decode(): Page {
    const count = this.end - this.start;
    const { scratch, node } = this.pages.leaf;
    const maxDefinition = node.definition;
    const { values, codes: runs, definitions, present } = this.pages.decode();
    const isDictionary = runs !== undefined;
    const hasNulls = present < count;
    const codes = isDictionary || hasNulls ? scratch.codes.take(count) : countingTo(count);
    if (!hasNulls) return { values, isDictionary, codes, definitions: undefined, undecoded: runs };
    const dense = runs?.decodeAll(codes) ?? countingTo(present);
    // Backwards, since `dense` may be the same array.
    for (let i = count - 1, next = present; i >= 0; i--) {
      codes[i] = definitions![i] === maxDefinition ? dense[--next] : values.count;
    }
    return { values, isDictionary, codes, definitions, undecoded: undefined };
  }

  private entriesFor(dictionary: Values, codes: Int32Array, offset: number, rows: Int32Array): unknown[] {
    if (this.entries?.of !== dictionary) {
      const made = new Array<unknown>(dictionary.count + 1).fill(undefined);
      made[dictionary.count] = null;
      this.entries = { of: dictionary, made, missing: dictionary.count };
    }
    const { entries } = this;
    const { made } = entries;
    for (let i = 0; i < rows.length && entries.missing > 0; i++) {
      const code = codes[rows[i] + offset];
      if (made[code] !== undefined) continue;
      made[code] = dictionary.at(code);
      entries.missing--;
    }
    return made;
  }
}

/** Throws if one of the rows has a value that a number or a Date cannot hold. */
function numbersFor(
  values: Values,
  { codes, offset, nullCode, dictionary }: Omit<ColumnVector, 'values'>,
  rows: Int32Array,
): ColumnVector {
  const { numbers, isExact } = values.numeric!;
  if (!isExact) for (const row of rows) if (codes[row + offset] !== nullCode) values.at(codes[row + offset]);
  return { values: numbers, codes, offset, nullCode, dictionary };
}

/** A value for each of the rows, at its distance from the first. */
function makeValues(
  values: Values,
  codes: Int32Array,
  offset: number,
  rows: Int32Array,
  isDictionary: boolean,
): unknown[] {
  const nullCode = values.count;
  let [first, last] = [0, rows.length - 1];
  while (first < last && codes[rows[first] + offset] === nullCode) first++;
  while (first < last && codes[rows[last] + offset] === nullCode) last--;
  // Only a page's own values are in the order of its rows.
  const valueAt = values.readerOf(
    codes[rows[first] + offset],
    isDictionary ? 0 : codes[rows[last] + offset],
    rows.length,
  );
  const made = new Array<unknown>(rows[rows.length - 1] - rows[0] + 1);
  for (let i = 0, base = rows[0]; i < rows.length; i++) {
    const code = codes[rows[i] + offset];
    made[rows[i] - base] = code === nullCode ? null : valueAt(code);
  }
  return made;
}
