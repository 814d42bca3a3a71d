import type { ClassTable } from '../../core/codec/class-table.js';
import type { Store } from '../../core/store/store.js';
import type { Origin, Task } from '../../core/protocol/task.js';
import type { Container } from './container.js';
import type { MemoryGuard } from '../memory/memory-guard.js';

/** What operators need to hold and spill records. */
export interface Workspace {
  readonly classes: ClassTable;
  readonly memory: Pick<MemoryGuard, 'check' | 'watch' | 'unwatch' | 'stride' | 'usableBytes'>;
  readonly temporary: string;
  readonly counters: { inputBytes: number; shuffleReadBytes: number; spilledBytes: number };
  /** Runs when the task ends, however it ends. */
  onEnd(cleanUp: () => void): void;
}

/** Everything that the operators of a running task can reach. */
export interface PartitionScope extends Workspace {
  readonly task: Task;
  readonly container: Container;
  readonly store: Store;
  fetch(payload: string): Promise<Uint8Array>;
  /** A fresh copy of shipped code, whose accumulators count under the origin's scope. */
  revive<F>(payload: string, origin: Origin): F;
}
