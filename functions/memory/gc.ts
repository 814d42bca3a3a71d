import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

type Collector = (options?: { type: 'major'; execution: 'sync'; flavor: 'last-resort' }) => void;

let exposed: Collector | undefined;

function collector(): Collector {
  if (exposed !== undefined) return exposed;
  setFlagsFromString('--expose-gc');
  // Otherwise dead buffers are freed in the background, and still count in the measurement that follows.
  setFlagsFromString('--no-concurrent-array-buffer-sweeping');
  return (exposed = runInNewContext('gc') as Collector);
}

export function collectGarbage(): void {
  collector()();
}

/** Node 24 keeps the heap's free pages resident, where buffers cannot use them. Only this slower collection ends that. */
export function returnFreePages(): void {
  collector()({ type: 'major', execution: 'sync', flavor: 'last-resort' });
}
