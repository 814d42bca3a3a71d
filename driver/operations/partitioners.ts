import { orderOf, type Comparator } from '../../core/keys/compare.js';
import { hashPartition } from '../../core/keys/hash.js';
import { rangeFinder } from '../../core/keys/ranges.js';
import { UNSHIPPABLE, type Captured } from '../closure/index.js';
import { AsyncOnce } from '../../core/async-once.js';
import type { Layout, Partitioner, PartitionerSpec } from '../plan/nodes.js';
import { callSite } from './calls/call-site.js';
import { badCall, checkBoolean, checkComparator, checkPartitionCount, demand } from './calls/checks.js';
import { rangeBounds } from './range-bounds.js';
import { RddBase } from '../api/rdd-base.js';
import type { RDD } from '../api/rdd.js';
import type { Pair, Partitioning } from '../api/types.js';

/** Places keys by their hash. Strings and 32-bit integers land where JVM Spark puts them. */
export class HashPartitioner implements Partitioner {
  readonly numPartitions: number;

  constructor(numPartitions: number) {
    this.numPartitions = checkPartitionCount(numPartitions);
  }

  getPartition(key: unknown): number {
    return hashPartition(key, this.numPartitions);
  }
}

/** @internal An order of keys: the user's comparator, if any, and its snapshot. */
export interface KeyOrder<K> {
  readonly ascending: boolean;
  readonly compare?: Comparator<K>;
  readonly fn?: Captured;
}

/** @internal */
export function keyOrder<K>(rdd: RddBase<unknown>, ascending: boolean, compare?: Comparator<K>): KeyOrder<K> {
  checkBoolean(ascending, 'ascending');
  return { ascending, compare, fn: checkComparator(compare) && rdd.ship(compare) };
}

let rangePartitioners = 0;

/**
 * Places keys in ranges that hold about equally many of an RDD's records. The first action that needs it samples
 * the RDD. With few distinct keys, the last partitions stay empty.
 */
export class RangePartitioner<K = unknown> implements Partitioner<K> {
  readonly numPartitions: number;
  /** @internal */
  readonly order: KeyOrder<K>;
  /** @internal */
  readonly scheme: PartitionerSpec;
  private readonly sampled: AsyncOnce<K[]>;

  constructor(numPartitions: number, rdd: RDD<Pair<K, unknown>>, ascending?: boolean, compare?: Comparator<K>);
  /** @internal */
  constructor(numPartitions: number, rdd: RDD<Pair<K, unknown>>, order: KeyOrder<K>);
  constructor(count: number, rdd: RDD<Pair<K, unknown>>, order: boolean | KeyOrder<K> = true, compare?: Comparator<K>) {
    demand(rdd instanceof RddBase, 'an RDD of pairs to sample', rdd);
    const site = callSite();
    this.numPartitions = checkPartitionCount(count);
    this.order = typeof order === 'object' ? order : keyOrder(rdd, order, compare);
    const { ascending, fn } = this.order;
    this.sampled = new AsyncOnce(() => rangeBounds(rdd, count, fn, site));
    const bounds = rdd.shipLearned(this.sampled, site);
    const placement = { by: 'range', count, bounds, fn, ascending } as const;
    this.scheme = { partitioner: this, identity: `range ${rangePartitioners++}`, placement };
  }

  /** The greatest key of each range but the last, ascending. It samples the RDD if no action has. */
  async bounds(): Promise<K[]> {
    return [...(await this.sampled.get())];
  }

  getPartition(key: K): number {
    const bounds = this.sampled.known;
    if (bounds === undefined) throw badCall('needs the ranges, which are not known yet. Await bounds() first.');
    return rangeFinder(bounds, this.order.ascending, orderOf(this.order.compare, 'RangePartitioner'))(key);
  }

  /** @internal */
  get [UNSHIPPABLE](): string {
    return 'a RangePartitioner, which only the driver can use. Await its bounds() first, and use those.';
  }
}

/** @internal Zero partitions is what an RDD of none gets by default. */
export function hashSpec(count: number): PartitionerSpec {
  const partitioner = Object.assign(new HashPartitioner(count || 1), { numPartitions: count });
  return { partitioner, identity: `hash ${count}`, placement: { by: 'hash', count } };
}

/** @internal Custom partitioners are equal if their code and all that it uses are. */
export function specOf<K>(rdd: RddBase<unknown>, partitioning: Partitioning<K>): PartitionerSpec {
  if (typeof partitioning === 'number') return hashSpec(checkPartitionCount(partitioning));
  const isPartitioner = typeof partitioning?.getPartition === 'function';
  demand(isPartitioner, 'a number of partitions or { numPartitions, getPartition(key) }', partitioning);
  if (partitioning instanceof RangePartitioner) {
    if (partitioning.getPartition === RangePartitioner.prototype.getPartition) return partitioning.scheme;
    throw badCall('cannot override getPartition of a RangePartitioner. Build your own partitioner from its bounds().');
  }
  const count = checkPartitionCount(partitioning.numPartitions);
  if (partitioning.getPartition === HashPartitioner.prototype.getPartition) {
    return { ...hashSpec(count), partitioner: partitioning };
  }
  const fn = rdd.ship((key: K) => partitioning.getPartition(key));
  return { partitioner: partitioning, identity: `custom ${count} ${fn.id}`, placement: { by: 'function', count, fn } };
}

/** @internal Spark's rule: reuse the partitioner with most partitions unless it has far too few, or else hash. */
export function defaultSpec(layouts: readonly Layout[], parallelism: number | undefined): PartitionerSpec {
  const most = Math.max(...layouts.map(({ count }) => count));
  const fallback = parallelism ?? most;
  const [best] = layouts.filter(({ scheme, count }) => scheme && count > 0).sort((a, b) => b.count - a.count);
  return best && (best.count * 10 > most || best.count >= fallback) ? best.scheme! : hashSpec(fallback);
}

/** @internal Whether the driver's copy of a partitioner still places keys as its snapshot in the tasks does. */
export function isAsShipped(rdd: RddBase<unknown>, { partitioner, identity }: PartitionerSpec): boolean {
  if (!(partitioner instanceof RangePartitioner)) return specOf(rdd, partitioner).identity === identity;
  const { compare, fn } = partitioner.order;
  return compare === undefined || rdd.ship(compare).id === fn!.id;
}
