import type { CsvSettings, QuoteCarry, ReadFormatOf } from '../../../core/protocol/file-settings.js';
import type { ByteRange } from '../../../core/store/store.js';
import type { InputFile } from '../input-file.js';
import { RECORD_LIMIT } from '../limits.js';
import { isWellFormed, UTF_8 } from '../text/charset.js';
import { Fault, FaultHandler, recordsBefore, undecodable } from '../text/faults.js';
import { wholeLines } from '../text/split-records.js';
import { TextFile } from '../text/text-file.js';
import { CsvParser, usedWidth, type Shortcut } from './parser.js';
import { recordMaker } from './records.js';
import { rowCutter } from './row-cutter.js';
import { describeTable, type CsvTable } from './table.js';

const LF = 10;
const TAIL_BYTES = [4 << 10, 64 << 10];
const UNCLOSED = "Look for a quote that is never closed. If quotes are ordinary characters, pass { quote: '' }.";

async function open(input: InputFile, settings: CsvSettings): Promise<{ file: TextFile; table: CsvTable | undefined }> {
  const file = await TextFile.open(input, { encoding: settings.encoding });
  return { file, table: file.range && (await describeTable(file, settings)) };
}

/** How many of a range's first lines are title or header. */
async function linesToSkip(
  file: TextFile,
  { linesAbove, bytesAbove }: CsvTable,
  { start }: ByteRange,
): Promise<number> {
  return start > bytesAbove ? 0 : Math.max(0, linesAbove - (await recordsBefore(file, start)));
}

/** The rows that start on the split's lines. The last one may end far beyond them. */
export async function* readCsv(input: InputFile, format: ReadFormatOf<'csv' | 'csvQuotes'>): AsyncGenerator<unknown[]> {
  const { file, table } = await open(input, format);
  if (!table) return;
  const range = file.range!;
  const faults = new FaultHandler(file, format.marksMalformed);
  const maker = recordMaker(input, table, format, format.projection ?? 'all');
  let inPreviousSplitsRow = input.split.startsInQuotes ?? false;
  let rowsLeft = Infinity;
  const parser = new CsvParser(table.dialect, await linesToSkip(file, table, range), inPreviousSplitsRow);
  const refuseLength = (): Promise<never> =>
    faults.refuseLength(parser.inQuotes ? parser.rowLine : parser.line + 1, UNCLOSED);
  const records: unknown[] = [];
  const cutter = format.projection && rowCutter(file, table, maker, records);

  const onRow = (fields: string[]): void => {
    const { rowLine, problem, hasQuotes } = parser;
    if (inPreviousSplitsRow || rowsLeft-- <= 0) inPreviousSplitsRow = false;
    else if (problem) records.push(new Fault(rowLine, problem));
    else if (file.isDamaged && !fields.every(isWellFormed)) records.push(undecodable(file, rowLine, fields.join()));
    else if (hasQuotes || usedWidth(fields) > 0 || (format.keepEmptyRows && fields.length > 1)) {
      records.push(maker.fromRow(fields, rowLine, parser));
    }
  };
  async function* parse(pieces: AsyncIterable<string>, shortcut?: Shortcut): AsyncGenerator<unknown[]> {
    for await (const text of wholeLines(pieces, refuseLength)) {
      parser.parse(text, onRow, shortcut);
      yield* faults.handle(records.splice(0));
      if (rowsLeft <= 0) return;
      if (inPreviousSplitsRow) parser.forgetRow();
      else if (parser.isOversized) await refuseLength();
    }
  }

  yield* parse(file.pieces(), cutter);
  if (!parser.inQuotes || inPreviousSplitsRow) return;
  rowsLeft = 1;
  if (range.end < input.size) yield* parse(file.pieces({ start: range.end, end: input.size }, range.end));
  if (rowsLeft > 0)
    await faults.refuse(parser.rowLine, `The file ends inside quotes, so it may be cut short. ${UNCLOSED}`);
}

/**
 * The first pass over a file that is split. Finds whether this split ends inside quotes, for each of the two states
 * that it could start in.
 */
export async function* readQuoteCarry(input: InputFile, settings: CsvSettings): AsyncGenerator<QuoteCarry[]> {
  const { file, table } = await open(input, settings);
  const { start, end } = input.split;
  if (!table || file.range!.end !== end) return yield [[false, false]];
  // Where quotes are common, both start states usually lead to the same end state within the last lines, and the rest
  // of the split need not be read.
  for (const length of TAIL_BYTES.filter((bytes) => end - start > 2 * bytes)) {
    const tail = await carryOver(file, table, { start: end - length, end });
    if (tail[0] === tail[1]) return yield [tail];
  }
  yield [await carryOver(file, table, { start: await lineEndBeforeQuotes(file, table.dialect.quote), end })];
}

/**
 * The offset of the split's last line feed that no quote precedes, or else the split's start. The lines up to there
 * cannot change the state, so they need not be decoded.
 */
async function lineEndBeforeQuotes({ input, charset }: TextFile, quote: string): Promise<number> {
  const { start, end } = input.split;
  const encoded = charset.encode(quote);
  if (charset !== UTF_8 || encoded.length !== 1) return start;
  let [lineEnd, position] = [start, start];
  for await (const chunk of input.bytes(start, end)) {
    const quoteAt = chunk.indexOf(encoded[0]);
    const lineFeedAt = chunk.lastIndexOf(LF, quoteAt < 0 ? chunk.length : quoteAt);
    if (lineFeedAt >= 0) lineEnd = position + lineFeedAt;
    if (quoteAt >= 0) break;
    position += chunk.length;
  }
  return lineEnd;
}

async function carryOver(file: TextFile, table: CsvTable, range: ByteRange): Promise<QuoteCarry> {
  const skipped = await linesToSkip(file, table, range);
  let parsers = [false, true].map((inQuotes) => new CsvParser(table.dialect, skipped, inQuotes));
  const refuseLength = (): Promise<never> =>
    Promise.reject(file.input.bad(`has a line of over ${RECORD_LIMIT}. Is it CSV?`));
  for await (const text of wholeLines(file.pieces(range), refuseLength)) {
    if (!parsers[0].isAffectedBy(text)) continue;
    for (const parser of parsers) {
      parser.parse(text, () => {});
      parser.forgetRow();
    }
    if (parsers[0].inQuotes === parsers.at(-1)!.inQuotes) parsers = [parsers[0]];
  }
  return [parsers[0].inQuotes, parsers.at(-1)!.inQuotes];
}
