import type { ClassTable } from '../../core/codec/class-table.js';
import type { Origin, Slice, Task } from '../../core/protocol/task.js';
import type { Store } from '../../core/store/store.js';
import { setRunningTask } from '../../core/task-context.js';
import type { MemoryGuard } from '../memory/memory-guard.js';
import type { ContainerScope } from './container-scope.js';
import { runningOrigin, stopTracking, tracked } from './running-origin.js';
import { SharedVariables } from './shared-variables.js';
import type { Counters, TaskScope } from './task-scope.js';

/** The part of a `PartitionScope` that operators need to hold and spill records. */
export interface Workspace {
  readonly classes: ClassTable;
  readonly memory: Pick<MemoryGuard, 'check' | 'watch' | 'unwatch' | 'stride' | 'usableBytes'>;
  readonly temporary: string;
  readonly counters: Counters;
  /** Runs when the partition ends, however it ends. */
  onEnd(cleanUp: () => void): void;
}

/**
 * Everything that the operators of one slice can reach. Each slice gets its own copies of the user's functions and of
 * their classes' state, so a program cannot tell how partitions were dealt to tasks.
 */
export class PartitionScope implements Workspace {
  readonly container: ContainerScope;
  readonly task: Task;
  readonly slice: Slice;
  readonly store: Store;
  readonly memory: MemoryGuard;
  readonly temporary: string;
  readonly counters: Counters;
  readonly fetch: TaskScope['fetch'];
  readonly sharedVariables: SharedVariables;
  readonly classes: ClassTable;
  private readonly tracksOrigins: boolean;
  private readonly cleanUps: (() => void)[] = [];

  private constructor(outer: TaskScope, slice: Slice, sharedVariables: SharedVariables) {
    const { container, task, counters, fetch, tracksOrigins } = outer;
    this.tracksOrigins = tracksOrigins;
    this.container = container;
    this.task = task;
    this.slice = slice;
    this.store = container.store;
    this.memory = container.memory;
    this.temporary = container.temporary;
    this.counters = counters;
    this.fetch = fetch;
    this.sharedVariables = sharedVariables;
    this.classes = sharedVariables.closures.classes;
  }

  /** Opens a scope for the slice, calls `compute` in it, and closes it. */
  static async use<T>(outer: TaskScope, slice: Slice, compute: (scope: PartitionScope) => Promise<T>): Promise<T> {
    const { stage, attempt } = outer.task;
    let scope: PartitionScope | undefined;
    const files = (): ReadonlyMap<string, string> => outer.sideFiles[runningOrigin(slice).files ?? 0] ?? new Map();
    setRunningTask({ context: { stage, partition: slice.partition, attempt }, files });
    try {
      scope = new PartitionScope(outer, slice, await SharedVariables.open(outer, slice));
      return await compute(scope);
    } finally {
      for (const cleanUp of scope?.cleanUps ?? []) cleanUp();
      outer.container.memory.reset();
      setRunningTask(undefined);
      stopTracking();
    }
  }

  onEnd(cleanUp: () => void): void {
    this.cleanUps.push(cleanUp);
  }

  /** A fresh copy of a shipped function or value. What it adds to accumulators is counted as the origin's work. */
  revive<F>(payload: string, origin: Origin): F {
    const { sharedVariables } = this;
    const code = sharedVariables.closures.revive(payload, (key) => sharedVariables.handle(key, origin.workId)) as F;
    return this.tracksOrigins ? tracked(code, this.slice, origin) : code;
  }
}
