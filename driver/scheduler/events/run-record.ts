import type { Site } from '../../plan/site.js';
import type { EventOf, MayflyEvent, StageInfo } from './events.js';

/** Counters summed over attempts. Bytes count only for attempts whose output was used. */
export class TaskTotals {
  done = 0;
  running = 0;
  /** Attempts that failed, or that found their input lost. */
  failed = 0;
  retries = 0;
  backups = 0;
  throttles = 0;
  coldStarts = 0;
  inputBytes = 0;
  shuffleReadBytes = 0;
  shuffleWriteBytes = 0;
  spilledBytes = 0;
  rowGroupsRead = 0;
  rowGroupsSkipped = 0;
}

/** A stage as one job ran it. */
export class StageRecord extends TaskTotals {
  readonly info: StageInfo;
  readonly job: number;
  /** The tasks that have been asked for, which `take` keeps below the number of partitions. */
  wanted = 0;
  isActive = false;
  started: number | undefined;
  ended: number | undefined;
  /** Three parallel arrays, with one entry for each task that is done. */
  readonly partitions: number[] = [];
  readonly runMs: number[] = [];
  readonly readBytes: number[] = [];

  constructor(info: StageInfo, job: number) {
    super();
    this.info = info;
    this.job = job;
  }
}

export interface JobRecord {
  readonly id: number;
  readonly site: Site;
  readonly internal: boolean;
  readonly started: number;
  /** Inputs come before their readers. */
  readonly stages: ReadonlyMap<number, StageRecord>;
  ended?: number;
  error?: string;
}

/** The state of a run, built from its events in constant time for each. The terminal views and the web page read it. */
export class RunRecord {
  readonly total = new TaskTotals();
  readonly jobs = new Map<number, JobRecord>();
  backend: EventOf<'backendReady'> | undefined;

  get stages(): StageRecord[] {
    return [...this.jobs.values()].flatMap((job) => [...job.stages.values()]);
  }

  stageOf({ job, stage }: { readonly job: number; readonly stage: number }): StageRecord | undefined {
    return this.jobs.get(job)?.stages.get(stage);
  }

  apply(event: MayflyEvent): void {
    switch (event.type) {
      case 'backendReady':
        this.backend = event;
        break;
      case 'jobStart': {
        const { job: id, site, internal, time: started } = event;
        const stages = new Map(event.stages.map((info) => [info.id, new StageRecord(info, id)]));
        this.jobs.set(id, { id, site, internal, started, stages });
        break;
      }
      case 'jobEnd':
        Object.assign(this.jobs.get(event.job) ?? {}, { ended: event.time, error: event.error });
        break;
      case 'stageStart':
      case 'stageEnd':
      case 'taskStart':
      case 'taskEnd': {
        const stage = this.stageOf(event);
        if (stage) this.applyToStage(stage, event);
      }
    }
  }

  private applyToStage(stage: StageRecord, event: EventOf<'stageStart' | 'stageEnd' | 'taskStart' | 'taskEnd'>): void {
    if (event.type === 'stageStart') {
      stage.started ??= event.time;
      stage.isActive = true;
      stage.wanted = stage.done + event.tasks;
    } else if (event.type === 'stageEnd') {
      stage.ended = event.time;
      stage.isActive = false;
    } else if (event.type === 'taskStart') {
      stage.running++;
      this.total.running++;
    } else {
      count(stage, stage.info, event);
      count(this.total, stage.info, event);
      if (event.status !== 'done' || event.metrics === undefined) return;
      stage.partitions.push(event.partition);
      stage.runMs.push(event.metrics.runMs);
      stage.readBytes.push(event.metrics.inputBytes + event.metrics.shuffleReadBytes);
    }
  }
}

function count(totals: TaskTotals, { kind }: StageInfo, event: EventOf<'taskEnd'>): void {
  const { status, metrics, output } = event;
  totals.running--;
  if (event.unsent) return;
  if (status === 'throttled') {
    totals.throttles++;
    return;
  }
  if (status === 'failed' || status === 'lost') totals.failed++;
  if (event.backup) totals.backups++;
  else if (event.attempt > 0) totals.retries++;
  if (metrics?.cold) totals.coldStarts++;
  if (status !== 'done') return;
  totals.done++;
  totals.inputBytes += metrics?.inputBytes ?? 0;
  totals.shuffleReadBytes += metrics?.shuffleReadBytes ?? 0;
  totals.spilledBytes += metrics?.spilledBytes ?? 0;
  totals.rowGroupsRead += metrics?.rowGroups?.read ?? 0;
  totals.rowGroupsSkipped += metrics?.rowGroups?.skipped ?? 0;
  if (kind === 'shuffle') totals.shuffleWriteBytes += output?.bytes ?? 0;
}

/** The quantiles of `values` at each of `shares`, from 0 to 1. One that falls between two values takes the lower. */
export function quantiles(values: readonly number[], shares: readonly number[]): number[] {
  const sorted = Float64Array.from(values).sort();
  return shares.map((share) => sorted[Math.floor(share * (sorted.length - 1))] ?? 0);
}
