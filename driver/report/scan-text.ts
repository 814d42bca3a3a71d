import type { ScanInfo } from '../scheduler/events/events.js';
import { countOf, formatCount } from '../units.js';

/** What the optimizer did with the reading of a table, as lines for the terminal and the page. */
export function scanLines({ columns, unpruned, filter }: ScanInfo): string[] {
  const all = unpruned === undefined ? 'all' : `all, because ${unpruned}`;
  return [`Columns: ${columns ? columns.join(', ') || 'none' : all}`, ...(filter ? [`Filter pushed: ${filter}`] : [])];
}

export function carriedLine(fields: readonly string[]): string {
  return `Shuffles of each value: ${fields.join(', ') || 'no fields'}`;
}

export function skippedLine(skipped: number, total: number): string {
  return `Skipped ${formatCount(skipped)} of ${countOf(total, 'row group')}`;
}
