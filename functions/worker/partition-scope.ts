import type { ClassTable } from '../../core/codec/class-table.js';
import { rddOf, type KeyType, type Origin, type Slice, type Task } from '../../core/protocol/task.js';
import type { Store } from '../../core/store/store.js';
import { setRunningTask } from '../../core/task-context.js';
import type { MemoryGuard } from '../memory/memory-guard.js';
import { Pacer } from '../operators/pacer.js';
import type { ContainerScope } from './container-scope.js';
import type { Leftovers } from './leftovers.js';
import { PartitionEnding } from './partition-ending.js';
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
  onEnd(cleanUp: () => void | Promise<void>): void;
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
  readonly keyTypes: KeyType[] = [];
  private readonly pacers = new Map<number, Pacer>();
  private readonly ending: PartitionEnding;
  private readonly tracksOrigins: boolean;

  private constructor(
    { container, task, counters, fetch, tracksOrigins }: TaskScope,
    slice: Slice,
    sharedVariables: SharedVariables,
    ending: PartitionEnding,
  ) {
    this.ending = ending;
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
    const ending = new PartitionEnding(slice);
    const onComplete = (f: () => unknown): void => ending.onComplete(f);
    const files = (): ReadonlyMap<string, string> => outer.sideFiles[runningOrigin(slice).files ?? 0] ?? new Map();
    setRunningTask({ context: { stage, partition: slice.partition, attempt, onComplete }, files });
    try {
      return await ending.after(async () => {
        const sharedVariables = await SharedVariables.open(outer, slice);
        if (sharedVariables.closures.mayBeAsync()) ending.leftovers.watch();
        return compute(new PartitionScope(outer, slice, sharedVariables, ending));
      });
    } finally {
      outer.container.memory.reset();
      setRunningTask(undefined);
      stopTracking();
    }
  }

  get leftovers(): Leftovers {
    return this.ending.leftovers;
  }

  onEnd(cleanUp: () => void | Promise<void>): void {
    this.ending.onEnd(cleanUp);
  }

  /** One RDD's operator may occur several times in a slice, and they all share its limit. */
  pacerOf(origin: Origin, perSecond: number): Pacer {
    const pacer = this.pacers.get(rddOf(origin)) ?? new Pacer(perSecond, this.task.rateShare!, this.store);
    this.pacers.set(rddOf(origin), pacer);
    return pacer;
  }

  /** A fresh copy of a shipped function or value. What it adds to accumulators is counted as the origin's work. */
  revive<F>(payload: string, origin: Origin): F {
    const { sharedVariables } = this;
    const code = sharedVariables.closures.revive(payload, (key) => sharedVariables.handle(key, origin.workId)) as F;
    return this.tracksOrigins ? tracked(code, this.slice, origin) : code;
  }
}
