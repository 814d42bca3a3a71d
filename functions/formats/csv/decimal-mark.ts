import { isNumber, marksShownBy, type DecimalMark, type MarkInUse } from './numbers.js';
import { widthOf, type CsvTable } from './table.js';

const DECIMAL_COMMA = /^\s*-?[\d.]+,\d\d?\s*$/;

const marksOfTables = new WeakMap<CsvTable, DecimalMark[]>();

/**
 * The decimal mark that a column's first cells imply, or else the one that the file's other columns imply. It does not
 * depend on which columns a job asks for.
 */
export function markOf(table: CsvTable, cells: readonly string[], hasFractions: boolean): MarkInUse {
  const own = marksShownBy(cells);
  const shown = own.length > 0 ? own : marksOf(table);
  if (shown.length > 1) return 'unknown';
  // Coordinates and other machine-made numbers keep their point beside prices that have a comma.
  if (shown[0] === ',' && own.length === 0 && hasFractions) return 'comma unless a point could be';
  if (shown.length === 1) return shown[0];
  // With no evidence, 1.234 could still be a whole number with a thousands separator. That is plausible in three cases:
  // the delimiter is a semicolon, as spreadsheets use where the comma is the decimal mark; the column is of whole
  // numbers; or some cell has a decimal comma.
  const isInDoubt =
    table.dialect.delimiter === ';' ||
    !hasFractions ||
    table.sample.some(({ fields }) => fields.some((cell) => DECIMAL_COMMA.test(cell)));
  return isInDoubt ? 'unknown' : 'point unless a comma shows';
}

/** The marks that the columns of numbers show. A word such as `NA` may stand for a missing number in them. */
function marksOf(table: CsvTable): DecimalMark[] {
  let marks = marksOfTables.get(table);
  if (marks) return marks;
  const cells = Array.from({ length: widthOf(table) }, (_, position) => {
    const withDigits = table.sample
      .map(({ fields }) => fields[position]?.trim() ?? '')
      .filter((cell) => /\d/.test(cell));
    const marked = withDigits.filter((cell) => /[.,]/.test(cell));
    const others = marked.length > 0 ? withDigits.filter((cell) => !isNumber(cell)) : [];
    return 2 * others.length > withDigits.length ? [] : marked;
  });
  marks = marksShownBy(cells.flat());
  marksOfTables.set(table, marks);
  return marks;
}
