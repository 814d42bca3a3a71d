import { AsyncOnce } from '../../../core/async-once.js';
import { orderOf, type Comparator } from '../../../core/keys/compare.js';
import { hashPartition } from '../../../core/keys/hash.js';
import { rangeFinder } from '../../../core/keys/ranges.js';
import type { RDD } from '../../api/rdd.js';
import type { Pair, Partitioning } from '../../api/types.js';
import { UNSHIPPABLE, type Captured } from '../../closure/index.js';
import type { Layout, PartitionerSpec } from '../../plan/nodes.js';
import type { Partitioner } from '../../plan/partitioning.js';
import { callSite } from '../calls/call-site.js';
import { badCall, checkBoolean, checkComparator, checkPartitionCount, demand } from '../calls/checks.js';
import { ship } from '../calls/shipping.js';
import { nodeOf, prePass, type RddNode } from '../rdd-node.js';
import { rangeBounds } from './range-bounds.js';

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

/** An order of keys: the user's comparator, if any, and its snapshot. */
export interface KeyOrder<K> {
  readonly ascending: boolean;
  readonly compare?: Comparator<K>;
  readonly fn?: Captured;
}

export function keyOrder<K>(node: RddNode, ascending: boolean, compare?: Comparator<K>): KeyOrder<K> {
  checkBoolean(ascending, 'ascending');
  return { ascending, compare, fn: checkComparator(compare) && ship(node.engine, compare) };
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
  readonly spec: PartitionerSpec;
  private readonly sampled: AsyncOnce<K[]>;

  constructor(numPartitions: number, rdd: RDD<Pair<K, unknown>>, ascending?: boolean, compare?: Comparator<K>);
  /** @internal */
  constructor(numPartitions: number, rdd: { readonly node: RddNode }, order: KeyOrder<K>);
  constructor(count: number, rdd: unknown, order: boolean | KeyOrder<K> = true, compare?: Comparator<K>) {
    const node = nodeOf(rdd, undefined, 'an RDD of pairs to sample');
    const site = callSite();
    this.numPartitions = checkPartitionCount(count);
    this.order = typeof order === 'object' ? order : keyOrder(node, order, compare);
    const { ascending, fn } = this.order;
    this.sampled = new AsyncOnce(() => rangeBounds<K>(node, count, fn, site));
    const data = prePass(node, site, () => this.sampled.get());
    const placement = { by: 'range', count, data, fn, ascending } as const;
    this.spec = { partitioner: this, identity: `range ${rangePartitioners++}`, placement };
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

/** The count may be zero, which is the default for an RDD with no partitions. */
export function hashSpec(count: number): PartitionerSpec {
  const partitioner = Object.assign(new HashPartitioner(count || 1), { numPartitions: count });
  return { partitioner, identity: `hash ${count}`, placement: { by: 'hash', count } };
}

/** Custom partitioners are equal if their code and all that it uses are. */
export function specOf<K>(node: RddNode, partitioning: Partitioning<K>): PartitionerSpec {
  if (typeof partitioning === 'number') return hashSpec(checkPartitionCount(partitioning));
  const isPartitioner = typeof partitioning?.getPartition === 'function';
  demand(isPartitioner, 'a number of partitions or { numPartitions, getPartition(key) }', partitioning);
  if (partitioning instanceof RangePartitioner) {
    if (partitioning.getPartition === RangePartitioner.prototype.getPartition) return partitioning.spec;
    throw badCall('cannot override getPartition of a RangePartitioner. Build your own partitioner from its bounds().');
  }
  const count = checkPartitionCount(partitioning.numPartitions);
  if (partitioning.getPartition === HashPartitioner.prototype.getPartition) {
    return { ...hashSpec(count), partitioner: partitioning };
  }
  const fn = ship(node.engine, (key: K) => partitioning.getPartition(key));
  return { partitioner: partitioning, identity: `custom ${count} ${fn.id}`, placement: { by: 'function', count, fn } };
}

/** For an argument that may be left out. */
export function optionalSpecOf<K>(
  node: RddNode,
  partitioning: Partitioning<K> | undefined,
): PartitionerSpec | undefined {
  return partitioning === undefined ? undefined : specOf(node, partitioning);
}

/** Spark's rule: reuse the partitioner with most partitions unless it has far too few, or else hash. */
export function defaultSpec(layouts: readonly Layout[], parallelism: number | undefined): PartitionerSpec {
  const most = Math.max(...layouts.map(({ count }) => count));
  const fallback = parallelism ?? most;
  const [best] = layouts.filter(({ spec, count }) => spec && count > 0).sort((a, b) => b.count - a.count);
  return best && (best.count * 10 > most || best.count >= fallback) ? best.spec! : hashSpec(fallback);
}

/** Whether the driver's copy of a partitioner still places keys as its snapshot in the tasks does. */
export function isAsShipped(node: RddNode, { partitioner, identity }: PartitionerSpec): boolean {
  if (!(partitioner instanceof RangePartitioner)) return specOf(node, partitioner).identity === identity;
  const { compare, fn } = partitioner.order;
  return compare === undefined || ship(node.engine, compare).id === fn!.id;
}
