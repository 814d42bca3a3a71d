import { FrameEncoder } from '../../core/codec/codec.js';
import type { AccumulatorUpdate, Task } from '../../core/protocol/task.js';
import type { TaskClosures } from '../closure/index.js';
import type { Container, TaskBroadcast } from './container.js';
import { AccumulatorHandle, TaskAccumulator, type Accumulation } from './task-accumulator.js';

let running: SharedVariables;

/** Gives revived closures their broadcasts and accumulators. */
export class SharedVariables {
  /** Set before any handle is asked for. */
  closures!: TaskClosures;
  private readonly task: Task;
  private readonly container: Container;
  private readonly accumulators = new Map<string, Map<string, TaskAccumulator>>();

  private constructor(task: Task, container: Container) {
    this.task = task;
    this.container = container;
  }

  static forTask(task: Task, container: Container): SharedVariables {
    container.broadcastsInUse = new Map();
    return (running = new SharedVariables(task, container));
  }

  /** The payloads to open, which leaves out the broadcasts that this container already holds. */
  payloadsNeeded(): string[] {
    return Object.entries(this.task.shared).flatMap(([key, { payload }]) => {
      const kept = this.container.broadcasts.get(this.cacheKey(key));
      if (kept) this.container.broadcastsInUse.set(this.cacheKey(key), kept);
      return kept ? [] : [payload];
    });
  }

  handle(key: string, scope: string): unknown {
    return this.task.shared[key].kind === 'broadcast' ? this.broadcast(key) : this.accumulator(key, scope);
  }

  /** A handle for something that outlives the task, such as a class. It serves whichever task is running. */
  static lastingHandle(this: void, key: string): unknown {
    const variable = running.task.shared[key];
    if (variable.kind === 'accumulator') {
      const add = (item: unknown): void => running.accumulator(key, running.task.scope).add(item);
      return Object.assign(new AccumulatorHandle(variable), { add });
    }
    let broadcast: TaskBroadcast | undefined;
    return {
      id: variable.id,
      get value() {
        return (broadcast ??= running.broadcast(key)).value;
      },
    };
  }

  /** What the task added, in the form that a reply carries. */
  encodeUpdates(): string | undefined {
    const updates = [...this.accumulators].flatMap(([key, scopes]) =>
      [...scopes].flatMap(([scope, { total, calls }]): AccumulatorUpdate[] =>
        calls > 0 ? [[key, scope, total, calls]] : [],
      ),
    );
    if (updates.length === 0) return undefined;
    return new FrameEncoder(this.closures.classes).encode([updates]).bytes.toString('base64');
  }

  private cacheKey(key: string): string {
    return `${key}/${this.task.shared[key].epoch}`;
  }

  private broadcast(key: string): TaskBroadcast {
    const { broadcasts, broadcastsInUse } = this.container;
    let broadcast = broadcastsInUse.get(this.cacheKey(key));
    if (broadcast === undefined) {
      const { id, payload } = this.task.shared[key];
      broadcast = { id, value: this.closures.revive(payload, SharedVariables.lastingHandle) };
      if (this.closures.canKeep(payload)) broadcasts.set(this.cacheKey(key), broadcast);
      broadcastsInUse.set(this.cacheKey(key), broadcast);
    }
    return broadcast;
  }

  private accumulator(key: string, scope: string): TaskAccumulator {
    const scopes = this.accumulators.get(key) ?? new Map<string, TaskAccumulator>();
    let accumulator = scopes.get(scope);
    if (accumulator === undefined) {
      const definition = this.closures.revive(this.task.shared[key].payload, (inner) => this.handle(inner, scope));
      accumulator = new TaskAccumulator(this.task.shared[key], definition as Accumulation);
      this.accumulators.set(key, scopes.set(scope, accumulator));
    }
    return accumulator;
  }
}
