import { show } from '../../../core/errors.js';
import { looseName } from '../../../core/protocol/file-settings.js';
import type { InputFile } from '../input-file.js';
import { usualWidth, type SampleRow } from './sample.js';

const MOST_TITLE_ROWS = 20;

export function isNumeric(cell: string | undefined): boolean {
  return /^\s*[-+]?[\d.,]*\d[\d\s.,:/TZ+-]*$/.test(cell ?? '');
}

/** Which of a file's first rows is its header. What lies above is a title. Throws where that would be a guess. */
export function findHeader(file: InputFile, rows: readonly SampleRow[]): number {
  const { width } = usualWidth(rows);
  const tableWidth = rows.reduce(
    (most, { fields, used }) => (fields.length === width ? Math.max(most, used) : most),
    0,
  );
  const index = Math.max(
    0,
    rows.findIndex(({ used }) => used >= tableWidth || used > Math.max(1, tableWidth / 2)),
  );
  if (index > 0 && !hasTitleAbove(rows, index)) throw twoHeaders(file, rows[0], rows[index]);
  const [header, below] = [rows[index], rows.at(index + 1)];
  if (below && isTwoRowHeader(header, below)) throw twoHeaders(file, header, below);
  const otherCandidate = headerBelowPreamble(rows, index);
  if (otherCandidate) throw twoHeaders(file, header, otherCandidate);
  return index;
}

/**
 * Finds a second possible header. A bank statement, for example, may open with rows such as `Account;123`, followed by
 * a blank line and a wider row of column names.
 */
function headerBelowPreamble(rows: readonly SampleRow[], index: number): SampleRow | undefined {
  const wider = rows.slice(0, MOST_TITLE_ROWS + 1).findIndex(({ used }, i) => i > index && used > rows[index].used);
  if (wider < 0) return undefined;
  const isSetApart = rows[wider].firstLine > rows[wider - 1].lastLine + 1;
  return isSetApart && !rows[wider].fields.some(isNumeric) ? rows[wider] : undefined;
}

/** Whether the narrow rows above a wide one are clearly a title, and not a header with its first records. */
function hasTitleAbove(rows: readonly SampleRow[], index: number): boolean {
  const [above, header, below] = [rows[index - 1], rows[index], rows.at(index + 1)];
  if (index > MOST_TITLE_ROWS || isNumeric(header.fields[0])) return false;
  const isSetApart = header.firstLine > above.lastLine + 1;
  const isAllNames = !header.fields.some(isNumeric);
  if (rows.slice(0, index).some(({ used }) => used > 1)) return isSetApart && isAllNames;
  const namesNumbers = header.fields.some((name, i) => !isNumeric(name) && isNumeric(below?.fields[i]));
  // A title must be a phrase above three or more columns. A single word above "Smith, John", or a phrase above "a|b",
  // could as well be the header of a file with one column.
  const isPhrase = /\S\s+\S/.test(above.fields[0]) && header.used > 2 && !header.fields[1]?.startsWith(' ');
  return isSetApart || namesNumbers || (isAllNames && (isPhrase || above.fields.length > 2));
}

/**
 * Whether two rows look like one header from a spreadsheet: merged cells that name groups of columns leave gaps in the
 * upper row, and the columns' own names are in the lower.
 */
function isTwoRowHeader(upper: SampleRow, lower: SampleRow): boolean {
  const names = lower.fields.slice(0, lower.used);
  const gaps = names.filter((_, i) => i > 0 && upper.fields[i]?.trim() === '').length;
  return gaps > 0 && names.every((name) => name.trim() !== '' && !isNumeric(name));
}

function twoHeaders(file: InputFile, ...candidates: [SampleRow, SampleRow]): Error {
  const places = candidates.map(({ firstLine, fields }) => `on line ${firstLine} (${show(fields)})`);
  const options = candidates.map(({ firstLine }) => `{ skipLines: ${firstLine - 1} }`);
  return file.bad(
    `could have its header ${places.join(' or ')}. Pass ${options.join(' or ')}, and delimiter if the fields are divided wrongly.`,
  );
}

/** As in Spark, a column with no name is `_c` and its position, and a name that is repeated gets its position added. */
export function columnNames(header: Pick<SampleRow, 'fields' | 'used'>, data: readonly SampleRow[]): string[] {
  const width = data.reduce((most, { used }) => Math.max(most, used), header.used);
  const given = header.fields.slice(0, width).map((name) => name.replace(/^[\s\u200b]+|[\s\u200b]+$/g, ''));
  const counts = new Map<string, number>();
  for (const name of given) counts.set(name, (counts.get(name) ?? 0) + 1);
  return given.map((name, i) => {
    if (name !== '' && counts.get(name) === 1) return name;
    let made = `${name || '_c'}${i}`;
    while (counts.has(made)) made += '_';
    counts.set(made, 1);
    return made;
  });
}

/** People retype headers, so a name that is not there exactly may differ in case, spacing or accents' encoding. */
export function positionOf(names: readonly string[], wanted: string): number | undefined {
  if (names.includes(wanted)) return names.indexOf(wanted);
  const alike = namesLike(names, wanted);
  return alike.length === 1 ? names.indexOf(alike[0]) : undefined;
}

export function namesLike(names: readonly string[], wanted: string): string[] {
  const key = looseName(wanted);
  return names.filter((name) => looseName(name) === key);
}
