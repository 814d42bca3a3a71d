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

/**
 * Returns the heap's free pages to the system. Node 24 keeps them resident, where buffers cannot use them, and only
 * this slower kind of collection releases them.
 */
export function returnFreePages(): void {
  collector()({ type: 'major', execution: 'sync', flavor: 'last-resort' });
}
