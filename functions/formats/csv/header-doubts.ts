import { show } from '../../../core/errors.js';
import type { CsvSettings } from '../../../core/protocol/file-settings.js';
import type { InputFile } from '../input-file.js';
import { isNumeric } from './header.js';
import type { SampleRow } from './sample.js';

const MOST_ROWS = 100;
const COMMENT_MARK = /^(#|\/\/|--|%)/;
const YEAR = /^\s*(19|20)\d\d\s*$/;
/** A truth value, an e-mail address, a URL or a UUID. */
const OTHER_VALUE = /^(true|false|[^\s@]+@[^\s@]+\.\w+|https?:\/\/\S+|[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12})$/i;

/**
 * Says why a row that is as wide as the table may still not be its header, in words that follow the file's name.
 * Throws if it clearly is not.
 */
export function doubtAbout(
  file: InputFile,
  header: SampleRow,
  sample: readonly SampleRow[],
  settings: CsvSettings,
): string | undefined {
  const rows = sample.slice(0, MOST_ROWS);
  const asTitle = settings.skipLines === undefined ? doubtAsTitle(file, header, rows) : undefined;
  // A column that is asked for by name, and must be there, shows whether the header is one.
  const isConfirmed = Object.values(settings.columns ?? {}).some((type) => !type.endsWith('?'));
  if (settings.header === true || isConfirmed) return undefined;
  if (asTitle || !looksLikeData(header, rows)) return asTitle;
  return (
    `has ${show(header.fields)} on line ${header.firstLine}, which was taken as its header but looks like data. If ` +
    'the file has no header, pass the names as header, or { header: false }. If it has one, pass { header: true }.'
  );
}

function isValue(cell: string): boolean {
  return isNumeric(cell) || OTHER_VALUE.test(cell.trim());
}

/** The positions at which the rows hold values that no one would use as names. */
function valueColumns(width: number, rows: readonly SampleRow[]): number[] {
  return Array.from({ length: width }, (_, position) => position).filter((position) => {
    const cells = rows.map(({ fields }) => fields[position]?.trim()).filter(Boolean);
    return cells.length > 0 && cells.every(isValue);
  });
}

function looksLikeData(header: SampleRow, rows: readonly SampleRow[]): boolean {
  const { fields, used } = header;
  const above = valueColumns(used, rows.length > 0 ? rows : [header])
    .map((position) => fields[position])
    .filter((cell) => cell.trim() !== '');
  const hasColumnForEachYear = above.length > 1 && above.every((cell) => YEAR.test(cell));
  return above.length > 0 && above.every(isValue) && !hasColumnForEachYear;
}

/** Looks for a title or a comment that happens to hold as many delimiters as the header below it. */
function doubtAsTitle(file: InputFile, first: SampleRow, rows: readonly SampleRow[]): string | undefined {
  const mark = COMMENT_MARK.exec(first.fields[0])?.[0];
  const index = rows.findIndex(({ fields }) => mark === undefined || !fields[0]?.startsWith(mark));
  const next = rows[index] as SampleRow | undefined;
  if (!next || next.problem || next.used < first.used) return undefined;
  if (next.fields.slice(0, next.used).some((cell) => cell.trim() === '' || isValue(cell))) return undefined;

  const hasSpaces = ({ fields }: SampleRow): boolean => fields.slice(1).some((cell) => cell.startsWith(' '));
  const isProse = hasSpaces(first) && !hasSpaces(next) && /\S\s+\S/.test(first.fields[0]);
  const namesValues = valueColumns(next.used, rows.slice(index + 1)).length > 0;
  const isComment = mark !== undefined && first.fields[0].startsWith(`${mark} `);
  const hasValueAsName = first.fields.some(isValue);
  if (!isProse && !(namesValues && (mark !== undefined || hasValueAsName))) return undefined;

  const ways = [...(mark ? [`{ comment: ${show(mark)} }`] : []), `{ skipLines: ${next.firstLine - 1} }`];
  const complaint =
    `has ${show(first.fields)} on line ${first.firstLine}, which looks like a title or a comment above the header ` +
    `${show(next.fields)}. If so, pass ${ways.join(' or ')}. If it is the header, pass { skipLines: ${first.firstLine - 1} }.`;
  if (isProse && (isComment || namesValues)) throw file.bad(complaint);
  return complaint;
}
