import type { RateShare } from '../../core/protocol/task.js';
import { span } from '../plan/lineage.js';
import type { Stage } from '../planner/stage.js';
import type { Services } from './services.js';

/** One attempt's slots. */
interface Holder {
  readonly held: number[];
  readonly grownPath: string;
  /** The last write of `grownPath`, if there has been one. */
  written?: Promise<void>;
}

/**
 * Shares a stage's `perSecond` limits among its attempts. Each rate is cut into equal slots, and an attempt keeps the
 * slots that it is given until it ends, so no two ever hold the same one. When no task is left to start, the slots that
 * come free go to the attempts that still run.
 */
export class RateSlots {
  /** Also the most tasks that can run at once. */
  readonly count: number;
  private readonly services: Pick<Services, 'store' | 'scratch'>;
  private readonly free: number[];
  private readonly holders = new Set<Holder>();
  private readonly queue: (() => void)[] = [];
  /** The tasks that have been asked for and are not finished, whether or not they are running. */
  private unfinished = 0;

  private constructor(services: RateSlots['services'], count: number) {
    this.services = services;
    this.count = count;
    this.free = span(0, count);
  }

  /** Undefined if the stage has no limit. A slot is about one call a second or more, so no task waits long on the bill. */
  static of(stage: Stage, services: Services): RateSlots | undefined {
    const slowest = stage.nodes.reduce((least, { op }) => {
      const rate = op.kind === 'apply' && op.transform.kind === 'mapAsync' ? op.transform.perSecond : undefined;
      return Math.min(least, rate ?? Infinity);
    }, Infinity);
    if (slowest === Infinity) return undefined;
    return new RateSlots(services, Math.min(services.backend.concurrency, stage.count, Math.ceil(slowest)));
  }

  expect(tasks: number): void {
    this.unfinished += tasks;
  }

  /** Runs one attempt with a share of the slots. `isLast` tells from its result whether its task needs no other. */
  async lend<T>(attempt: (share: RateShare) => Promise<T>, isLast: (result: T) => boolean): Promise<T> {
    while (this.free.length === 0) await new Promise<void>((resolve) => this.queue.push(resolve));
    const toStart = Math.max(1, this.unfinished - this.holders.size);
    const held = this.free.splice(0, Math.ceil(this.free.length / toStart));
    const holder: Holder = { held, grownPath: this.services.scratch.newObject('slots') };
    this.holders.add(holder);
    try {
      const result = await attempt({ slots: this.count, held: [...held], grownPath: holder.grownPath });
      if (isLast(result)) this.unfinished--;
      return result;
    } finally {
      this.holders.delete(holder);
      this.free.push(...holder.held);
      void holder.written?.then(() => this.services.scratch.discard([holder.grownPath]));
      for (const wake of this.queue.splice(0)) wake();
      if (this.unfinished === this.holders.size) this.giveAway();
    }
  }

  private giveAway(): void {
    const poorestFirst = [...this.holders].sort((a, b) => a.held.length - b.held.length).slice(0, this.free.length);
    for (const [i, holder] of poorestFirst.entries()) {
      holder.held.push(...this.free.splice(0, Math.ceil(this.free.length / (poorestFirst.length - i))));
      const write = async (): Promise<void> => {
        if (!this.holders.has(holder)) return;
        await this.services.store.put(holder.grownPath, [Buffer.from(JSON.stringify(holder.held))]);
      };
      // A write that fails only leaves the attempt at its old pace.
      holder.written = (holder.written ?? Promise.resolve()).then(write).catch(() => {});
    }
  }
}
