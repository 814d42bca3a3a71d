import { MOST_MATCHED_CHARACTERS } from '../text/patterns.js';
import type { TextFile } from '../text/text-file.js';
import type { Quoting, Shortcut } from './parser.js';
import type { RecordMaker } from './records.js';
import { rowPattern } from './row-pattern.js';
import { widthOf, type CsvTable } from './table.js';

/** After this many misses in a row, the pattern is tried on only one row in this many. */
const PATIENCE = 16;

/**
 * Reads the usual rows of a table by a pattern that cuts out only the cells in use, and adds their records to
 * `records`. It leaves to the parser every row that could be blank, malformed or longer than a line.
 */
export function rowCutter(
  file: TextFile,
  table: CsvTable,
  maker: RecordMaker,
  records: unknown[],
): Shortcut | undefined {
  const { names, header = [], dialect } = table;
  const width = widthOf(table);
  // One cell that differs from the header shows that a row does not repeat it.
  const witness = header.length < 2 ? undefined : (maker.positions.find((at) => header[at]) ?? header.length - 1);
  const headerCell = witness === undefined ? '' : header[witness];
  const wanted = [...new Set([...maker.positions, ...(witness === undefined ? [] : [witness])])].sort((a, b) => a - b);
  // A cell costs about twice as much to cut out of a match as it costs the parser.
  if (width === 0 || wanted.length > width / 2) return undefined;
  const row = rowPattern(dialect, { width, wanted, allowsSpareDelimiters: names !== undefined });
  if (!row) return undefined;
  const { pattern, copyCells, isQuoted } = row;
  const { fromCells, asksQuoting } = maker;
  const cells = new Array<string>(width).fill('');
  let misses = 0;
  let latest: RegExpExecArray;
  const quoting: Quoting = { isQuoted: (position) => isQuoted(latest, position) };

  return (text, start, parser) => {
    if (file.isDamaged || text.length > MOST_MATCHED_CHARACTERS) return start;
    if (++misses > PATIENCE && misses % PATIENCE !== 0) return start;
    pattern.lastIndex = start;
    for (let match; (match = pattern.exec(text)); start = pattern.lastIndex) {
      copyCells(match, cells);
      if (witness !== undefined && cells[witness].length >= headerCell.length && cells[witness].trim() === headerCell)
        break;
      if (asksQuoting) latest = match;
      records.push(fromCells(cells, ++parser.line, quoting));
      misses = 0;
    }
    return start;
  };
}
