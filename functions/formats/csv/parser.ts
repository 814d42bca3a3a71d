// Written by hand because of the measurement in docs/formats.md: the one faster library misreads ragged rows silently.
import { MAX_CSV_COLUMNS, MAX_RECORD_CHARACTERS } from '../limits.js';

export interface Dialect {
  readonly delimiter: string;
  /** One character, or none. */
  readonly quote: string;
  readonly escape?: string;
  readonly comment?: string;
  readonly multiline: boolean;
  readonly trim: boolean;
}

/**
 * Reads whole rows from `start` on in some quicker way, and adds their lines to `parser.line`. Returns where the first
 * row that it did not read starts.
 */
export type Shortcut = (text: string, start: number, parser: { line: number }) => number;

/** Tells which fields of the latest row were in quotes. */
export interface Quoting {
  isQuoted(position: number): boolean;
}

const SPACE = 32;
const TEXT_AFTER_QUOTE =
  "Text follows a closing quote. If quotes are escaped with a backslash, as Spark writes them, pass { escape: '\\\\' }. " +
  "If they are ordinary characters, pass { quote: '' }.";
const OPEN_AT_LINE_END =
  'A quote is not closed on its line. If fields hold line breaks, leave out { multiline: false }.';

/** Finds one string again and again in a text, never searching a stretch twice. */
class Finder {
  private readonly text: string;
  private readonly sought: string;
  private found: number;

  constructor(text: string, sought = '') {
    this.text = text;
    this.sought = sought;
    this.found = sought === '' ? text.length : -1;
  }

  /** The next place from `at` on, or the text's length. */
  from(at: number): number {
    if (this.found < at) {
      const found = this.text.indexOf(this.sought, at);
      this.found = found < 0 ? this.text.length : found;
    }
    return this.found;
  }
}

/**
 * Parses whole lines into rows. The only state that affects how the next line parses is whether a quoted field is open.
 */
export class CsvParser implements Quoting {
  /** How many lines it has seen. */
  line = 0;
  /** These four describe the latest row. */
  rowLine = 1;
  hasQuotes = false;
  problem: string | undefined;
  isOversized = false;
  /** The text so far of a quoted field that goes on in the next line. */
  private open: string | undefined;
  private fields: string[] = [];
  /** For each position, the first line of the latest row that had quotes there. */
  private readonly quotedOn: number[] = [];
  private rowLength = 0;
  private linesToSkip: number;
  private readonly dialect: Dialect;

  constructor(dialect: Dialect, linesToSkip = 0, inQuotes = false) {
    this.dialect = dialect;
    this.linesToSkip = linesToSkip;
    this.open = inQuotes ? '' : undefined;
  }

  get inQuotes(): boolean {
    return this.open !== undefined;
  }

  isQuoted(position: number): boolean {
    return this.quotedOn[position] === this.rowLine;
  }

  /** Whether `text` could change `inQuotes`, or holds lines to skip. */
  isAffectedBy(text: string): boolean {
    return this.linesToSkip > 0 || text.includes(this.dialect.quote);
  }

  /** Drops what it holds of an unfinished row, for a caller that wants only `inQuotes`. */
  forgetRow(): void {
    this.open &&= '';
    this.fields = [];
    this.rowLength = 0;
  }

  parse(text: string, onRow: (fields: string[]) => void, shortcut?: Shortcut): void {
    const { delimiter, quote, escape, comment } = this.dialect;
    const [lfs, crs] = [new Finder(text, '\n'), new Finder(text, '\r')];
    const [delimiters, quotes, escapes] = [delimiter, quote, escape].map((sought) => new Finder(text, sought));
    for (let start = 0, next; start < text.length; start = next) {
      if (shortcut && this.open === undefined && this.linesToSkip === 0 && !this.isOversized) {
        start = shortcut(text, start, this);
        if (start === text.length) break;
      }
      const lf = lfs.from(start);
      const end = Math.min(lf, crs.from(start));
      next = lf === end + 1 ? end + 2 : end + 1;
      this.line++;
      if (this.linesToSkip > 0) {
        this.linesToSkip--;
        continue;
      }
      if (this.open === undefined) {
        if (comment !== undefined && text.startsWith(comment, start)) continue;
        this.fields = [];
        this.rowLine = this.line;
        this.rowLength = 0;
        this.hasQuotes = this.isOversized = false;
        this.problem = undefined;
      }
      if ((this.rowLength += next - start) > MAX_RECORD_CHARACTERS) this.isOversized = true;
      this.parseLine(text, start, end, delimiters, quotes, escapes);
      if (this.open === undefined) onRow(this.fields);
      else this.open += text.slice(end, next);
    }
  }

  private parseLine(text: string, at: number, end: number, delimiters: Finder, quotes: Finder, escapes: Finder): void {
    const { delimiter, quote, escape, multiline, trim } = this.dialect;
    const { fields } = this;
    let { open } = this;
    for (;;) {
      if (fields.length > MAX_CSV_COLUMNS) {
        fields.length = 0;
        this.problem = `The row has more than the limit of ${MAX_CSV_COLUMNS} fields.`;
      }
      if (open === undefined) {
        const stop = Math.min(delimiters.from(at), end);
        const opening = quotes.from(at);
        if (opening >= stop || !isSpaces(text, at, opening)) {
          fields.push(trim ? text.slice(at, stop).trim() : text.slice(at, stop));
          if (stop === end) break;
          at = stop + delimiter.length;
          continue;
        }
        open = '';
        at = opening + 1;
        this.hasQuotes = true;
        this.quotedOn[fields.length] = this.rowLine;
      }
      const closing = quotes.from(at);
      const escaping = escapes.from(at);
      if (escaping < closing && escaping < end) {
        const isEscape = text[escaping + 1] === quote || text[escaping + 1] === escape;
        open += text.slice(at, escaping) + text[isEscape ? escaping + 1 : escaping];
        at = escaping + (isEscape ? 2 : 1);
      } else if (closing >= end) {
        open = multiline ? open + text.slice(at, end) : undefined;
        if (!multiline) this.problem = OPEN_AT_LINE_END;
        break;
      } else if (text[closing + 1] === quote) {
        open += text.slice(at, closing + 1);
        at = closing + 2;
      } else {
        fields.push(open + text.slice(at, closing));
        open = undefined;
        const stop = Math.min(delimiters.from(closing + 1), end);
        if (!isSpaces(text, closing + 1, stop)) this.problem = TEXT_AFTER_QUOTE;
        if (stop === end) break;
        at = stop + delimiter.length;
      }
    }
    this.open = open;
  }
}

function isSpaces(text: string, start: number, end: number): boolean {
  while (start < end && text.charCodeAt(start) === SPACE) start++;
  return start === end;
}

/** How many fields there are up to the last one that is not blank. */
export function usedWidth(fields: readonly string[]): number {
  let width = fields.length;
  while (width > 0 && fields[width - 1].trim() === '') width--;
  return width;
}
