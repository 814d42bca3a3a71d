// Written by hand because of the measurement in docs/formats.md: the one faster library misreads ragged rows silently.
import { MAX_CSV_COLUMNS, MAX_RECORD_CHARACTERS } from '../limits.js';

export interface Dialect {
  readonly delimiter: string;
  /** One character, or none. */
  readonly quote: string;
  readonly escape?: string;
  /** Whether `escape` also works outside quotes, and before a delimiter or a line break. */
  readonly escapeUnquoted?: boolean;
  readonly comment?: string;
  /** The comment that names the columns of a W3C log. A row is malformed if it is another such comment. */
  readonly fieldsComment?: string;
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
export const OPEN_AT_LINE_END =
  'A quote is not closed on its line. If fields hold line breaks, leave out { multiline: false }.';
const FIELDS_CHANGE = 'This #Fields line names other columns than the first. Cut the file in two here.';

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
 * Parses whole lines into rows. The only state that affects how the next line parses is whether a field is open.
 */
export class CsvParser implements Quoting {
  /** How many lines it has seen. */
  line = 0;
  /** These six describe the latest row. */
  rowLine = 1;
  hasQuotes = false;
  problem: string | undefined;
  rowLength = 0;
  isOversized = false;
  /** Whether `forgetRow` has dropped a part of it. */
  isForgotten = false;
  /** The text so far of a field that goes on in the next line. */
  private open: string | undefined;
  private isOpenUnquoted = false;
  private fields: string[] = [];
  /** For each position, the first line of the latest row that had quotes there. */
  private readonly quotedOn: number[] = [];
  /** The latest row's source is `earlierText`, from earlier calls of `parse`, and a range of `text`. */
  private earlierText = '';
  private text = '';
  private rowStart = 0;
  private rowEnd = 0;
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

  /** The lines of the latest row so far, as the file has them. */
  get rowText(): string {
    return this.earlierText + this.text.slice(this.rowStart, this.rowEnd);
  }

  isQuoted(position: number): boolean {
    return this.quotedOn[position] === this.rowLine;
  }

  /** Whether `text` could change `inQuotes`, or holds lines to skip. */
  isAffectedBy(text: string): boolean {
    return this.linesToSkip > 0 || text.includes(this.dialect.quote);
  }

  /** Drops what it holds of an unfinished row, for a caller that wants only to know where the row ends. */
  forgetRow(): void {
    if (this.open === undefined) return;
    this.open = this.earlierText = this.text = '';
    this.fields = [];
    this.isForgotten = true;
  }

  parse(text: string, onRow: (fields: string[]) => void, shortcut?: Shortcut): void {
    const { delimiter, quote, escape, comment } = this.dialect;
    this.earlierText = this.open === undefined ? '' : this.rowText;
    this.text = text;
    this.rowStart = this.rowEnd = 0;
    const [lfs, crs] = [new Finder(text, '\n'), new Finder(text, '\r')];
    const [delimiters, quotes, escapes] = [delimiter, quote, escape].map((sought) => new Finder(text, sought));
    for (let start = 0, next; start < text.length; start = next) {
      if (shortcut && this.open === undefined && this.linesToSkip === 0) {
        start = shortcut(text, start, this);
        if (start === text.length) break;
      }
      if (this.open !== undefined && !this.isOpenUnquoted && this.linesToSkip === 0) {
        start = this.takeQuotedLines(start, Math.min(quotes.from(start), escapes.from(start)), lfs, crs);
        if (start >= text.length) break;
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
        const isComment = comment !== undefined && text.startsWith(comment, start);
        if (isComment && !this.changesFields(text.slice(start, end))) continue;
        this.fields = [];
        this.rowLine = this.line;
        this.rowLength = 0;
        this.rowStart = start;
        this.earlierText = '';
        this.hasQuotes = this.isOversized = this.isForgotten = false;
        this.problem = isComment ? FIELDS_CHANGE : undefined;
      }
      this.rowEnd = next;
      if ((this.rowLength += next - start) > MAX_RECORD_CHARACTERS) this.isOversized = true;
      this.parseLine(text, start, end, delimiters, quotes, escapes);
      if (this.open === undefined) onRow(this.fields);
      else this.open += text.slice(end, next);
    }
  }

  /** Adds to the open field, in one piece, the lines that end before `until`. Returns where the next line starts. */
  private takeQuotedLines(from: number, until: number, lfs: Finder, crs: Finder): number {
    let start = from;
    for (let end; (end = Math.min(lfs.from(start), crs.from(start))) < until; this.line++) {
      start = lfs.from(start) === end + 1 ? end + 2 : end + 1;
    }
    this.open += this.text.slice(from, start);
    this.rowEnd = start;
    if ((this.rowLength += start - from) > MAX_RECORD_CHARACTERS) this.isOversized = true;
    return start;
  }

  private changesFields(comment: string): boolean {
    const { fieldsComment } = this.dialect;
    return fieldsComment !== undefined && comment.startsWith('#Fields:') && comment.trim() !== fieldsComment;
  }

  private parseLine(text: string, at: number, end: number, delimiters: Finder, quotes: Finder, escapes: Finder): void {
    const { delimiter, quote, escape, escapeUnquoted, multiline, trim } = this.dialect;
    const { fields } = this;
    let { open } = this;
    for (;;) {
      if (fields.length >= MAX_CSV_COLUMNS) {
        fields.length = 0;
        this.problem = `The row has more than the limit of ${MAX_CSV_COLUMNS} fields.`;
      }
      if (open === undefined) {
        const stop = Math.min(delimiters.from(at), end);
        const opening = quotes.from(at);
        const isUnquoted = opening >= stop || !isSpaces(text, at, opening);
        if (isUnquoted && !(escapeUnquoted && escapes.from(at) < stop)) {
          fields.push(trim ? text.slice(at, stop).trim() : text.slice(at, stop));
          if (stop === end) break;
          at = stop + delimiter.length;
          continue;
        }
        open = '';
        this.isOpenUnquoted = isUnquoted;
        if (!isUnquoted) {
          at = opening + 1;
          this.hasQuotes = true;
          this.quotedOn[fields.length] = this.rowLine;
        }
      }
      const closing = this.isOpenUnquoted ? Math.min(delimiters.from(at), end) : quotes.from(at);
      const escaping = escapes.from(at);
      const escapesBreak = escapeUnquoted && escaping === end - 1 && escaping < closing && end < text.length;
      if (escaping < closing && escaping < end && !escapesBreak) {
        const next = text[escaping + 1];
        const isEscape = next === quote || next === escape || (escapeUnquoted && next === delimiter[0]);
        open += text.slice(at, escaping) + (isEscape ? next : escape);
        at = escaping + (isEscape ? 2 : 1);
      } else if (this.isOpenUnquoted && !escapesBreak) {
        open += text.slice(at, closing);
        fields.push(trim ? open.trim() : open);
        open = undefined;
        if (closing === end) break;
        at = closing + delimiter.length;
      } else if (closing >= end) {
        open = multiline ? open + text.slice(at, escapesBreak ? escaping : end) : undefined;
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
