import { orderOf, type Comparator } from '../../core/keys/compare.js';
import { MOST_ROWS_HELD, type Spillable } from '../memory/memory-guard.js';
import { SortedRuns, type Columns } from '../memory/spill/sorted-runs.js';
import { drainPairs } from '../pipeline/fused-loop.js';
import { Pairs, type RecordStream } from '../pipeline/record-stream.js';
import type { Workspace } from '../worker/partition-scope.js';
import { radixOrder } from './radix-order.js';

export interface SortOrder {
  readonly ascending: boolean;
  readonly compare?: Comparator<unknown>;
}

/** Sorts pairs by key. It is stable, in memory and across runs, so the result does not depend on spills. */
export async function* sort(
  space: Workspace,
  input: RecordStream,
  order: SortOrder,
  operation: string,
): AsyncGenerator<Pairs> {
  const sorter = new Sorter(space, order, operation);
  await drainPairs(space, input, operation, (keys, values) => sorter.add(keys, values));
  for (const [keys, values] of sorter.finish()) yield new Pairs(keys, values);
}

class Sorter implements Spillable {
  /** Keeps the compiler from dropping the prefetches. */
  prefetched = 0;
  private keys: unknown[] = [];
  private values: unknown[] = [];
  private readonly space: Workspace;
  private readonly order: SortOrder;
  private readonly compare: Comparator<unknown>;
  private runs: SortedRuns | undefined;

  constructor(space: Workspace, order: SortOrder, operation: string) {
    this.space = space;
    this.order = order;
    const compare = orderOf(order.compare, operation);
    this.compare = order.ascending ? compare : (a, b) => compare(b, a);
    space.memory.watch(this);
  }

  add(keys: unknown[], values: unknown[]): void {
    for (let i = 0; i < keys.length; i++) {
      this.keys.push(keys[i]);
      this.values.push(values[i]);
    }
    if (this.keys.length > MOST_ROWS_HELD) this.spill();
  }

  spill(): void {
    if (this.keys.length > 0) (this.runs ??= new SortedRuns(this.space, 0)).add(this.takeSorted());
  }

  finish(): Iterable<Columns> {
    this.space.memory.unwatch(this);
    if (this.runs === undefined) return this.takeSorted();
    this.spill();
    return this.runs.merge(this.compare);
  }

  private *takeSorted(): Generator<Columns> {
    const { keys, values, compare } = this;
    this.keys = [];
    this.values = [];
    const order =
      (this.order.compare ? undefined : radixOrder(keys, this.order.ascending)) ??
      keys.map((_, i) => i).sort((a, b) => compare(keys[a], keys[b]));
    for (let start = 0, count; start < order.length; start += count) {
      count = Math.min(this.space.memory.stride, order.length - start);
      const out = [new Array<unknown>(count), new Array<unknown>(count)];
      for (let i = 0; i < count; i++) {
        out[0][i] = keys[order[start + i]];
        out[1][i] = values[order[start + i]];
      }
      this.prefetched ^= prefetch(out[1]);
      yield out;
    }
  }
}

/** Sorted records are scattered over the heap. Touching them in a tight loop lets the waits for memory overlap. */
function prefetch(items: readonly unknown[]): number {
  let sum = 0;
  for (let i = 0; i < items.length; i++) sum ^= Number(typeof items[i] === 'string');
  for (let i = 0; i < items.length; i++) {
    const item = items[i];
    if (typeof item === 'string' && item.length > 0) sum ^= item.charCodeAt(0) ^ item.charCodeAt(item.length - 1);
  }
  return sum;
}
