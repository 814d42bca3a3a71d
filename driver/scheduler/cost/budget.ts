import type { Backend } from '../../backends/backend.js';
import { describeSite } from '../../plan/site.js';
import { DEFAULT_PRICES } from '../../prices.js';
import type { Settings } from '../../settings.js';
import { countOf, formatCount, formatDollars } from '../../units.js';
import type { EventOf, Listener } from '../events/events.js';
import { RunRecord, type JobRecord } from '../events/run-record.js';
import type { Meter } from './meter.js';

/**
 * Enforces `maxCost`. Calls `stop` when an attempt is about to start whose cost, added to that of finished and running
 * work, would pass the limit, and again for every later action. Only launches are checked: an invocation cannot be
 * cancelled, so ending a job whose last tasks are running would save nothing.
 */
export function enforceBudget(limit: number, meter: Meter, stop: (message: string) => void): Listener {
  const record = new RunRecord();
  /** The running attempts of each stage. Their total age is `count * now - sumOfStarts`, which needs no loop. */
  const running = new Map<number, { count: number; sumOfStarts: number }>();
  /** The stages that any job has finished, since later jobs reuse their output. */
  const finished = new Set<number>();
  let isUsedUp = false;

  const track = (stage: number, change: number, started: number): void => {
    const { count = 0, sumOfStarts = 0 } = running.get(stage) ?? {};
    if (count + change === 0) running.delete(stage);
    else running.set(stage, { count: count + change, sumOfStarts: sumOfStarts + change * started });
  };

  const check = ({ job, stage, time }: EventOf<'taskStart'>): void => {
    let underWay = 0;
    for (const [id, { count, sumOfStarts }] of running) {
      underWay += Math.max(count * meter.expected(id).dollars, meter.priceOf(count, count * time - sumOfStarts));
    }
    const spent = meter.cost.dollars;
    if (spent + underWay <= limit) return;
    isUsedUp = true;
    stop(
      `Stopped at the cost limit of ${formatDollars(limit)}: about ${formatDollars(spent)} is spent, and the tasks ` +
        `that are running and the next would add ${formatDollars(underWay)}. ` +
        `${describeProgress(record.jobs.get(job)!, stage, finished)} Raise maxCost (--max-cost) to go further.`,
    );
  };

  return (event) => {
    record.apply(event);
    if (!meter.isOnLambda) return;
    if (event.type === 'taskEnd') track(event.stage, -1, event.time - event.durationMs);
    const ended = event.type === 'stageEnd' && record.stageOf(event);
    if (ended && ended.done >= ended.info.partitions) finished.add(ended.info.id);
    if (event.type === 'jobEnd') record.jobs.delete(event.job);
    if (event.type === 'taskStart') {
      track(event.stage, 1, event.time);
      check(event);
    }
    if (event.type === 'jobStart' && isUsedUp) {
      stop(`This context has reached its cost limit of ${formatDollars(limit)}. Make one with a higher maxCost.`);
    }
  };
}

/**
 * How many tasks a stage may start before its first one ends. Their cost is unknown until then, so this is as many as
 * could all run to the timeout within `maxCost`.
 */
export function firstWaveOf({ maxCost, prices }: Settings, { name, memoryMb, timeoutMs }: Backend): number {
  if (maxCost === undefined || name !== 'lambda' || timeoutMs === undefined) return Infinity;
  const { gbSecond, invocation } = { ...DEFAULT_PRICES, ...prices };
  return Math.max(1, Math.floor(maxCost / (invocation + (memoryMb / 1024) * (timeoutMs / 1000) * gbSecond)));
}

function describeProgress({ site, stages }: JobRecord, current: number, finished: ReadonlySet<number>): string {
  const { done, info } = stages.get(current)!;
  const behind = [...stages.keys()].filter((id) => finished.has(id)).length;
  return (
    `${describeSite(site)} had finished ${behind} of ${countOf(stages.size, 'stage')}, and ${formatCount(done)} of ` +
    `${countOf(info.partitions, 'task')} of stage ${info.id} (${describeSite(info.site)}).`
  );
}
