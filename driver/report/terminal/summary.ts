import { describeSite } from '../../plan/site.js';
import type { Cost } from '../../scheduler/cost/meter.js';
import type { RunRecord } from '../../scheduler/events/run-record.js';
import { countOf, formatAmount, formatBytes, formatDollars, formatDuration } from '../../units.js';
import { adviceFor } from '../advice.js';
import type { Paint } from './paint.js';

export type Ending = 'Finished' | 'Failed' | 'Interrupted';

const MOST_ADVICE = 3;

/** The closing lines of a run. */
export function summarize(record: RunRecord, cost: Cost, ending: Ending, ms: number, paint: Paint): string[] {
  const { total } = record;
  const counts = [
    countOf(record.jobs.size, 'job'),
    countOf(total.done, 'task'),
    countOf(total.retries, 'retry', 'retries'),
    ...(total.backups > 0 ? [countOf(total.backups, 'backup')] : []),
    ...(total.throttles > 0 ? [countOf(total.throttles, 'throttle')] : []),
    ...(total.rowGroupsSkipped > 0 ? [`${countOf(total.rowGroupsSkipped, 'row group')} skipped`] : []),
    `${formatBytes(total.shuffleWriteBytes)} shuffled`,
    `${formatBytes(total.spilledBytes)} spilled`,
  ];
  const verdict = ending === 'Finished' ? paint('green', 'Finished in') : paint('red', `${ending} after`);
  const advice = adviceFor(record).slice(0, MOST_ADVICE);
  return [
    `${verdict} ${formatDuration(ms)}: ${counts.join(', ')}`,
    ...(record.backend?.backend === 'lambda' ? [describeCost(cost)] : []),
    ...advice.flatMap(({ kind, stage: { info }, finding, remedy }) => [
      `${paint('yellow', kind)} in stage ${info.id} (${describeSite(info.site)}): ${finding}`,
      `  ${remedy}`,
    ]),
  ];
}

export function describeCost({ dollars, invocations, unanswered, gbSeconds, s3Reads, s3Writes }: Cost): string {
  const items = [
    countOf(invocations, 'invocation') + (unanswered > 0 ? ` (${unanswered} unanswered)` : ''),
    `${formatAmount(gbSeconds)} GB-seconds`,
    countOf(s3Reads, 'S3 read'),
    countOf(s3Writes, 'S3 write'),
  ];
  return `Estimated cost ${formatDollars(dollars)}: ${items.join(', ')}`;
}
