import { MayflyError, show } from '../../core/errors.js';
import type { Origin } from '../../core/protocol/task.js';
import { Leftovers } from './leftovers.js';
import { onUnhandledRejection } from './rejections.js';
import { warn } from './warnings.js';

/** How long un-awaited work may go without progress before it is given up, in a task that is succeeding or failing. */
const PATIENCE_MS = 5000;
const PATIENCE_AFTER_FAILURE_MS = 500;
/** A task that goes on for this long after an unhandled rejection may be waiting for what was rejected. */
const CRASH_AFTER_MS = 5000;

type Callback = () => unknown;

/** Ends a partition in order: closes its operators, calls the `onComplete` functions, and waits for un-awaited work. */
export class PartitionEnding {
  readonly leftovers = new Leftovers();
  private readonly origin: Origin;
  private readonly cleanUps: Callback[] = [];
  private readonly completions: Callback[] = [];
  /** The first is the one that is reported. */
  private readonly failures: unknown[] = [];
  private hasEnded = false;

  constructor(origin: Origin) {
    this.origin = origin;
  }

  onEnd(cleanUp: Callback): void {
    this.cleanUps.push(cleanUp);
  }

  onComplete(f: Callback): void {
    if (typeof f !== 'function') throw new MayflyError('BAD_ARGUMENT', `onComplete needs a function, not ${show(f)}.`);
    if (this.hasEnded) {
      const wayOut = 'Call taskContext() each time, and do not keep its result.';
      throw new MayflyError('BAD_ARGUMENT', `onComplete was called for a task that has ended. ${wayOut}`);
    }
    this.completions.push(f);
  }

  /** Calls `compute` and then ends the partition. Throws the first error of either, or an unhandled rejection's. */
  async after<T>(compute: () => Promise<T>): Promise<T> {
    let crash: NodeJS.Timeout | undefined;
    let isComputing = true;
    onUnhandledRejection((reason) => {
      if (this.failures.length === 0) this.failures.push(reason);
      if (isComputing) crash ??= setTimeout(() => void this.crash(reason), CRASH_AFTER_MS);
    });
    const result = await compute().catch((error: unknown) => void this.failures.push(error));
    isComputing = false;
    clearTimeout(crash);

    this.leftovers.watchClosely();
    await this.callAll(this.cleanUps);
    await this.callAll(this.completions);
    const patienceMs = (): number => (this.failures.length > 0 ? PATIENCE_AFTER_FAILURE_MS : PATIENCE_MS);
    const isQuiet = await this.leftovers.settle(patienceMs);
    // The work that was waited for may have added more.
    await this.callAll(this.completions);
    this.hasEnded = true;
    this.leftovers.stop();
    onUnhandledRejection(undefined);
    if (!isQuiet) {
      warn(
        `A task of ${this.origin.operation} ended while async work that it had started was still running. That work ` +
          'may never finish, or may run during another task. Await every promise: for example, write ' +
          'for (const row of rows) await save(row), and not rows.forEach(async (row) => save(row)).',
      );
    }
    if (this.failures.length > 0) throw this.failures[0];
    return result as T;
  }

  /** The last comes first, and each is called whatever the others throw. */
  private async callAll(callbacks: Callback[]): Promise<void> {
    for (let callback; (callback = callbacks.pop());) {
      try {
        await callback();
      } catch (error) {
        this.failures.push(error);
      }
    }
  }

  /** Nothing else can stop a computation that is under way, so the worker ends as Node itself would. */
  private async crash(reason: unknown): Promise<void> {
    await this.callAll(this.completions);
    if (this.hasEnded) return;
    process.nextTick(() => {
      throw reason;
    });
  }
}
