// What the driver asks about CSV files before it has them read.
import { hasCode } from '../../../core/errors.js';
import type { CsvHeader, CsvSettings, QuoteCarry } from '../../../core/protocol/file-settings.js';
import type { ByteRange } from '../../../core/store/store.js';
import { isBadFile } from '../bad-files.js';
import type { InputFile } from '../input-file.js';
import { RECORD_LIMIT } from '../limits.js';
import { UTF_8 } from '../text/charset.js';
import { wholeLines } from '../text/split-records.js';
import type { TextFile } from '../text/text-file.js';
import { positionOf } from './header.js';
import { CsvParser } from './parser.js';
import { linesToSkip, openCsv, type CsvTable } from './table.js';

const LF = 10;
const TAIL_BYTES = [4 << 10, 64 << 10];

export async function* readHeader(input: InputFile, settings: CsvSettings): AsyncGenerator<CsvHeader[]> {
  const opened = await openCsv(input, settings).catch((error: unknown) => {
    // The task that reads the file reports this, if the job gets that far.
    if (!hasCode(error, 'BAD_INPUT', 'NOT_FOUND') && !isBadFile(error)) throw error;
  });
  const { names, doubt } = opened?.table ?? {};
  if (!names) return;
  const found = Object.keys(settings.columns ?? {}).filter((name) => positionOf(names, name) !== undefined);
  yield [{ file: input.name, names, found, doubt: doubt && `${input.name} ${doubt}` }];
}

/**
 * The first pass over a file that is split. Finds whether this split ends inside quotes, for each of the two states
 * that it could start in.
 */
export async function* readQuoteCarry(input: InputFile, settings: CsvSettings): AsyncGenerator<QuoteCarry[]> {
  const { file, table } = await openCsv(input, settings);
  const { start, end } = input.split;
  if (!table || file.range!.end !== end || !table.dialect.quote) return yield [[false, false]];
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
