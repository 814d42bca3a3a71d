// Tells which operator's function is running. Side files and long-lived accumulator handles are shared by all the
// functions of a slice, but must act for the one that calls them. Tracking costs time for each record, so it is used
// only in tasks where the answer matters.
import { AsyncLocalStorage } from 'node:async_hooks';
import type { Origin, Slice } from '../../core/protocol/task.js';

const running = new AsyncLocalStorage<{ readonly slice: Slice; readonly origin: Origin }>();

/** The operator that is running or, if none is known to be, the slice. */
export function runningOrigin(slice: Slice): Origin {
  const store = running.getStore();
  // A callback of a long-lived client may still carry the operator of an earlier slice.
  return store?.slice === slice ? store.origin : slice;
}

/** While tracking is on, every promise of the process is slower. */
export function stopTracking(): void {
  running.disable();
}

/** Makes a function, or the functions of an object such as an aggregator, run as the origin's work. */
export function tracked<F>(code: F, slice: Slice, origin: Origin): F {
  const store = { slice, origin };
  const track = <T extends object>(fn: T): T =>
    new Proxy(fn, {
      apply: (target, receiver, args) =>
        follow(running.run(store, Reflect.apply, target as () => void, receiver, args)),
    });
  // A generator's body runs when it is asked for a value, long after the call that made it.
  const follow = (result: unknown): unknown => {
    if (result instanceof Promise) return result.then(follow);
    const iterator = result as Record<string, unknown> | null;
    if (typeof iterator !== 'object' || iterator === null || !isIterator(iterator)) return result;
    for (const name of ['next', 'return', 'throw']) {
      const method = iterator[name] as ((...args: unknown[]) => unknown) | undefined;
      if (method) iterator[name] = (...args: unknown[]) => running.run(store, () => method.apply(iterator, args));
    }
    return iterator;
  };
  if (typeof code === 'function') return track(code);
  if (typeof code !== 'object' || code === null || Object.getPrototypeOf(code) !== Object.prototype) return code;
  const members = Object.entries(code).map(([name, it]) => [name, typeof it === 'function' ? track(it) : it]);
  return Object.fromEntries(members) as F;
}

function isIterator(value: object): boolean {
  return /Generator|Iterator Helper/.test((value as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] ?? '');
}
