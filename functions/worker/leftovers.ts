import { setTimeout as sleep } from 'node:timers/promises';
import { promiseHooks } from 'node:v8';
import { CODE_FILE_PREFIX } from '../../core/closure/format.js';

const MAX_TRACKED = 20_000;
const TRACE_FRAMES = 12;
/** Reading the stack takes microseconds, so it is done for a burst of new promises and then for a few each millisecond. */
const TRACE_BURST = 500;
const TRACES_PER_MS = 5;
/** Promises whose origin is not known may be a client's own, so they are given only this long. */
const UNTRACED_PATIENCE_MS = 250;
const POLL_MS = 5;

/** A stack that has not been read yet, or what was learnt from one. `indirect` is a package that user code called. */
type Maker = Error | 'direct' | 'indirect' | 'other' | 'untraced';

/** Promises that were still pending when their partition ended. */
export const abandoned = new WeakSet<Promise<unknown>>();

/** What the worker itself keeps open, taken to be the least that any task has started with. */
let ownResources = Infinity;

/**
 * Finds the async work that a partition's functions started and did not await: promises that are pending, that nothing
 * waits for, and that were made with user code on the stack. Open sockets and timers alone are no sign of it, since
 * pools and caches keep those on purpose.
 */
export class Leftovers {
  private readonly unawaited = new Map<Promise<unknown>, Maker>();
  /** The time up to which the allowance for reading stacks has been spent. */
  private spentUntil = -Infinity;
  private resourcesAtStart = 0;
  private stopHooks: (() => void) | undefined;

  /** Starts to watch every new promise. */
  watch(): void {
    this.resourcesAtStart = countResources();
    ownResources = Math.min(ownResources, this.resourcesAtStart);
    const { unawaited } = this;
    const init = (promise: Promise<unknown>, parent: Promise<unknown> | undefined): void => {
      if (parent !== undefined) unawaited.delete(parent);
      if (unawaited.size >= MAX_TRACKED) this.forgetOldest();
      const now = performance.now();
      if (this.spentUntil > now) {
        unawaited.set(promise, 'untraced');
        return;
      }
      const { stackTraceLimit } = Error;
      Error.stackTraceLimit = TRACE_FRAMES;
      unawaited.set(promise, new Error());
      Error.stackTraceLimit = stackTraceLimit;
      this.spentUntil = Math.max(this.spentUntil, now - TRACE_BURST / TRACES_PER_MS) + 1 / TRACES_PER_MS;
    };
    this.stopHooks = promiseHooks.createHook({ init, settled: (promise) => unawaited.delete(promise) }) as () => void;
  }

  /** Allows a new burst of stacks to be read, where user code is about to run after much of the worker's own work. */
  watchClosely(): void {
    this.spentUntil = -Infinity;
  }

  /** Adds a call that an operator no longer waits for. The promise must never reject. */
  add(call: Promise<void>): void {
    const ended: Promise<unknown> = call.then(() => this.unawaited.delete(ended));
    this.unawaited.set(ended, 'direct');
  }

  /**
   * Waits for the leftovers for as long as one of them ends every `patienceMs()`. Resolves to
   * whether they have all ended.
   */
  async settle(patienceMs: () => number): Promise<boolean> {
    if (this.stopHooks === undefined && this.unawaited.size === 0) return true;
    // Node reports an unhandled rejection only once the microtasks have run out.
    await new Promise(setImmediate);
    const isUnexplained = (): boolean =>
      [...this.unawaited.values()].includes('untraced') && countResources() > this.resourcesAtStart;
    if (!this.hasUserWork() && !isUnexplained()) return true;
    // Work that starts later is no sign of progress, or an endless loop would be waited for.
    let first = [...this.unawaited].flatMap(([promise, maker]) => (maker === 'other' ? [] : promise));
    let quietSince = performance.now();
    for (;;) {
      await sleep(POLL_MS);
      await new Promise(setImmediate);
      const left = first.filter((promise) => this.unawaited.has(promise));
      if (left.length < first.length) quietSince = performance.now();
      first = left;
      const quietMs = performance.now() - quietSince;
      if (this.hasUserWork()) {
        if (quietMs > patienceMs()) return false;
      } else if (
        quietMs > UNTRACED_PATIENCE_MS ||
        !left.some((promise) => this.unawaited.get(promise) === 'untraced')
      ) {
        return true;
      }
    }
  }

  stop(): void {
    this.stopHooks?.();
    for (const promise of this.unawaited.keys()) abandoned.add(promise);
    this.unawaited.clear();
  }

  private hasUserWork(): boolean {
    const makers = new Set<Maker>();
    for (const [promise, maker] of this.unawaited) {
      if (maker instanceof Error) this.unawaited.set(promise, makerOf(String(maker.stack)));
      makers.add(this.unawaited.get(promise)!);
    }
    // Packages keep promises that may never settle. With no timer, socket or request open, none of them is at work.
    return makers.has('direct') || (makers.has('indirect') && countResources() > ownResources);
  }

  private forgetOldest(): void {
    for (const promise of this.unawaited.keys()) {
      if (this.unawaited.size <= MAX_TRACKED / 2) return;
      this.unawaited.delete(promise);
    }
  }
}

function countResources(): number {
  // These are the worker's own: its standard streams, which open when they are first used, and its watchdog.
  return process.getActiveResourcesInfo().filter((kind) => !/^(Immediate|TTYWrap|PipeWrap|MessagePort)$/.test(kind))
    .length;
}

function makerOf(stack: string): Maker {
  // The first frame is the hook's. Frames marked `async` are callers that wait, and are not on the stack.
  const frames = stack
    .split('\n')
    .slice(2)
    .filter((frame) => !/^\s*at async |node:internal\/promise_hooks/.test(frame));
  const user = frames.findIndex((frame) => frame.includes(CODE_FILE_PREFIX));
  const callees = frames.slice(0, user);
  // What loses a race, such as a time limit, is meant to be left. A web stream keeps promises for its own state.
  if (user < 0 || callees.some((frame) => /\.(race|any) \(<anonymous>|node:internal\/webstreams/.test(frame)))
    return 'other';
  return callees.every((frame) => frame.endsWith('(<anonymous>)')) ? 'direct' : 'indirect';
}
