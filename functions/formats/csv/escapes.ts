import type { CsvSettings } from '../../../core/protocol/file-settings.js';
import type { Dialect } from './parser.js';
import { sampleRows, usualWidth, type SampleRow } from './sample.js';

/**
 * Decides whether escapes work outside quotes. Redshift and MySQL write them there, but in Spark's files a backslash
 * outside quotes is an ordinary character.
 */
export function withEscapes(
  plain: Dialect,
  settings: CsvSettings,
  text: string,
  linesToSkip: number,
): { dialect: Dialect; hasDetectedEscapes?: boolean } {
  const escape = settings.escape ?? '\\';
  if (escape === plain.quote) return { dialect: plain };
  const escaping = { ...plain, escape, escapeUnquoted: true };
  const isAsked = settings.escapeUnquoted ?? (plain.quote === '' && settings.escape !== undefined ? true : undefined);
  if (isAsked !== undefined) return { dialect: isAsked ? escaping : plain };
  if (![plain.delimiter, '\n', '\r'].some((next) => text.includes(escape + next))) return { dialect: plain };

  const [before, after] = [plain, escaping].map((dialect) => sampleRows(text, dialect, linesToSkip));
  // A title such as `C:\data\` would be joined to the header.
  const keepsHeader = (settings.header ?? true) !== true || before[0]?.fields.join() === after[0]?.fields.join();
  const isDetected = keepsHeader && isTable(after) && !isTable(before);
  return isDetected ? { dialect: escaping, hasDetectedEscapes: true } : { dialect: plain };
}

function isTable(rows: readonly SampleRow[]): boolean {
  const { width, count } = usualWidth(rows);
  return width > 1 && count > 1 && count === rows.length;
}
