import type { TaskMetrics } from '../../../core/protocol/task.js';
import type { RequestCounts } from '../../../core/store/store.js';
import type { Site } from '../../plan/site.js';
import type { Clock } from '../clock.js';

export interface StageInfo {
  /** A shuffle or a cache keeps its number from one job to the next. */
  readonly id: number;
  /** What its tasks write. */
  readonly kind: 'shuffle' | 'merge' | 'cache' | 'result' | 'file';
  readonly site: Site;
  /** The calls whose work it does, in order. */
  readonly steps: readonly Site[];
  readonly partitions: number;
  /** The stages whose output it reads. */
  readonly inputs: readonly number[];
  /** The size of the files and the driver's collections that it reads, as they are stored. */
  readonly inputBytes: number;
  /** The Parquet, CSV and JSON inputs that it reads. Absent if there are none. */
  readonly scans?: readonly ScanInfo[];
  /** The fields of each value that its shuffle keeps, if it drops some. */
  readonly carries?: readonly string[];
}

/** How one stage reads a table. */
export interface ScanInfo {
  readonly site: Site;
  /** The paths of the fields that are read, such as `user.name`. Absent if all are. */
  readonly columns?: readonly string[];
  /** Why every column is read. */
  readonly unpruned?: string;
  /** The test that the reader applies before it builds rows. */
  readonly filter?: string;
  /** How many of a table's `key=value` folders, or of the files in its log, a filter ruled out. */
  readonly skipped?: { readonly unit: 'Folders' | 'Files'; readonly count: number; readonly total: number };
}

interface AttemptId {
  readonly job: number;
  readonly stage: number;
  /** The first partition that the task computes. */
  readonly partition: number;
  readonly attempt: number;
  /** Whether it runs beside a straggler. */
  readonly backup: boolean;
}

/** `lost` means that its input had to be made again, and `cancelled` that its result was no longer wanted. */
export type AttemptStatus = 'done' | 'failed' | 'lost' | 'throttled' | 'cancelled';

export type EventBody =
  /** The back end is ready. This comes once, before the first job. */
  | {
      readonly type: 'backendReady';
      readonly backend: 'local' | 'lambda';
      readonly memoryMb: number;
      readonly concurrency: number;
    }
  /** An action has been planned. An `internal` job is a pass that the engine needs, such as sampling for a sort. */
  | {
      readonly type: 'jobStart';
      readonly job: number;
      readonly site: Site;
      readonly internal: boolean;
      readonly stages: readonly StageInfo[];
    }
  | { readonly type: 'jobEnd'; readonly job: number; readonly error?: string }
  /** A stage starts again for each round of `take` and after a loss. One whose output exists never starts. */
  | { readonly type: 'stageStart'; readonly job: number; readonly stage: number; readonly tasks: number }
  | { readonly type: 'stageEnd'; readonly job: number; readonly stage: number }
  | ({ readonly type: 'taskStart' } & AttemptId)
  | ({
      readonly type: 'taskEnd';
      readonly status: AttemptStatus;
      readonly durationMs: number;
      readonly billedMs?: number;
      /** True if it was stopped or refused before any worker had it, so that it cost nothing. */
      readonly unsent?: boolean;
      /** Absent if the worker gave no reply. */
      readonly metrics?: TaskMetrics;
      /** What it wrote. */
      readonly output?: { readonly records: number; readonly bytes: number };
      readonly error?: string;
      readonly printed?: string;
    } & AttemptId)
  /** S3 requests that the driver itself has made since the last such event. */
  | { readonly type: 'driverRequests'; readonly requests: RequestCounts }
  /** A named accumulator's value after an action, as short text. */
  | { readonly type: 'accumulator'; readonly id: number; readonly name: string; readonly value: string }
  /** The state of a persisted RDD after an action or `unpersist`. */
  | {
      readonly type: 'cache';
      readonly rdd: number;
      readonly name: string;
      readonly level: string;
      readonly partitions: number;
      readonly cachedPartitions: number;
      readonly bytes: number;
    }
  | { readonly type: 'warning'; readonly message: string };

/** Everything that a context does is one of these. `time` is in milliseconds since 1970. */
export type MayflyEvent = EventBody & { readonly time: number };

/** The events of one type, such as `EventOf<'taskEnd'>`. */
export type EventOf<T extends MayflyEvent['type']> = Extract<MayflyEvent, { type: T }>;

export type Listener = (event: MayflyEvent) => void;

export class EventStream {
  private readonly listeners = new Set<Listener>();
  private readonly warned = new Set<string>();
  private readonly clock: Clock;

  constructor(clock: Clock) {
    this.clock = clock;
  }

  /** Returns a function that stops the listening. */
  listen(listener: Listener): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  /** Emits a warning, unless there has been one on this topic. */
  warnOnce(message: string, topic = message): void {
    if (this.warned.has(topic)) return;
    this.warned.add(topic);
    this.emit({ type: 'warning', message });
  }

  emit(body: EventBody): void {
    const event = Object.assign(body, { time: this.clock.now() });
    for (const listener of this.listeners) {
      try {
        listener(event);
      } catch (error) {
        // A broken listener must not break the job. It is removed, so that it warns once and not for every event.
        this.listeners.delete(listener);
        process.emitWarning(`An event listener threw and was removed: ${(error as Error)?.stack ?? String(error)}`);
      }
    }
  }
}
