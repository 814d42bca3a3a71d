import { dirname } from 'node:path';
import type { ReadFormatOf } from '../../../core/protocol/file-settings.js';
import { warn } from '../../worker/warnings.js';
import type { InputFile } from '../input-file.js';
import { isWellFormed } from '../text/charset.js';
import { Fault, FaultHandler, undecodable } from '../text/faults.js';
import { wholeLines } from '../text/split-records.js';
import { MultilineRows, UNCLOSED, type RowReader } from './multiline-rows.js';
import { CsvParser, usedWidth, type Shortcut } from './parser.js';
import { recordMaker } from './records.js';
import { rowCutter } from './row-cutter.js';
import { linesToSkip, openCsv, widthOf } from './table.js';

/** The rows that start on the split's lines. The last one may end far beyond them. */
export async function* readCsv(input: InputFile, format: ReadFormatOf<'csv'>): AsyncGenerator<unknown[]> {
  const { file, table } = await openCsv(input, format);
  if (!table) return;
  if (table.doubt) warn(`${input.name} ${table.doubt}`);
  if (table.hasDetectedEscapes) warn(detectedEscapes(input));
  const range = file.range!;
  const faults = new FaultHandler(file, format.marksMalformed);
  const maker = recordMaker(input, table, format, format.projection ?? 'all');
  const keepsBlankLines = format.keepEmptyRows && widthOf(table) <= 1;
  const readRow: RowReader = (parser, fields) => {
    const { rowLine, problem, hasQuotes } = parser;
    if (problem) return new Fault(rowLine, problem);
    if (file.isDamaged && !fields.every(isWellFormed)) return undecodable(file, rowLine, fields.join());
    const isKept = hasQuotes || usedWidth(fields) > 0 || keepsBlankLines || (format.keepEmptyRows && fields.length > 1);
    return isKept ? maker.fromRow(fields, rowLine, parser) : undefined;
  };

  let inPreviousSplitsRow = input.split.startsInQuotes ?? false;
  let rowsLeft = Infinity;
  const parser = new CsvParser(table.dialect, await linesToSkip(file, table, range), inPreviousSplitsRow);
  const multiline = new MultilineRows(file, table, format, faults, readRow);
  const refuseLength = (): Promise<never> =>
    faults.refuseLength(parser.inQuotes ? parser.rowLine : parser.line + 1, UNCLOSED);
  const records: unknown[] = [];
  const cutter = format.projection && rowCutter(file, table, maker, records);

  const onRow = (fields: string[]): void => {
    if (inPreviousSplitsRow || rowsLeft-- <= 0) {
      inPreviousSplitsRow = false;
      return;
    }
    const record = parser.line > parser.rowLine ? multiline.read(parser, fields) : readRow(parser, fields);
    if (record !== undefined) records.push(record);
  };
  async function* parse(pieces: AsyncIterable<string>, shortcut?: Shortcut): AsyncGenerator<unknown[]> {
    for await (const text of wholeLines(pieces, refuseLength)) {
      parser.parse(text, onRow, shortcut);
      yield* multiline.handle(records.splice(0));
      if (rowsLeft <= 0) return;
      if (inPreviousSplitsRow || parser.rowLength > multiline.mostHeld) parser.forgetRow();
      if (!inPreviousSplitsRow && parser.isOversized && !format.marksMalformed) await refuseLength();
    }
  }

  yield* parse(file.pieces(), cutter);
  if (!parser.inQuotes || inPreviousSplitsRow) return;
  rowsLeft = 1;
  if (range.end < input.size) yield* parse(file.pieces({ start: range.end, end: input.size }, range.end));
  if (rowsLeft > 0) yield* multiline.handle([multiline.unclosed(parser)]);
}

/** It names the folder, so that a thousand such files make one warning. */
function detectedEscapes({ name }: InputFile): string {
  return (
    `A file in ${dirname(name)} was read with escapes outside quotes, because only then do its rows have equal ` +
    'numbers of fields. Pass { escapeUnquoted: true } to read every file that way, or false to read none.'
  );
}
