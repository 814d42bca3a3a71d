import { recordsOf } from '../pipeline/fused-loop.js';
import type { Batch, RecordStream } from '../pipeline/record-stream.js';
import { ReuseWatch } from '../pipeline/reuse-watch.js';
import type { PartitionScope, Workspace } from '../worker/partition-scope.js';
import type { Pacer } from './pacer.js';

type RecordFunction = (record: unknown) => unknown;

/**
 * Results are yielded in order, so they queue up behind a slow call. No new call starts while the queue holds this many
 * times the concurrency.
 */
const WINDOW_FACTOR = 16;
/** After a failure, how long the calls for earlier records are given. Their results may be all that the reader needs. */
const GRACE_MS = 500;

interface Call {
  state: 'running' | 'resolved' | 'rejected';
  value?: unknown;
  ended?: Promise<void>;
}

/** Keeps up to `concurrency` calls under way, and yields their results in the order of the records. */
export async function* mapAsync(
  scope: PartitionScope,
  input: RecordStream,
  fn: RecordFunction,
  { concurrency, pacer }: { concurrency: number; pacer?: Pacer },
): AsyncGenerator<Batch> {
  const window: Call[] = [];
  const failures: unknown[] = [];
  const watch = new ReuseWatch('mapAsync');
  let unwatched = 1;
  let running = 0;
  let wake = (): void => {};
  /** Resolves when a call ends, or after `ms`. */
  const change = (ms = Infinity): Promise<void> => {
    const woken = new Promise<void>((resolve) => (wake = resolve));
    if (ms === Infinity) return woken;
    const timer = setTimeout(wake, ms);
    return woken.finally(() => clearTimeout(timer));
  };

  const start = async (record: unknown, call: Call): Promise<void> => {
    running++;
    try {
      call.value = await fn(record);
      call.state = 'resolved';
      if (--unwatched === 0) unwatched = watch.see(call.value);
    } catch (error) {
      call.state = 'rejected';
      failures.push(error);
    }
    running--;
    wake();
  };
  const takeResolved = (): unknown[] => {
    const waiting = window.findIndex(({ state }) => state !== 'resolved');
    return window.splice(0, waiting < 0 ? window.length : waiting).map(({ value }) => value);
  };

  try {
    try {
      reading: for await (const records of recordsOf(scope, input)) {
        for (let next = 0; next < records.length;) {
          if (failures.length > 0) break reading;
          // Results go out before the next call starts, since the reader may want no more.
          if (window[0]?.state === 'resolved') {
            yield takeResolved();
            continue;
          }
          const isFull = running >= concurrency || window.length >= concurrency * WINDOW_FACTOR;
          const waitMs = isFull ? Infinity : (pacer?.takeTurn() ?? 0);
          if (waitMs > 0) {
            await change(waitMs);
            continue;
          }
          const call: Call = { state: 'running' };
          window.push(call);
          call.ended = start(records[next++], call);
        }
      }
    } catch (error) {
      failures.push(error);
    }
    for (let deadline = Infinity; window.length > 0 && window[0].state !== 'rejected';) {
      if (failures.length > 0) deadline = Math.min(deadline, performance.now() + GRACE_MS);
      if (window[0].state === 'resolved') yield takeResolved();
      else if (performance.now() < deadline) await change(deadline - performance.now());
      else break;
    }
    if (failures.length > 0) throw failures[0];
  } finally {
    for (const { state, ended } of window) if (state === 'running') scope.leftovers.add(ended!);
  }
}

/** Calls a function on each record in turn, and awaits only where it returns a promise. */
export async function* foreach(space: Workspace, input: RecordStream, fn: RecordFunction): AsyncGenerator<Batch> {
  for await (const records of recordsOf(space, input)) {
    for (let i = 0; i < records.length; i++) {
      const result = fn(records[i]) as PromiseLike<unknown> | null | undefined;
      if (typeof result?.then === 'function') await result;
    }
  }
  yield [];
}
