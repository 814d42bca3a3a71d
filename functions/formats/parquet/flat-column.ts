import { BATCH_ROWS, countingTo, type ColumnReader, type ColumnVector } from './column.js';
import type { Pages, Scratch } from './pages.js';
import type { Values } from './values.js';

/** A dictionary of up to this many entries is tested whole, to see whether its row group can be skipped. */
const SMALL_DICTIONARY = 256;

/** A column with one scalar for each row. It decodes a page only if one of the page's rows is read. */
export class FlatColumn implements ColumnReader {
  end = 0;
  private start = 0;
  private readonly pages: Pages;
  private readonly scratch: Scratch;
  private page: { values: Values; codes: Int32Array; isDictionary: boolean } | undefined;
  /** The entries of a dictionary that rows have needed so far, and then null. */
  private entries: { of: Values; made: unknown[]; missing: number } | undefined;

  /** `scratch` is for the codes of pages with nulls. */
  constructor(pages: Pages, scratch: Scratch) {
    this.pages = pages;
    this.scratch = scratch;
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
    return dictionary?.isExact ? Array.from({ length: dictionary.count }, (_, i) => dictionary.at(i)) : undefined;
  }

  read(rows: Int32Array): ColumnVector {
    const { values, codes, isDictionary } = (this.page ??= this.decode());
    const offset = 0 - this.start;
    const nullCode = values.count;
    const dictionary = isDictionary ? values : undefined;
    if (values.numbers !== undefined) {
      if (!values.isExact) for (const row of rows) if (codes[row + offset] !== nullCode) values.at(codes[row + offset]);
      return { values: values.numbers, codes, offset, nullCode, dictionary };
    }
    if (isDictionary && values.arePrimitive)
      return { values: this.entriesFor(values, codes, rows), codes, offset, nullCode, dictionary };
    const made = makeValues(values, codes, offset, rows, isDictionary);
    return { values: made, codes: countingTo(BATCH_ROWS), offset: 0 - rows[0], nullCode, dictionary: undefined };
  }

  private decode(): NonNullable<FlatColumn['page']> {
    const count = this.end - this.start;
    const { values, codes, definitions, present } = this.pages.decode();
    const dense = codes ?? countingTo(present);
    const isDictionary = codes !== undefined;
    if (present === count) return { values, codes: dense, isDictionary };
    return { values, codes: spread(dense, definitions!, values.count, this.scratch.take(count), count), isDictionary };
  }

  private entriesFor(dictionary: Values, codes: Int32Array, rows: Int32Array): unknown[] {
    if (this.entries?.of !== dictionary) {
      const made = new Array<unknown>(dictionary.count + 1).fill(undefined);
      made[dictionary.count] = null;
      this.entries = { of: dictionary, made, missing: dictionary.count };
    }
    const { entries, start } = this;
    const { made } = entries;
    for (let i = 0; i < rows.length && entries.missing > 0; i++) {
      const code = codes[rows[i] - start];
      if (made[code] !== undefined) continue;
      made[code] = dictionary.at(code);
      entries.missing--;
    }
    return made;
  }
}

/** Gives each row a code, from the codes of the rows that are not null. */
function spread(
  dense: Int32Array,
  definitions: Int32Array,
  nullCode: number,
  out: Int32Array,
  count: number,
): Int32Array {
  for (let i = 0, next = 0; i < count; i++) out[i] = definitions[i] === 0 ? nullCode : dense[next++];
  return out;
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
