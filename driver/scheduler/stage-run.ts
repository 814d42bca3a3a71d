import { backoffMs } from '../../core/backoff.js';
import { messageOf } from '../../core/errors.js';
import { payloadOf } from '../../core/protocol/payload.js';
import type { Outcome, RateShare, Reply, Request, SliceResult } from '../../core/protocol/task.js';
import type { Response } from '../backends/backend.js';
import type { Stage } from '../planner/stage.js';
import type { PlannedTask } from './adaptive/plan-tasks.js';
import type { Attempt, Verdict } from './dispatcher.js';
import type { EventOf } from './events/events.js';
import { KeyTypeCheck } from './key-type-check.js';
import { RateSlots } from './rate-slots.js';
import { warningsOf } from './reply-warnings.js';
import type { Services } from './services.js';
import { sizeOf, type PartitionOutput, type StageOutput } from './stage-output.js';
import { TaskBuilder, type Assignment, type JobPlan } from './task-builder.js';
import { failureOfCrash, failureOfError, taskFailed, type Failure } from './task-failure.js';

/** If one task loses the same input this often, making it yet again will not help. */
const MAX_LOSSES = 12;
/** Time for a cold start and for the reply to travel, on top of the function's own timeout. */
const REPLY_GRACE_MS = 30_000;

/** The fields of a `taskEnd` event that depend on how the attempt ended. */
type Ending = Omit<EventOf<'taskEnd'>, keyof EventOf<'taskStart'> | 'durationMs'>;

/** How an attempt learns that it is no longer wanted. */
interface Control {
  cancelled: boolean;
  interrupt(): void;
}

/** An attempt that has been sent. */
interface Sent {
  readonly assignments: readonly Assignment[];
  /** Whether its output would still be used. */
  isWanted(): boolean;
  report(ending: Ending): void;
}

/** What a stage needs of the job that runs it. */
export interface StageHost extends JobPlan {
  readonly id: number;
  /** May throw to fail the job. */
  beforeAccepting(stage: Stage, partition: number, output: PartitionOutput): void;
}

/**
 * The attempts that one job makes at one stage: it starts each, and judges what comes back.
 * Events name a task by the partition of its first slice.
 */
export class StageRun {
  readonly builder: TaskBuilder;
  readonly rateSlots: RateSlots | undefined;
  readonly keyTypes = new KeyTypeCheck();
  private readonly services: Services;
  private readonly job: StageHost;
  private readonly stage: Stage;
  private readonly output: StageOutput;
  // These two are counts by partition.
  private readonly attempts: Uint32Array;
  private readonly failures: Uint32Array;
  /** Counts by partition and by what was lost. */
  private readonly losses = new Map<string, number>();

  constructor(services: Services, job: StageHost, stage: Stage) {
    this.services = services;
    this.job = job;
    this.stage = stage;
    this.output = job.outputOf(stage);
    this.builder = new TaskBuilder(services, stage, job);
    this.rateSlots = RateSlots.of(stage, services);
    this.attempts = new Uint32Array(stage.count);
    this.failures = new Uint32Array(stage.count);
  }

  start(task: PlannedTask, backup: boolean): Attempt {
    const control: Control = { cancelled: false, interrupt() {} };
    const attempt = (share?: RateShare): Promise<Verdict> => this.attempt(task, backup, control, share);
    return {
      verdict: this.rateSlots?.lend(attempt, ({ next }) => next === 'done' || next === 'postponed') ?? attempt(),
      cancel() {
        control.cancelled = true;
        control.interrupt();
      },
    };
  }

  /**
   * Counts a loss against a partition, and throws once there have been too many.
   * @param what Names the lost data. Unlike its path, this stays the same when the data is made again.
   */
  noteLoss(partition: number, path: string, what = 'output'): void {
    const key = `${partition} ${what}`;
    const losses = (this.losses.get(key) ?? 0) + 1;
    this.losses.set(key, losses);
    if (losses < MAX_LOSSES) return;
    const message = `${path} was missing or damaged again after it was made anew. Check what else writes there.`;
    const failure = { code: 'STORE', message, retryable: false } as const;
    throw taskFailed(this.stage, { stage: this.output.id, partition }, failure, MAX_LOSSES);
  }

  private async attempt(
    { slices }: PlannedTask,
    backup: boolean,
    control: Control,
    share?: RateShare,
  ): Promise<Verdict> {
    const { events, clock, scratch, backend } = this.services;
    const { id: stage, generation } = this.output;
    const [{ partition }] = slices;
    const { attempt, giveBack } = this.takeAttemptNumber(slices);
    const assignments = slices.map((slice) => ({ ...slice, output: scratch.newObject(`${stage}-${slice.partition}`) }));
    const request = await this.builder.build(assignments, attempt, share);
    if (request === undefined || control.cancelled) {
      giveBack();
      return { next: 'postponed' };
    }

    const id = { job: this.job.id, stage, partition, attempt, backup };
    const started = clock.now();
    const report = (ending: Ending): void =>
      events.emit({ type: 'taskEnd', ...id, durationMs: clock.now() - started, ...ending });
    events.emit({ type: 'taskStart', ...id });
    const unsent = control.cancelled;
    const response = await this.invoke(request, control).catch((error: unknown) => {
      report({ status: 'failed', unsent: true, error: messageOf(error) });
      throw error;
    });
    switch (response?.kind) {
      case undefined:
        report({ status: 'cancelled', unsent });
        return { next: 'postponed' };
      case 'throttled':
        giveBack();
        report({ status: 'throttled' });
        return { next: 'throttled', afterMs: response.retryAfterMs };
      case 'crashed': {
        const failure = failureOfCrash(response, backend);
        report({ status: 'failed', billedMs: response.billedMs, error: failure.message, printed: response.printed });
        return this.fail(partition, failure, response.cause === 'network');
      }
      case 'reply': {
        const { billedMs, reply } = response;
        for (const message of warningsOf(reply)) events.warnOnce(message);
        return this.judge(await this.outcomeOf(reply), {
          assignments,
          isWanted: () => !control.cancelled && generation === this.output.generation,
          report: (ending) => report({ billedMs, metrics: reply.metrics, printed: reply.printed, ...ending }),
        });
      }
    }
  }

