import { describeSite, type Site } from '../../plan/site.js';
import type { EventOf, StageInfo } from '../../scheduler/events/events.js';
import { countOf, formatBytes } from '../../units.js';
import { carriedLine, scanLines, skippedLine } from '../scan-text.js';

export interface RowGroupCounts {
  readonly total: number;
  readonly skipped: number;
}

const WRITES: Record<StageInfo['kind'], string> = {
  shuffle: 'writes a shuffle',
  merge: 'merges shuffle blocks',
  cache: 'writes a cache',
  result: 'returns a result',
  file: 'writes files',
};

/**
 * A job's stages, as `--explain` prints them. `skipped` are the preparatory passes that a real run would make first,
 * and `rowGroups` has the counts of each stage that reads Parquet.
 */
export function planText(
  { site, stages, internal }: EventOf<'jobStart'>,
  skipped: readonly Site[],
  rowGroups: readonly (RowGroupCounts | undefined)[] = [],
): string {
  const sum = (of: (stage: StageInfo) => number): number => stages.reduce((total, stage) => total + of(stage), 0);
  const tasks = sum((stage) => stage.partitions);
  const input = formatBytes(sum((stage) => stage.inputBytes));
  const lines = [
    `${describeSite(site)}: ${countOf(stages.length, 'stage')}, ${countOf(tasks, 'task')}, ${input} of input`,
  ];
  for (const pass of new Set(skipped.map(describeSite))) lines.push(`Not shown: an earlier pass for ${pass}.`);
  if (internal) lines.push('This pass comes first. What follows it cannot be planned until it has run.');
  for (const [i, { id, kind, partitions, inputs, inputBytes, steps, scans = [], carries }] of stages.entries()) {
    const sources = [...(inputBytes > 0 ? [formatBytes(inputBytes)] : []), ...inputs.map((input) => `stage ${input}`)];
    const facts = [countOf(partitions, 'task'), ...(sources.length > 0 ? [`reads ${sources.join(' and ')}`] : [])];
    lines.push('', `Stage ${id}: ${[...facts, WRITES[kind]].join(', ')}`);
    for (const step of steps.map(describeSite)) {
      const details = scans.filter((scan) => describeSite(scan.site) === step).flatMap(scanLines);
      lines.push(`  ${step}`, ...details.map((line) => `    ${line}`));
    }
    if (carries) lines.push(`    ${carriedLine(carries)}`);
    if (rowGroups[i]) lines.push(`  ${skippedLine(rowGroups[i].skipped, rowGroups[i].total)}, by their statistics`);
  }
  return `${lines.join('\n')}\n`;
}
