import type { Pages } from './pages.js';

/** An entry is a value, or a null or an empty list at some level above the leaf. */
interface Page {
  /** How many rows started in the pages before it. */
  readonly firstRow: number;
  /** The entry at which each of its own rows starts. */
  readonly starts: Int32Array;
  readonly definitions: Uint8Array;
  readonly repetitions: Uint8Array;
  /** For each entry that is a value, what to ask `valueAt` for. */
  readonly codes: Int32Array;
  readonly valueAt: (code: number) => unknown;
}

/** Walks the entries of one leaf of a nested column. It holds several pages, since a row may go on in the next. */
export class LeafCursor {
  /** The levels of the current entry. Past the last entry that is loaded, they are -1 and 0. */
  definition = -1;
  repetition = 0;
  private readonly source: Pages;
  private readonly pages: Page[] = [];
  private page: Page | undefined;
  private at = 0;
  private rowsStarted = 0;
  private rowsPassed = 0;
  /** The entries of a dictionary that rows have needed so far. */
  private entries: { of: object; made: unknown[] } | undefined;

  constructor(source: Pages) {
    this.source = source;
  }

  /** Loads the whole of a row and forgets those before it. Returns the first row that is not whole. */
  async load(row: number): Promise<number> {
    const { source, pages } = this;
    for (;;) {
      while (pages.length > 0 && pages[0].firstRow + pages[0].starts.length <= row) pages.shift();
      const whole = this.rowsStarted - Number(source.leaf.node.repetition > 0 && source.remaining > 0);
      if (whole > row) return whole;
      pages.push(this.decode(await source.next()));
    }
  }

  seek(row: number): void {
    const page = this.pages.find(({ firstRow, starts }) => row < firstRow + starts.length)!;
    this.page = page;
    this.at = page.starts[row - page.firstRow] - 1;
    this.next();
    this.rowsPassed = 0;
  }

  /** The current entry, which is null unless it is a value. Moves on. */
  take(): unknown {
    const { valueAt, codes } = this.page!;
    const code = this.definition < 0 ? -1 : codes[this.at];
    this.next();
    return code < 0 ? null : valueAt(code);
  }

  next(): void {
    let page = this.page!;
    if (this.repetition === 0) this.rowsPassed++;
    if (++this.at >= page.codes.length) {
      const following = this.pages[this.pages.indexOf(page) + 1];
      if (following === undefined) {
        this.definition = -1;
        this.repetition = 0;
        return;
      }
      this.page = page = following;
      this.at = 0;
    }
    this.definition = page.definitions[this.at];
    this.repetition = page.repetitions[this.at];
  }

  /** Throws unless exactly one row's entries were passed since the last call. */
  endRow(): void {
    if (this.repetition !== 0 || this.rowsPassed !== 1) throw new Error('the leaves of a nested column disagree');
    this.rowsPassed = 0;
  }

  private decode(count: number): Page {
    const { node, scratch } = this.source.leaf;
    const { values, codes: runs, present, ...levels } = this.source.decode();
    const definitions = new Uint8Array(count);
    const repetitions = new Uint8Array(count);
    if (levels.definitions) definitions.set(levels.definitions.subarray(0, count));
    else definitions.fill(node.definition);
    if (levels.repetitions) repetitions.set(levels.repetitions.subarray(0, count));
    const dense = runs?.decodeAll(scratch.codes.take(present));
    const codes = new Int32Array(count);
    const starts = scratch.repetitions.take(count);
    let rows = 0;
    for (let i = 0, next = 0; i < count; i++) {
      if (repetitions[i] === 0) starts[rows++] = i;
      codes[i] = definitions[i] < node.definition ? -1 : dense ? dense[next++] : next++;
    }
    let valueAt = values.readerOf(0, dense ? 0 : present - 1, present);
    if (dense && values.arePrimitive && !values.numeric) {
      if (this.entries?.of !== values) this.entries = { of: values, made: new Array<unknown>(values.count) };
      const { made } = this.entries;
      valueAt = (code) => (made[code] ??= values.at(code));
    }
    const firstRow = this.rowsStarted;
    this.rowsStarted += rows;
    return { firstRow, starts: starts.slice(0, rows), definitions, repetitions, codes, valueAt };
  }
}
