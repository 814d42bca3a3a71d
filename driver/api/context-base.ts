import { inspect } from 'node:util';
import { UNSHIPPABLE } from '../closure/index.js';
import { Engine, type EngineParts } from '../engine/engine.js';
import type { Definition } from '../plan/nodes.js';
import { enforceBudget } from '../scheduler/cost/budget.js';
import { Meter, type Cost } from '../scheduler/cost/meter.js';
import { reportToStderr } from '../report/terminal/stderr.js';
import type { Listener } from '../scheduler/events/events.js';
import { resolveSettings, type ContextOptions } from '../settings.js';
import { checkFunction } from '../operations/calls/checks.js';
import type { Context } from './context.js';
import { RDD } from './rdd.js';

const DEFAULT_PARALLELISM = 8;

/** A context's settings and life. `FileReaders` and `Context` add the ways to make RDDs. */
export class ContextBase {
  /** @internal */
  readonly engine: Engine;
  /** @internal */
  readonly meter: Meter;

  constructor(options?: ContextOptions);
  /** @internal */
  constructor(options: ContextOptions, parts: EngineParts);
  constructor(options: ContextOptions = {}, parts?: EngineParts) {
    this.engine = new Engine(resolveSettings(options), parts);
    this.onEvent(reportToStderr());
    const { prices, maxCost } = this.engine.settings;
    this.meter = new Meter(prices);
    this.onEvent((event) => this.meter.apply(event));
    if (maxCost !== undefined) {
      this.onEvent(enforceBudget(maxCost, this.meter, (message) => this.engine.cancelAll(message, 'COST_LIMIT')));
    }
  }

  /** The invocations and S3 requests so far, and their estimated price. It is complete once `stop` has resolved. */
  get cost(): Cost {
    return this.meter.cost;
  }

  /** The partitions of `parallelize` and `range`. It does not depend on the back end, so neither do results. */
  get defaultParallelism(): number {
    return this.engine.settings.defaultParallelism ?? DEFAULT_PARALLELISM;
  }

  /** The fewest partitions that files are read in. */
  get defaultMinPartitions(): number {
    return Math.min(this.defaultParallelism, 2);
  }

  /**
   * Calls `listener` with everything that happens, and returns a function that stops that.
   * @example sc.onEvent((event) => event.type === 'taskEnd' && metrics.timing('task', event.durationMs))
   */
  onEvent(listener: Listener): () => void {
    return this.engine.events.listen(checkFunction(listener));
  }

  /** Fails every running action with the code `ABORTED`. The context stays usable. */
  cancelAllJobs(): void {
    this.engine.cancelAll('The action was cancelled.');
  }

  /** Cancels what is running, ends the workers and deletes the scratch data. */
  stop(): Promise<void> {
    return this.engine.stop();
  }

  /** @internal */
  rdd<T>(definition: Definition): RDD<T> {
    return new RDD(this as ContextBase as Context, definition);
  }

  /** @internal */
  get [UNSHIPPABLE](): string {
    return 'the Context, which only the driver can use. Make RDDs and broadcasts outside the function.';
  }

  /** @internal */
  [inspect.custom](): string {
    return `Context (${this.engine.settings.backend})`;
  }
}
