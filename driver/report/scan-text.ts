// What the optimizer did with a stage's tables, in the same words for the terminal and the page.
import type { ScanInfo } from '../scheduler/events/events.js';
import { formatCount } from '../units.js';

export type Detail = readonly [label: string, text: string];

export interface RowGroupCounts {
  readonly total: number;
  readonly skipped: number;
}

export function scanDetails({ columns, unpruned, filter, skipped }: ScanInfo): Detail[] {
  const all = unpruned === undefined ? 'all' : `all, because ${unpruned}`;
  const details: Detail[] = [['Columns read', columns ? columns.join(', ') || 'none' : all]];
  if (filter) details.push(['Filter pushed', filter]);
  if (skipped)
    details.push([`${skipped.unit} skipped`, `${formatCount(skipped.count)} of ${formatCount(skipped.total)}`]);
  return details;
}

export function skippedDetail({ skipped, total }: RowGroupCounts): Detail {
  return ['Row groups skipped', `${formatCount(skipped)} of ${formatCount(total)}`];
}

/** `paths` are within the value of a pair, which may be a tuple. */
export function shuffledDetail(paths: readonly string[]): Detail {
  const fields = paths.map((path) => (path.startsWith('[') ? `value${path}` : path));
  return ['Fields shuffled', fields.length > 0 ? `the key and ${fields.join(', ')}` : 'only the key'];
}
