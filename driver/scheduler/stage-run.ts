import { backoffMs } from '../../core/backoff.js';
import { messageOf } from '../../core/errors.js';
import { payloadOf } from '../../core/protocol/payload.js';
import type { Outcome, Reply, Request } from '../../core/protocol/task.js';
import type { Response } from '../backends/backend.js';
import type { Stage } from '../planner/stages.js';
import { sizeOf, type StageOutput, type PartitionOutput } from './stage-output.js';
import type { Attempt, Verdict } from './dispatcher.js';
import type { EventOf } from './events/events.js';
import type { Services } from './services.js';
import { failureOfCrash, failureOfError, taskFailed, type Failure } from './task-failure.js';
import { TaskBuilder } from './task-builder.js';

/** A store that loses the same input of one task this often is not going to keep it. */
const MAX_LOSSES = 12;
/** Beyond the function's own timeout, time for a cold start and for the reply to travel. */
const REPLY_GRACE_MS = 30_000;

type Report = Omit<EventOf<'taskEnd'>, keyof EventOf<'taskStart'> | 'durationMs'>;

/** How an attempt learns that it is no longer wanted. */
interface Control {
  cancelled: boolean;
  interrupt(): void;
}

export interface StageHost {
  readonly id: number;
  outputOf(stage: Stage): StageOutput;
  /** May throw to fail the job. */
  beforeAccepting(stage: Stage, partition: number, piece: PartitionOutput): void;
}

/** The attempts that one job makes at one stage: it starts each, and judges what comes back. */
export class StageRun {
  readonly writer: TaskBuilder;
  private readonly services: Services;
  private readonly job: StageHost;
  private readonly stage: Stage;
  private readonly stageOutput: StageOutput;
  // By partition.
  private readonly attempts: Uint32Array;
  private readonly failures: Uint32Array;
  /** By partition and what was lost. */
  private readonly losses = new Map<string, number>();

  constructor(services: Services, job: StageHost, stage: Stage) {
    this.services = services;
    this.job = job;
    this.stage = stage;
    this.stageOutput = job.outputOf(stage);
    this.writer = new TaskBuilder(services, stage, (input) => job.outputOf(input));
    this.attempts = new Uint32Array(stage.count);
    this.failures = new Uint32Array(stage.count);
  }

  start(partition: number, backup: boolean): Attempt {
    const control: Control = { cancelled: false, interrupt() {} };
    return {
      verdict: this.attempt(partition, backup, control),
      cancel() {
        control.cancelled = true;
        control.interrupt();
      },
    };
  }

  /** Counts a loss against a task, and throws once there have been too many. `what` stays the same when it is remade. */
  noteLoss(partition: number, path: string, what = 'output'): void {
    const key = `${partition} ${what}`;
    if (this.losses.set(key, (this.losses.get(key) ?? 0) + 1).get(key)! < MAX_LOSSES) return;
    const message = `${path} was missing or damaged again after it was made anew. Check what else writes there.`;
    throw taskFailed(
      this.stage,
      { stage: this.stageOutput.id, partition },
      { code: 'STORE', message, retryable: false },
      MAX_LOSSES,
    );
  }

  private async attempt(partition: number, backup: boolean, control: Control): Promise<Verdict> {
    const { events, clock, scratch } = this.services;
    const { stageOutput } = this;
    const { generation } = stageOutput;
    const attempt = this.attempts[partition]++;
    const unuseAttempt = (): void => void (this.attempts[partition] === attempt + 1 && this.attempts[partition]--);
    const output = scratch.newObject(`${stageOutput.id}-${partition}`);
    const request = await this.writer.write({ partition, attempt, output });
    if (request === undefined || control.cancelled) return (unuseAttempt(), { next: 'postponed' });

    const id = { job: this.job.id, stage: stageOutput.id, partition, attempt, backup };
    const started = clock.now();
    const report = (details: Report): void =>
      events.emit({ type: 'taskEnd', ...id, durationMs: clock.now() - started, ...details });
    events.emit({ type: 'taskStart', ...id });
    const unsent = control.cancelled;
    const response = await this.invoke(request, control).catch((error: unknown) => {
      report({ status: 'failed', unsent: true, error: messageOf(error) });
      throw error;
    });
    if (response === undefined) return (report({ status: 'cancelled', unsent }), { next: 'postponed' });
    if (response.kind === 'throttled') {
      unuseAttempt();
      report({ status: 'throttled' });
      return { next: 'throttled', afterMs: response.retryAfterMs };
    }
    const { billedMs } = response;
    if (response.kind === 'crashed') {
      const failure = failureOfCrash(response, this.services.backend);
      report({ status: 'failed', billedMs, error: failure.message, printed: response.printed });
      return this.fail(partition, failure, response.cause === 'network');
    }

    const { metrics, printed } = response.reply;
    const details = { billedMs, metrics, printed };
    const outcome = await this.outcomeOf(response.reply);
    if (outcome.status === 'failed') {
      const failure = failureOfError(outcome.error, this.services.backend, this.services.shipper);
      report({ ...details, status: 'failed', error: failure.message });
      return this.fail(partition, failure, failure.code === 'STORE');
    }
    if (outcome.status === 'lost') {
      report({ ...details, status: 'lost', error: `${outcome.paths[0]} is missing or damaged.` });
      const lostPiece = this.forget(partition, new Set(outcome.paths));
      const [path] = outcome.paths;
      this.noteLoss(partition, path, path.startsWith(output) ? undefined : (lostPiece ?? path));
      return { next: 'postponed' };
    }
    if (control.cancelled || generation !== stageOutput.generation || stageOutput.pieces[partition] !== undefined) {
      return (report({ ...details, status: 'cancelled' }), { next: 'postponed' });
    }
    const piece = { ...outcome.output, path: output };
    report({ ...details, status: 'done', output: { records: piece.records, bytes: sizeOf(piece) } });
    this.job.beforeAccepting(this.stage, partition, piece);
    stageOutput.accept(partition, piece, outcome.updates);
    return { next: 'done' };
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

  private fail(partition: number, failure: Failure, pause: boolean): Verdict {
    const failures = ++this.failures[partition];
    if (!failure.retryable || failures >= this.services.settings.maxAttempts) {
      throw taskFailed(this.stage, { stage: this.stageOutput.id, partition }, failure, failures);
    }
    // An outage would otherwise use up every attempt in a few milliseconds.
    return { next: 'retry', afterMs: pause ? backoffMs(failures - 1, 200, 10_000) : 0 };
  }

  /** Marks objects that a task could not read, so that they are made again. Names the first that is a piece. */
  private forget(partition: number, paths: ReadonlySet<string>): string | undefined {
    let first: string | undefined;
    for (const path of paths) this.services.payloads.forget(path);
    for (const operator of this.stage.operators(partition)) {
      if (operator.kind !== 'read') continue;
      const input = this.job.outputOf(operator.read.stage);
      for (let from = operator.read.from; from < operator.read.to; from++) {
        if (!paths.has(input.pieces[from]?.path ?? '')) continue;
        input.lose(from);
        first ??= `${input.id}/${from}`;
      }
    }
    return first;
  }
}
