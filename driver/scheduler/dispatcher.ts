import { MayflyError } from '../../core/errors.js';
import type { PlannedTask } from './adaptive/plan-tasks.js';
import { stragglerAfterMs } from './backup-policy.js';
import type { Clock } from './clock.js';
import { ConcurrencyLimit } from './concurrency-limit.js';

const TICK_MS = 250;
const GIVE_UP_WHEN_REFUSED_MS = 300_000;

/** What is to become of a task after an attempt. A postponed one cannot run until its input has been made again. */
export type Verdict =
  { readonly next: 'done' | 'postponed' } | { readonly next: 'retry' | 'throttled'; readonly afterMs?: number };

export interface Attempt {
  /** Rejects to fail the whole set. */
  readonly verdict: Promise<Verdict>;
  cancel(): void;
}

/** Tasks of one stage that are ready to run. */
export interface TaskSet {
  readonly owner: object;
  readonly tasks: readonly PlannedTask[];
  readonly mayBackUp: boolean;
  /** The most of them to run at once. */
  readonly maxTasks?: number;
  start(task: PlannedTask, backup: boolean): Attempt;
}

interface Running {
  readonly attempt: Attempt;
  readonly started: number;
}

interface TaskSetState {
  readonly set: TaskSet;
  /** A stack, so that a retry goes first and a task that always fails ends its job early. */
  readonly waiting: PlannedTask[];
  readonly running: Map<PlannedTask, Running[]>;
  readonly backedUp: Set<PlannedTask>;
  readonly finishedMs: number[];
  unsettled: number;
  resolve(): void;
  reject(error: unknown): void;
}

/** The one loop that shares the back end's slots among all jobs, and launches retries and backups. */
export class Dispatcher {
  private readonly clock: Clock;
  private readonly limit: ConcurrencyLimit;
  private readonly firstWave: number;
  private readonly sets = new Set<TaskSetState>();
  private running = 0;
  private stopTicking: (() => void) | undefined;

  /** `firstWave` is the most tasks of a set to run before one has finished and shown what they cost. */
  constructor(clock: Clock, concurrency: number, firstWave = Infinity) {
    this.firstWave = firstWave;
    this.clock = clock;
    this.limit = new ConcurrencyLimit(concurrency);
  }

  /** Resolves when every task is done or postponed. */
  run(set: TaskSet): Promise<void> {
    return new Promise((resolve, reject) => {
      const waiting = set.tasks.toReversed();
      const empty = { waiting, running: new Map(), backedUp: new Set<PlannedTask>(), finishedMs: [] };
      this.sets.add({ ...empty, set, unsettled: waiting.length, resolve, reject });
      // Stages that are ready together then start on different workers, and each worker compiles less code.
      this.clock.after(0, () => this.fill());
    });
  }

  /** Starts nothing more for the owner, and gives up on what is running. */
  cancel(owner: object, reason: unknown): void {
    for (const state of this.sets) if (state.set.owner === owner) this.close(state).reject(reason);
    this.fill();
  }

  /** Starts waiting tasks in the free slots, each time from the set that has fewest running, and of those most waiting. */
  private fill(): void {
    while (this.running < this.limit.allowed(this.clock.now())) {
      let neediest: TaskSetState | undefined;
      for (const state of this.sets) {
        if (state.finishedMs.length === 0 && state.running.size >= this.firstWave) continue;
        if (state.running.size >= (state.set.maxTasks ?? Infinity)) continue;
        if (state.waiting.length === 0) continue;
        const lead = neediest ? neediest.running.size - state.running.size : 1;
        if (lead > 0 || (lead === 0 && state.waiting.length > neediest!.waiting.length)) neediest = state;
      }
      if (neediest === undefined) break;
      this.launch(neediest, neediest.waiting.pop()!, false);
    }
    if (this.sets.size > 0) {
      this.stopTicking ??= this.clock.after(TICK_MS, () => this.tick());
    } else {
      this.stopTicking?.();
      this.stopTicking = this.limit.refusedSince = undefined;
    }
  }

  private tick(): void {
    this.stopTicking = undefined;
    const now = this.clock.now();
    if (this.running === 0 && now - (this.limit.refusedSince ?? now) > GIVE_UP_WHEN_REFUSED_MS) {
      const message =
        `Lambda has refused every invocation for ${GIVE_UP_WHEN_REFUSED_MS / 60_000} minutes. ` +
        "Check that the function's reserved concurrency is not zero, and what else uses the account's concurrency.";
      for (const state of this.sets) this.close(state).reject(new MayflyError('SETUP', message));
    }
    this.fill();
    for (const state of this.sets) if (state.set.mayBackUp) this.backUp(state, now);
  }

  /** Backups take only slots that no waiting task wants. */
  private backUp(state: TaskSetState, now: number): void {
    if (this.running >= this.limit.allowed(now)) return;
    const patience = stragglerAfterMs(state.finishedMs, state.set.tasks.length);
    for (const [task, [{ started }]] of state.running) {
      if (now - started < patience || state.backedUp.has(task) || this.running >= this.limit.allowed(now)) continue;
      state.backedUp.add(task);
      this.launch(state, task, true);
    }
  }

  private launch(state: TaskSetState, task: PlannedTask, backup: boolean): void {
    const running = { attempt: state.set.start(task, backup), started: this.clock.now() };
    state.running.set(task, [...(state.running.get(task) ?? []), running]);
    this.running++;
    const isWanted = (): boolean => state.running.get(task)?.includes(running) ?? false;
    running.attempt.verdict.then(
      (verdict) => {
        if (isWanted()) this.conclude(state, task, running, verdict);
        this.fill();
      },
      // All of the owner's sets are cancelled at once, so that none of their tasks takes the slots that this frees.
      (error: unknown) => isWanted() && this.cancel(state.set.owner, error),
    );
  }

  private conclude(state: TaskSetState, task: PlannedTask, ended: Running, verdict: Verdict): void {
    const now = this.clock.now();
    const others = state.running.get(task)!.filter((running) => running !== ended);
    state.running.set(task, others);
    this.running--;
    if (verdict.next === 'throttled') {
      this.limit.throttled(now, this.running, verdict.afterMs);
      state.backedUp.delete(task);
    } else {
      this.limit.admitted();
    }
    if (verdict.next === 'done') state.finishedMs.push(now - ended.started);
    else if (others.length > 0) return;

    this.release(state, task);
    if (verdict.next === 'done' || verdict.next === 'postponed') {
      if (--state.unsettled === 0) this.close(state).resolve();
    } else if (verdict.next === 'retry' && verdict.afterMs) {
      this.clock.after(verdict.afterMs, () => {
        state.waiting.push(task);
        this.fill();
      });
    } else {
      state.waiting.push(task);
    }
  }

  private release(state: TaskSetState, task: PlannedTask): void {
    const attempts = state.running.get(task)!;
    state.running.delete(task);
    this.running -= attempts.length;
    for (const { attempt } of attempts) attempt.cancel();
  }

  private close(state: TaskSetState): TaskSetState {
    this.sets.delete(state);
    for (const task of state.running.keys()) this.release(state, task);
    return state;
  }
}
