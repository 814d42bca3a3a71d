import { Meter } from '../../../scheduler/cost/meter.js';
import type { EventOf, MayflyEvent } from '../../../scheduler/events/events.js';
import { RunRecord, type JobRecord, type StageRecord } from '../../../scheduler/events/run-record.js';
import type { PageData, RunInfo } from '../page-data.js';

type Ended = EventOf<'taskEnd'>;

/** An attempt that has ended, or one that is running and has lasted this long so far. */
export type AttemptRecord = Omit<Ended, 'type' | 'status'> & { readonly status: Ended['status'] | 'running' };

export type Status = AttemptRecord['status'] | 'waiting' | 'skipped' | 'stopped';

/** All that the views show. */
export class Model {
  run: RunInfo;
  now: number;
  /** Whether a live page has lost its server before the run's end. */
  isDisconnected = false;
  readonly record = new RunRecord();
  readonly meter: Meter;
  readonly accumulators = new Map<number, EventOf<'accumulator'>>();
  readonly caches = new Map<number, EventOf<'cache'>>();
  readonly warnings: EventOf<'warning'>[] = [];
  /** The attempts that have ended, then those that are running. */
  attempts: readonly AttemptRecord[] = [];
  private readonly lastRuns = new Map<number, StageRecord>();
  private readonly ended: AttemptRecord[] = [];
  private readonly running = new Map<string, EventOf<'taskStart'>>();

  constructor({ run, now }: PageData) {
    this.run = run;
    this.now = now;
    this.meter = new Meter(run.prices);
  }

  update({ run, now, events }: PageData): void {
    this.run = run;
    this.now = run.end?.time ?? now;
    for (const event of events) this.apply(event);
    const running = [...this.running.values()].map((start): AttemptRecord => ({
      ...start,
      status: 'running',
      time: this.now,
      durationMs: this.now - start.time,
    }));
    this.attempts = this.ended.concat(running);
  }

  /** How long something has taken, or is taking. */
  durationOf({ started, ended, isActive }: { started?: number; ended?: number; isActive?: boolean }): number {
    return started === undefined ? 0 : ((isActive ? undefined : ended) ?? this.now) - started;
  }

  statusOfStage(stage: StageRecord): Status {
    const { job, started, isActive, done, wanted, failed } = stage;
    if (this.lastRunOf(stage) !== stage) return 'skipped';
    const { ended, error } = this.record.jobs.get(job)!;
    if (started === undefined) return ended === undefined ? 'waiting' : error === undefined ? 'skipped' : 'stopped';
    if (done >= wanted && !isActive) return 'done';
    return ended === undefined ? 'running' : failed > 0 ? 'failed' : 'stopped';
  }

  /**
   * This stage's record if it ran, and otherwise that of the last job that ran it. Shuffles and caches are written
   * once, and later jobs reuse them.
   */
  lastRunOf(stage: StageRecord): StageRecord {
    return stage.started === undefined ? (this.lastRuns.get(stage.info.id) ?? stage) : stage;
  }

  private apply(event: MayflyEvent): void {
    this.record.apply(event);
    this.meter.apply(event);
    if (event.type === 'accumulator') this.accumulators.set(event.id, event);
    if (event.type === 'cache') this.caches.set(event.rdd, event);
    if (event.type === 'warning') this.warnings.push(event);
    if (event.type === 'stageStart') this.lastRuns.set(event.stage, this.record.stageOf(event)!);
    if (event.type === 'taskStart') this.running.set(keyOf(event), event);
    if (event.type !== 'taskEnd') return;
    this.running.delete(keyOf(event));
    if (event.status !== 'throttled' && (!event.unsent || event.error)) this.ended.push(event);
  }
}

export function statusOfJob({ ended, error }: JobRecord): Status {
  return ended === undefined ? 'running' : error === undefined ? 'done' : 'failed';
}

export function startOf({ time, durationMs }: AttemptRecord): number {
  return time - durationMs;
}

function keyOf({
  job,
  stage,
  partition,
  attempt,
}: Pick<AttemptRecord, 'job' | 'stage' | 'partition' | 'attempt'>): string {
  return [job, stage, partition, attempt].join();
}
