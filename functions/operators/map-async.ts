import { recordsOf } from '../pipeline/fused-loop.js';
import type { Batch, RecordStream } from '../pipeline/record-stream.js';
import type { Workspace } from '../worker/partition-scope.js';

type RecordFunction = (record: unknown) => unknown;

/**
 * Results are yielded in order, so they queue up behind a slow call. No new call starts while the queue holds this many
 * times the concurrency.
 */
const WINDOW_FACTOR = 16;

interface Call {
  settled: boolean;
  value?: unknown;
}

/** Keeps up to `concurrency` calls under way, and yields their results in the order of the records. */
export async function* mapAsync(
  space: Workspace,
  input: RecordStream,
  fn: RecordFunction,
  concurrency: number,
): AsyncGenerator<Batch> {
  const window: Call[] = [];
  const failures: unknown[] = [];
  let running = 0;
  let wake = (): void => {};
  const oneSettles = (): Promise<void> => new Promise((resolve) => (wake = resolve));

  const start = async (record: unknown, call: Call): Promise<void> => {
    running++;
    try {
      call.value = await fn(record);
      call.settled = true;
    } catch (error) {
      failures.push(error);
    }
    running--;
    wake();
  };
  const takeSettled = (): unknown[] => {
    const waiting = window.findIndex(({ settled }) => !settled);
    return window.splice(0, waiting < 0 ? window.length : waiting).map(({ value }) => value);
  };

  try {
    for await (const records of recordsOf(space, input)) {
      for (const record of records) {
        while (failures.length === 0 && (running >= concurrency || window.length >= concurrency * WINDOW_FACTOR)) {
          if (running < concurrency && window[0].settled) yield takeSettled();
          else await oneSettles();
        }
        if (failures.length > 0) throw failures[0];
        const call: Call = { settled: false };
        window.push(call);
        void start(record, call);
      }
    }
  } finally {
    // No call may run on into the container's next task.
    while (running > 0) await oneSettles();
  }
  if (failures.length > 0) throw failures[0];
  yield takeSettled();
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
