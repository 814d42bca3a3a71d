import { Lru } from '../../../core/lru.js';
import type { CsvSettings } from '../../../core/protocol/file-settings.js';
import type { ByteRange } from '../../../core/store/store.js';
import type { InputFile } from '../input-file.js';
import { isWellFormed } from '../text/charset.js';
import { recordsBefore, undecodable } from '../text/faults.js';
import { TextFile } from '../text/text-file.js';
import { detectDelimiter } from './delimiter.js';
import { withEscapes } from './escapes.js';
import { columnNames, findHeader } from './header.js';
import { doubtAbout } from './header-doubts.js';
import type { Dialect } from './parser.js';
import { sampleRows, usualWidth, type SampleRow } from './sample.js';

const SAMPLE_LENGTHS = [64 << 10, 1 << 20, 16 << 20];
const SEP_LINE = /^"?sep=(.)"?[,;\t| ]*(?:[\r\n]|$)/i;
/** In the W3C's extended log format, which CloudFront and IIS write, one of the opening comments names the columns. */
const FIELDS_COMMENT = /^(?:#.*\r?\n){0,20}?(#Fields:(?:[ \t]+[^\s,]+){2,})[ \t]*(?:[\r\n]|$)/;

const tables = new Lru<string, CsvTable | undefined>(2);

/** The dialect and header of a CSV file. Every split derives them from the file's start, so all splits agree. */
export interface CsvTable {
  readonly dialect: Dialect;
  /** Undefined where rows stay arrays. */
  readonly names: readonly string[] | undefined;
  /** The header's fields, if the names come from one. */
  readonly header?: readonly string[];
  /** How many lines lie above the first record. */
  readonly linesAbove: number;
  /** An upper bound on the size of those lines. A split that starts beyond it holds none of them. */
  readonly bytesAbove: number;
  /** The first records. */
  readonly sample: readonly SampleRow[];
  /** Set if the header may be a record or a title. A warning is the file's name followed by this. */
  readonly doubt?: string;
  readonly hasDetectedEscapes?: boolean;
}

export function widthOf({ names, sample }: CsvTable): number {
  return names?.length ?? usualWidth(sample).width;
}

/** There is no table if the split has nothing to read. */
export async function openCsv(
  input: InputFile,
  settings: CsvSettings,
): Promise<{ file: TextFile; table: CsvTable | undefined }> {
  const file = await TextFile.open(input, { encoding: settings.encoding, dropsPadding: true });
  const table = file.range && (await describeTable(file, settings));
  // A split cannot tell whether the line break before it is escaped.
  if (table?.dialect.escapeUnquoted && table.dialect.multiline) file.forbidSplitting();
  return { file, table: file.range && table };
}

/** How many of a range's first lines are title or header. */
export async function linesToSkip(
  file: TextFile,
  { linesAbove, bytesAbove }: CsvTable,
  { start }: ByteRange,
): Promise<number> {
  return start > bytesAbove ? 0 : Math.max(0, linesAbove - (await recordsBefore(file, start)));
}

/** Undefined for a file with no rows. */
async function describeTable(file: TextFile, settings: CsvSettings): Promise<CsvTable | undefined> {
  for (const length of SAMPLE_LENGTHS) {
    const { text, isAll } = await file.sample(length);
    const lines = isAll ? text : text.slice(0, Math.max(text.lastIndexOf('\n'), text.lastIndexOf('\r')) + 1);
    const table =
      length === SAMPLE_LENGTHS[0] ? rememberedTable(file, lines, settings) : tableIn(file, lines, settings);
    const isLast = isAll || length === SAMPLE_LENGTHS.at(-1);
    if (table && (isLast || table.sample.length > 1)) return table;
    if (!isAll) continue;
    const plain = sampleRows(lines, { ...dialectOf(settings), quote: '' }, settings.skipLines ?? 0);
    if (!plain.some(({ fields }) => !SEP_LINE.test(fields.join()) && /[^\s;|"]/.test(fields.join(''))))
      return undefined;
    throw file.input.bad("has a quote in its first row that is never closed. Close it, or pass { quote: '' }.");
  }
  throw file.input.bad(`has no whole row in its first ${SAMPLE_LENGTHS.at(-1)! >> 20} Mi characters. Is it CSV?`);
}

/** A worker that reads many splits of a file parses its first rows only once. */
function rememberedTable(file: TextFile, text: string, settings: CsvSettings): CsvTable | undefined {
  const key = JSON.stringify(settings) + text;
  return tables.obtain(key, () => tableIn(file, text, settings));
}

function dialectOf({ delimiter = ',', quote = '"', escape, comment, multiline = true }: CsvSettings): Dialect {
  return { delimiter, quote, escape: escape === quote ? undefined : escape, comment, multiline, trim: false };
}

function tableIn(file: TextFile, text: string, settings: CsvSettings): CsvTable | undefined {
  const { input } = file;
  const { header = true, skipLines } = settings;
  const bytesAbove = 4 * (text.length + 2);
  const fieldsComment = header === true ? FIELDS_COMMENT.exec(text)?.[1] : undefined;
  if (fieldsComment) return { ...logIn(text, fieldsComment, settings), bytesAbove };
  const declared = SEP_LINE.exec(text)?.[1];
  const skipped = Math.max(skipLines ?? 0, declared ? 1 : 0);
  const delimiter = settings.delimiter ?? declared ?? detectDelimiter(input, text, dialectOf(settings), skipped);
  const plain = { ...dialectOf(settings), delimiter, trim: settings.trim ?? false };
  const { dialect, hasDetectedEscapes } = withEscapes(plain, settings, text, skipped);
  const rows = sampleRows(text, { ...dialect, trim: false }, skipped);
  if (header !== true)
    return { dialect, names: header || undefined, linesAbove: skipped, bytesAbove, sample: rows, hasDetectedEscapes };
  if (rows.length === 0) return undefined;

  const index = skipLines === undefined ? findHeader(input, rows) : 0;
  const { fields, used, firstLine, lastLine, problem } = rows[index];
  const why = problem ?? (fields.every(isWellFormed) ? undefined : undecodable(file, firstLine, fields.join()).why);
  if (why) throw input.bad(`has a malformed header on line ${firstLine}: ${why}`);
  const sample = rows.slice(index + 1);
  const isPadded =
    used > 1 && fields.slice(1, used).every((name, i) => name.startsWith(' ') || fields[i].endsWith(' '));
  return {
    dialect: { ...dialect, trim: settings.trim ?? isPadded },
    names: columnNames(rows[index], sample),
    header: fields.slice(0, used).map((name) => name.trim()),
    linesAbove: lastLine,
    bytesAbove,
    sample,
    doubt: doubtAbout(input, rows[index], sample, settings),
    hasDetectedEscapes,
  };
}

function logIn(text: string, fieldsComment: string, settings: CsvSettings): Omit<CsvTable, 'bytesAbove'> {
  const { skipLines = 0, trim = false } = settings;
  const delimiter = settings.delimiter ?? (/^[^#\r\n].*\t/m.test(text) ? '\t' : ' ');
  // CloudFront, which writes tabs, quotes nothing.
  const quote = settings.quote ?? (delimiter === '\t' ? '' : '"');
  const dialect = { ...dialectOf(settings), delimiter, quote, trim, comment: '#', fieldsComment };
  const fields = fieldsComment.split(/\s+/).slice(1);
  const names = columnNames({ fields, used: fields.length }, []);
  return { dialect, names, linesAbove: skipLines, sample: sampleRows(text, dialect, skipLines) };
}
