import { mapInParallel } from '../parallel.js';
import type { FileSplit, ReadFormatOf } from '../protocol/file-settings.js';
import type { Store } from '../store/store.js';
import { NO_PARTS } from '../table/projection.js';
import { ABSENT, canPass, type ColumnStatistics } from '../table/statistics.js';
import { statisticsOf } from './chunk-statistics.js';
import { FileColumns } from './file-columns.js';
import { readFooter, type Footer, type RowGroup } from './footer.js';
import { asInputError } from './input-errors.js';

const FOOTERS_AT_ONCE = 64;

/** The row groups whose middles lie in the split, which is Spark's rule. */
export function groupsIn({ groups }: Footer, { start, end, size }: FileSplit): RowGroup[] {
  return groups.filter(({ rows, middle }) => {
    if (rows === 0) return false;
    if (!(rows > 0 && middle >= 0 && middle < size)) throw new Error('a row group lies outside it');
    return middle >= start && middle < end;
  });
}

/**
 * Whether the footer leaves it possible that the format's `where` keeps a row of the group. `valuesOf` may add all the
 * values that a column has.
 */
export function mayHoldRows(
  columns: FileColumns,
  group: RowGroup,
  format: ReadFormatOf<'parquet'>,
  valuesOf?: (name: string) => ColumnStatistics['values'],
): boolean {
  if (format.where === undefined) return true;
  return canPass(format.where, (name) => {
    if (!columns.names.includes(name)) return ABSENT;
    const statistics = statisticsOf(columns.footer, group, columns.readingOf(name, NO_PARTS));
    return statistics && { ...statistics, values: statistics.values ?? valuesOf?.(name) };
  });
}

/** How many row groups the splits have, and how many of them a scan skips by their statistics. It reads only footers. */
export async function countRowGroups(
  store: Pick<Store, 'get'>,
  splits: readonly FileSplit[],
  format: ReadFormatOf<'parquet'>,
): Promise<{ total: number; skipped: number }> {
  const files = new Map<string, FileSplit[]>();
  for (const split of splits) {
    if (!files.has(split.path)) files.set(split.path, []);
    files.get(split.path)!.push(split);
  }
  const counts = { total: 0, skipped: 0 };
  await mapInParallel([...files.values()], FOOTERS_AT_ONCE, async (ofFile) => {
    const [{ path, name, size, version }] = ofFile;
    if (size === 0) return;
    try {
      const footer = await readFooter((start, end) => store.get(path, { start, end, version }), size);
      const columns = new FileColumns(footer, format, ofFile[0]);
      for (const group of ofFile.flatMap((split) => groupsIn(footer, split))) {
        counts.total++;
        if (!mayHoldRows(columns, group, format)) counts.skipped++;
      }
    } catch (error) {
      throw asInputError(error, name);
    }
  });
  return counts;
}
