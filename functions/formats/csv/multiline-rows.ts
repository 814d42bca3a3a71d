// A row of several lines is either a record with a line break in a field, or many records behind a stray quote.
import { show } from '../../../core/errors.js';
import type { ReadFormatOf } from '../../../core/protocol/file-settings.js';
import { warn } from '../../worker/warnings.js';
import { Fault, type FaultHandler } from '../text/faults.js';
import { LINE_END, wholeLines } from '../text/split-records.js';
import type { TextFile } from '../text/text-file.js';
import { CsvParser, OPEN_AT_LINE_END } from './parser.js';
import { JUDGED_CHARACTERS, StrayQuotes } from './stray-quotes.js';
import type { CsvTable } from './table.js';

/** Gives the parser's latest row as a record or a `Fault`. Undefined for a row that is left out as empty. */
export type RowReader = (parser: CsvParser, fields: string[]) => unknown;

export const UNCLOSED = "Look for a quote that is never closed. If quotes are ordinary characters, pass { quote: '' }.";
const ENDS_IN_QUOTES = `The file ends inside quotes, so it may be cut short. ${UNCLOSED}`;
const STRAY = 'A quote is not closed on its line.';

/** Takes the place in a batch of a row whose lines must be read again. */
class Span {
  readonly line: number;
  readonly lastLine: number;
  readonly isOversized: boolean;
  /** Undefined if it was too long to hold. */
  readonly text: string | undefined;
  /** What is wrong with its quotes. */
  readonly problem: string | undefined;

  constructor(parser: CsvParser, problem = parser.problem) {
    this.line = parser.rowLine;
    this.lastLine = parser.line;
    this.isOversized = parser.isOversized;
    this.text = parser.isForgotten ? undefined : parser.rowText;
    this.problem = problem;
  }
}

export class MultilineRows {
  /**
   * A longer row is not held until its end is known to be sound, and is then read again. This doubles each time, which
   * bounds the reading in a file of many long rows.
   */
  mostHeld = 4 << 20;
  private hasSpans = false;
  private mayWarn: boolean;
  private readonly file: TextFile;
  private readonly table: CsvTable;
  private readonly skips: boolean;
  private readonly faults: FaultHandler;
  private readonly readRow: RowReader;
  private readonly strays: StrayQuotes;

  constructor(file: TextFile, table: CsvTable, format: ReadFormatOf<'csv'>, faults: FaultHandler, readRow: RowReader) {
    this.file = file;
    this.table = table;
    this.skips = format.marksMalformed ?? false;
    this.faults = faults;
    this.readRow = readRow;
    this.strays = new StrayQuotes(table);
    this.mayWarn = format.quote === undefined && format.multiline === undefined;
  }

  /** Like a `RowReader`, but what it gives must go through `handle`. */
  read(parser: CsvParser, fields: string[]): unknown {
    const isHeld = !parser.isForgotten && !parser.isOversized && !parser.problem;
    const record = isHeld ? this.recordOf(parser, fields) : undefined;
    if (isHeld && !(record instanceof Fault && this.skips)) return record;
    this.hasSpans = true;
    return new Span(parser);
  }

  /** For the row in which the file ends. */
  unclosed(parser: CsvParser): unknown {
    this.hasSpans = true;
    return new Span(parser, ENDS_IN_QUOTES);
  }

  /** Like `FaultHandler.handle`. */
  handle(records: unknown[]): AsyncGenerator<unknown[]> {
    return this.hasSpans ? this.handleSpans(records) : this.faults.handle(records);
  }

  private async *handleSpans(records: unknown[]): AsyncGenerator<unknown[]> {
    this.hasSpans = false;
    let start = 0;
    for (const [i, span] of records.entries()) {
      if (!(span instanceof Span)) continue;
      yield* this.faults.handle(records.slice(start, i));
      for await (const batch of this.resolve(span)) yield* this.faults.handle(batch);
      start = i + 1;
    }
    yield* this.faults.handle(records.slice(start));
  }

  private recordOf(parser: CsvParser, fields: string[]): unknown {
    const record = this.readRow(parser, fields);
    const lines = parser.line - parser.rowLine + 1;
    if (this.mayWarn && parser.hasQuotes && !(record instanceof Fault) && this.strays.joinRows(parser.rowText, lines)) {
      this.mayWarn = false;
      const [first] = parser.rowText.split(LINE_END, 1);
      warn(
        `In ${this.file.input.name}, quotes make one row of ${lines} lines that each look like a row, from ` +
          `${show(first)} on. If quotes are ordinary characters, pass { quote: '' }. If not, pass { multiline: true }.`,
      );
    }
    return record;
  }

  /** The records and faults that a span stands for. */
  private async *resolve(span: Span): AsyncGenerator<unknown[]> {
    const { line, lastLine, problem } = span;
    if (span.text === undefined) this.mostHeld *= 2;
    const verdict = this.skips ? this.strays.judge(await this.startOf(span), problem !== undefined) : 'one record';
    let fault: unknown;
    if (!problem && !span.isOversized) {
      fault = await this.readWhole(span);
      if (!(fault instanceof Fault)) return yield [fault];
    }
    if (verdict === 'rows') return yield* this.readEachLine(span, this.readRow);
    if (span.isOversized) await this.faults.refuseLength(line, UNCLOSED);
    if (problem === ENDS_IN_QUOTES) await this.faults.refuseFile(line, problem);
    const why = `${problem} The row has ${lastLine - line + 1} lines, so a quote on its first may be left open.`;
    if (verdict === 'one record') return yield [fault ?? new Fault(line, why)];
    yield* this.readEachLine(span, ({ rowLine }) => new Fault(rowLine, why));
  }

  private async readWhole(span: Span): Promise<unknown> {
    const parser = new CsvParser(this.table.dialect);
    parser.line = span.line - 1;
    let record: unknown;
    for await (const text of this.linesOf(span))
      parser.parse(text, (fields) => (record = this.recordOf(parser, fields)));
    return record;
  }

  private async *readEachLine(span: Span, readRow: RowReader): AsyncGenerator<unknown[]> {
    const parser = new CsvParser({ ...this.table.dialect, multiline: false });
    parser.line = span.line - 1;
    for await (const text of this.linesOf(span)) {
      const records: unknown[] = [];
      parser.parse(text, (fields) => {
        const record = parser.problem === OPEN_AT_LINE_END ? new Fault(parser.line, STRAY) : readRow(parser, fields);
        if (record !== undefined) records.push(record);
      });
      yield records;
    }
  }

  private async startOf(span: Span): Promise<string> {
    let start = '';
    for await (const text of this.linesOf(span)) if ((start += text).length > JUDGED_CHARACTERS) break;
    return start;
  }

  /** The span's text, in pieces that end with a whole line. */
  private async *linesOf(span: Span): AsyncGenerator<string> {
    if (span.text !== undefined) return yield span.text;
    const { file, faults } = this;
    const pieces = file.pieces({ start: file.range!.start, end: file.input.size }, file.range!.end);
    const lineEnds = new RegExp(LINE_END, 'g');
    let line = 1;
    for await (const text of wholeLines(pieces, () => faults.refuseLength(span.line, UNCLOSED))) {
      let from = line >= span.line ? 0 : text.length;
      while (lineEnds.test(text)) {
        if (++line === span.line) from = lineEnds.lastIndex;
        if (line > span.lastLine) return yield text.slice(from, lineEnds.lastIndex);
      }
      if (from < text.length) yield text.slice(from);
    }
  }
}
