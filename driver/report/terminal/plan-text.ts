import { describeSite, type Site } from '../../plan/site.js';
import type { EventOf, ScanInfo, StageInfo } from '../../scheduler/events/events.js';
import { countOf, formatBytes } from '../../units.js';
import { scanDetails, shuffledDetail, skippedDetail, type Detail, type RowGroupCounts } from '../scan-text.js';

const WRITES: Record<StageInfo['kind'], string> = {
  shuffle: 'writes a shuffle',
  merge: 'merges shuffle blocks',
  cache: 'writes a cache',
  result: 'returns a result',
  file: 'writes files',
};

/**
 * A job's stages, as `--explain` prints them. `skipped` are the preparatory passes that a real run would make first,
 * and `rowGroups` has the counts of each scan that has a filter.
 */
export function planText(
  { site, stages, internal }: EventOf<'jobStart'>,
  skipped: readonly Site[],
  rowGroups: ReadonlyMap<ScanInfo, RowGroupCounts>,
): string {
  const sum = (of: (stage: StageInfo) => number): number => stages.reduce((total, stage) => total + of(stage), 0);
  const tasks = sum((stage) => stage.partitions);
  const input = formatBytes(sum((stage) => stage.inputBytes));
  const lines = [
    `${describeSite(site)}: ${countOf(stages.length, 'stage')}, ${countOf(tasks, 'task')}, ${input} of input`,
  ];
  for (const pass of new Set(skipped.map(describeSite))) lines.push(`Not shown: an earlier pass for ${pass}.`);
  if (internal) lines.push('This pass comes first. What follows it cannot be planned until it has run.');
  for (const { id, kind, partitions, inputs, inputBytes, steps, scans = [], carries } of stages) {
    // Only Parquet's reader leaves bytes unread, but "up to" is true of every table.
    const bound = scans.some(({ columns, filter }) => columns ?? filter) ? 'up to ' : '';
    const files = inputBytes > 0 ? [bound + formatBytes(inputBytes)] : [];
    const sources = [...files, ...inputs.map((input) => `stage ${input}`)];
    const facts = [countOf(partitions, 'task'), ...(sources.length > 0 ? [`reads ${sources.join(' and ')}`] : [])];
    lines.push('', `Stage ${id}: ${[...facts, WRITES[kind]].join(', ')}`);
    for (const step of steps.map(describeSite)) {
      lines.push(`  ${step}`);
      for (const scan of scans.filter(({ site }) => describeSite(site) === step)) {
        const counts = rowGroups.get(scan);
        lines.push(...[...scanDetails(scan), ...(counts ? [skippedDetail(counts)] : [])].map(detailLine));
      }
    }
    if (carries) lines.push(detailLine(shuffledDetail(carries)));
  }
  return `${lines.join('\n')}\n`;
}

function detailLine([label, text]: Detail): string {
  return `    ${label}: ${text}`;
}