  /** `giveBack` is for an attempt that never ran. It has no effect once a later attempt has taken a number. */
  private takeAttemptNumber(slices: PlannedTask['slices']): { attempt: number; giveBack: () => void } {
    const { attempts } = this;
    const attempt = slices.reduce((most, { partition }) => Math.max(most, attempts[partition]), 0);
    for (const { partition } of slices) attempts[partition] = attempt + 1;
    const giveBack = (): void => {
      for (const { partition } of slices) if (attempts[partition] === attempt + 1) attempts[partition]--;
    };
    return { attempt, giveBack };
  }

  /** Undefined if the attempt is cancelled. A response that comes after that, or after the deadline, is ignored. */
  private invoke(request: Request, control: Control): Promise<Response | undefined> {
    const { backend, clock, settings } = this.services;
    const deadlineMs = Math.min(settings.taskTimeout * 1000, (backend.timeoutMs ?? Infinity) + REPLY_GRACE_MS);
    return new Promise((resolve, reject) => {
      // A listener may have stopped the job on hearing that this attempt starts.
      if (control.cancelled) return resolve(undefined);
      const invocation = backend.invoke(request);
      const abandon = (response?: Response): void => {
        clearDeadline();
        resolve(response);
        invocation.cancel();
      };
      const clearDeadline = clock.after(deadlineMs, () =>
        abandon({ kind: 'crashed', cause: 'timeout', detail: `no reply in ${deadlineMs / 1000} s` }),
      );
      control.interrupt = abandon;
      invocation.response.finally(clearDeadline).then(resolve, reject);
    });
  }

  private async outcomeOf({ outcome }: Reply): Promise<Outcome> {
    if (outcome.status !== 'stored') return outcome;
    const bytes = await this.services.store.get(outcome.path).catch(() => undefined);
    if (bytes && payloadOf(bytes).id === outcome.payload) return JSON.parse(bytes.toString()) as Outcome;
    return { status: 'lost', paths: [outcome.path] };
  }

  private judge(outcome: Outcome, sent: Sent): Verdict {
    const [{ partition, output }] = sent.assignments;
    switch (outcome.status) {
      case 'failed': {
        const failure = failureOfError(outcome.error, this.services.backend, this.services.shipper);
        sent.report({ status: 'failed', error: failure.message });
        return this.fail(outcome.partition ?? partition, failure, failure.code === 'STORE');
      }
      case 'lost': {
        const [path] = outcome.paths;
        sent.report({ status: 'lost', error: `${path} is missing or damaged.` });
        const lostInput = this.forget(sent.assignments, new Set(outcome.paths));
        this.noteLoss(partition, path, path.startsWith(output) ? undefined : (lostInput ?? path));
        return { next: 'postponed' };
      }
      case 'done':
        return this.accept(outcome.results, sent);
    }
  }

  private accept(results: readonly SliceResult[], { assignments, isWanted, report }: Sent): Verdict {
    const won = assignments
      .map(({ partition, output: path }, i) => ({ partition, ...results[i], output: { ...results[i].output, path } }))
      .filter(({ partition }) => this.output.partitions[partition] === undefined);
    if (won.length === 0 || !isWanted()) {
      report({ status: 'cancelled' });
      return { next: 'postponed' };
    }
    const records = won.reduce((sum, { output }) => sum + output.records, 0);
    const bytes = won.reduce((sum, { output }) => sum + sizeOf(output), 0);
    report({ status: 'done', output: { records, bytes } });
    for (const { partition, output, updates, keyTypes } of won) {
      this.keyTypes.add(keyTypes);
      this.job.beforeAccepting(this.stage, partition, output);
      this.output.accept(partition, output, updates);
    }
    return { next: 'done' };
  }

  private fail(partition: number, failure: Failure, pause: boolean): Verdict {
    const failures = ++this.failures[partition];
    if (!failure.retryable || failures >= this.services.settings.maxAttempts) {
      throw taskFailed(this.stage, { stage: this.output.id, partition }, failure, failures);
    }
    // Without a pause, an outage would use up every attempt in a few milliseconds.
    return { next: 'retry', afterMs: pause ? backoffMs(failures - 1, 200, 10_000) : 0 };
  }

  /**
   * Marks the objects that a task could not read, so that they are made again.
   * Returns a name for the first that is a partition of another stage, if any is.
   */
  private forget(assignments: readonly Assignment[], paths: ReadonlySet<string>): string | undefined {
    let first: string | undefined;
    for (const path of paths) this.services.payloads.forget(path);
    for (const operator of assignments.flatMap(({ partition }) => this.stage.operators(partition))) {
      if (operator.kind !== 'read') continue;
      const input = this.job.outputOf(operator.read.stage);
      for (let from = operator.read.from; from < operator.read.to; from++) {
        if (!paths.has(input.partitions[from]?.path ?? '')) continue;
        input.lose(from);
        first ??= `${input.id}/${from}`;
      }
    }
    return first;
  }
}
