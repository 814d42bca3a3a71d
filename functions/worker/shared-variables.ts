import { FrameEncoder } from '../../core/codec/codec.js';
import type { AccumulatorUpdate, Slice } from '../../core/protocol/task.js';
import type { TaskClosures } from '../closure/index.js';
import type { ContainerScope } from './container-scope.js';
import type { TaskBroadcast } from './context-scope.js';
import { runningOrigin } from './running-origin.js';
import { AccumulatorHandle, TaskAccumulator, type AccumulatorDefinition } from './task-accumulator.js';
import type { TaskScope } from './task-scope.js';

/** Gives the closures of one slice their broadcasts and accumulators. */
export class SharedVariables {
  /** Set by `open`, before any handle is asked for. */
  closures!: TaskClosures;
  readonly broadcastsInUse = new Map<string, TaskBroadcast>();
  private readonly scope: TaskScope;
  private readonly slice: Slice;
  /** By the accumulator's key, and then by the id of the work that adds to it. */
  private readonly accumulators = new Map<string, Map<string, TaskAccumulator>>();

  private constructor(scope: TaskScope, slice: Slice) {
    this.scope = scope;
    this.slice = slice;
  }

  /** Loads the task's code, and the shared variables that the container does not hold already. */
  static async open(scope: TaskScope, slice: Slice): Promise<SharedVariables> {
    const { container, context, task, fetch } = scope;
    const variables = (container.sharedVariables = new SharedVariables(scope, slice));
    const needed = [...task.code];
    for (const [key, { payload }] of Object.entries(task.shared)) {
      const kept = context.broadcasts.get(variables.cacheKey(key));
      if (kept) variables.broadcastsInUse.set(variables.cacheKey(key), kept);
      else needed.push(payload);
    }
    variables.closures = await container.closures.open(
      needed,
      fetch,
      SharedVariables.lastingHandles(container),
      task.context,
    );
    await variables.closures.setUp();
    return variables;
  }

  /** Handles for what outlives a slice, such as a class or a broadcast's value. They serve whichever operator is running. */
  private static lastingHandles(container: ContainerScope): (key: string) => unknown {
    const running = (): SharedVariables => container.sharedVariables!;
    return (key) => {
      const variable = running().scope.task.shared[key];
      if (variable.kind === 'accumulator') {
        const add = (item: unknown): void =>
          running().accumulator(key, runningOrigin(running().slice).workId).add(item);
        return Object.assign(new AccumulatorHandle(variable), { add });
      }
      let broadcast: TaskBroadcast | undefined;
      return {
        id: variable.id,
        get value() {
          return (broadcast ??= running().broadcast(key)).value;
        },
      };
    };
  }

  handle(key: string, workId: string): unknown {
    const { kind, lasting } = this.scope.task.shared[key];
    if (lasting) return SharedVariables.lastingHandles(this.scope.container)(key);
    return kind === 'broadcast' ? this.broadcast(key) : this.accumulator(key, workId);
  }

  /** What the slice added to accumulators, in the form that a reply carries. */
  encodeUpdates(): string | undefined {
    const updates = [...this.accumulators].flatMap(([key, byWork]) =>
      [...byWork].flatMap(([workId, { total, calls }]): AccumulatorUpdate[] =>
        calls > 0 ? [[key, workId, total, calls]] : [],
      ),
    );
    if (updates.length === 0) return undefined;
    return new FrameEncoder(this.closures.classes).encode([updates]).bytes.toString('base64');
  }

  private cacheKey(key: string): string {
    return `${key}/${this.scope.task.shared[key].epoch}`;
  }

  private broadcast(key: string): TaskBroadcast {
    const { container, context, task } = this.scope;
    let broadcast = this.broadcastsInUse.get(this.cacheKey(key));
    if (broadcast === undefined) {
      const { id, payload } = task.shared[key];
      broadcast = { id, value: this.closures.revive(payload, SharedVariables.lastingHandles(container)) };
      if (this.closures.canKeep(payload)) context.broadcasts.set(this.cacheKey(key), broadcast);
      this.broadcastsInUse.set(this.cacheKey(key), broadcast);
    }
    return broadcast;
  }

  private accumulator(key: string, workId: string): TaskAccumulator {
    const byWork = this.accumulators.get(key) ?? new Map<string, TaskAccumulator>();
    let accumulator = byWork.get(workId);
    if (accumulator === undefined) {
      const variable = this.scope.task.shared[key];
      const definition = this.closures.revive(variable.payload, (inner) => this.handle(inner, workId));
      accumulator = new TaskAccumulator(variable, definition as AccumulatorDefinition);
      this.accumulators.set(key, byWork.set(workId, accumulator));
    }
    return accumulator;
  }
}
