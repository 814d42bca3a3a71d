// The events of runs that would be slow or dear to have for real.
import type { EventOf, MayflyEvent, StageInfo } from 'mayfly-rdd';
import type { TaskMetrics } from '../../core/protocol/task.js';
import type { EventBody } from '../../driver/scheduler/events/events.js';

export type Ending = Partial<Omit<EventOf<'taskEnd'>, 'metrics'>> & { metrics?: Partial<TaskMetrics> };

/** One job of one stage, on a Lambda function of 1,024 MB. */
export class ScriptedRun {
  time = 0;
  private readonly starts = new Map<number, number>();
  private readonly listeners: ((event: MayflyEvent) => void)[];

  constructor(partitions: number, concurrency: number, ...listeners: ((event: MayflyEvent) => void)[]) {
    this.listeners = listeners;
    const site = { operation: 'count', location: 'job.ts:3' };
    const steps = [{ operation: 'groupByKey', location: 'job.ts:2' }, site];
    const stage: StageInfo = { id: 0, kind: 'result', site, steps, partitions, inputs: [], inputBytes: 0 };
    this.emit({ type: 'backendReady', backend: 'lambda', memoryMb: 1024, concurrency });
    this.emit({ type: 'jobStart', job: 0, site, internal: false, stages: [stage] });
    this.emit({ type: 'stageStart', job: 0, stage: 0, tasks: partitions });
  }

  emit(body: EventBody): void {
    for (const listener of this.listeners) listener({ ...body, time: this.time });
  }

  start(partition: number, attempt = 0): void {
    this.starts.set(partition, this.time);
    this.emit({ type: 'taskStart', job: 0, stage: 0, partition, attempt, backup: false });
  }

  /** Without `metrics`, the worker gave no reply. */
  end(partition: number, { metrics, ...ending }: Ending): void {
    const durationMs = this.time - this.starts.get(partition)!;
    const sizes = { inputBytes: 0, shuffleReadBytes: 0, spilledBytes: 0, peakResidentBytes: 0 };
    const usual = {
      ...sizes,
      container: 'a',
      cold: false,
      runMs: durationMs,
      requests: { reads: 0, writes: 0, deletes: 0 },
    };
    const id = { job: 0, stage: 0, partition, attempt: 0, backup: false };
    this.emit({
      type: 'taskEnd',
      ...id,
      status: 'done',
      durationMs,
      ...ending,
      metrics: metrics && { ...usual, ...metrics },
    });
  }

  attempt(partition: number, ms: number, ending: Ending = { metrics: {} }): void {
    this.start(partition);
    this.time += ms;
    this.end(partition, ending);
  }
}
