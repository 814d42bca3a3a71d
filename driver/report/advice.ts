import { describeSite } from '../plan/site.js';
import type { EventOf } from '../scheduler/events/events.js';
import { quantiles, type RunRecord, type StageRecord } from '../scheduler/events/run-record.js';
import { countOf, formatBytes, formatCount, formatDuration } from '../units.js';

export interface Advice {
  readonly kind: 'Skew' | 'Heavy spill' | 'Too few partitions';
  readonly stage: StageRecord;
  readonly finding: string;
  readonly remedy: string;
}

type BackendInfo = EventOf<'backendReady'>;
type Finding = Omit<Advice, 'stage'> | undefined;

/** How many times the median makes a task an outlier. */
const SKEW = 4;
// Below these thresholds, fixing the problem would save nothing that anyone could notice.
const SKEWED_BYTES = 1 << 20;
/** A cold container alone can add a second or two. */
const SKEWED_MS = 3000;
const SPILLED_BYTES = 16 << 20;
const LONG_TASK_MS = 2000;

/** What would make the run faster, for the stages that took longest first. A loop's stages are mentioned once. */
export function adviceFor(record: RunRecord): Advice[] {
  const stages = record.stages.filter(({ runMs }) => runMs.length > 0);
  const length = ({ started = 0, ended = Infinity }: StageRecord): number => ended - started;
  const advice = new Map<string, Advice>();
  for (const stage of stages.sort((a, b) => length(b) - length(a))) {
    for (const found of [skew(stage), spill(stage, record.backend!), fewPartitions(stage, record.backend!)]) {
      const key = found && `${found.kind} ${describeSite(stage.info.site)}`;
      if (key && !advice.has(key)) advice.set(key, { ...found, stage });
    }
  }
  return [...advice.values()];
}

function skew({ info, partitions, readBytes, runMs, shuffleReadBytes, inputBytes }: StageRecord): Finding {
  const outlier = (values: number[], least: number, verb: string, format: (n: number) => string): string | false => {
    const [median, most] = quantiles(values, [0.5, 1]);
    if (most < least || most < SKEW * median) return false;
    return `partition ${partitions[values.indexOf(most)]} ${verb} ${format(most)}, and the median task ${format(median)}.`;
  };
  const finding =
    outlier(readBytes, SKEWED_BYTES, 'read', formatBytes) || outlier(runMs, SKEWED_MS, 'took', formatDuration);
  if (!finding) return undefined;
  const remedy =
    shuffleReadBytes > inputBytes
      ? `Look for a hot key going into ${describeSite(info.steps[0])}. Use reduceByKey, split the key with a suffix, ` +
        'or broadcast the small side of a join.'
      : 'Spread the records with repartition, and avoid large gzip files, which one task must read whole.';
  return { kind: 'Skew', finding, remedy };
}

function spill({ spilledBytes }: StageRecord, { backend }: BackendInfo): Finding {
  if (spilledBytes < SPILLED_BYTES) return undefined;
  const moreMemory = backend === 'local' ? 'raise --memory-mb' : 'deploy with a larger --memory-size';
  return {
    kind: 'Heavy spill',
    finding: `${formatBytes(spilledBytes)} did not fit in memory and went to disk.`,
    remedy: `Use more partitions, prefer reduceByKey to groupByKey, or ${moreMemory}.`,
  };
}

function fewPartitions({ info, runMs }: StageRecord, { concurrency }: BackendInfo): Finding {
  const [median] = quantiles(runMs, [0.5]);
  if (info.partitions * 2 > concurrency || median < LONG_TASK_MS) return undefined;
  return {
    kind: 'Too few partitions',
    finding: `${countOf(info.partitions, 'task')} of about ${formatDuration(median)} ran where ${formatCount(concurrency)} can run at once.`,
    remedy: 'Pass a partition count to the read or shuffle that begins the stage, or call repartition.',
  };
}
