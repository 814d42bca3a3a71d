import { show } from '../../../core/errors.js';
import type { InputFile } from '../input-file.js';
import type { Dialect } from './parser.js';
import { sampleRows, usualWidth } from './sample.js';

const CANDIDATES = [',', ';', '\t', '|'];

/** The delimiter that gives the first rows of a file equal numbers of fields. */
export function detectDelimiter(file: InputFile, text: string, dialect: Dialect, linesToSkip: number): string {
  const trials = CANDIDATES.filter((delimiter) => text.includes(delimiter)).map((delimiter) => {
    const rows = sampleRows(text, { ...dialect, delimiter }, linesToSkip);
    const { width, count } = usualWidth(rows);
    const firstWidth = rows[0]?.problem ? 0 : (rows[0]?.fields.length ?? 0);
    return { delimiter, width, firstWidth, share: count / rows.length };
  });
  const tables = trials.filter(({ width, share }) => width > 1 && share >= 0.5);
  // Splitting at decimal commas can also give rows of equal width, but the header then has a different width.
  const withHeader = tables.filter(({ width, firstWidth }) => width === firstWidth);
  const inHeader = trials.filter(({ firstWidth }) => firstWidth > 1).sort((a, b) => b.firstWidth - a.firstWidth);
  const [best, second] = (withHeader.length > 0 ? withHeader : tables).sort((a, b) => b.share - a.share);
  if (best === undefined) return inHeader[0]?.delimiter ?? ',';
  if (second?.share !== best.share) return best.delimiter;
  // Commas turn up in text, and tabs hardly ever do.
  if (best.delimiter === '\t' || second.delimiter === '\t') return '\t';
  throw file.bad(
    `could be divided by ${show(best.delimiter)} or by ${show(second.delimiter)}. Say which with the delimiter option.`,
  );
}
