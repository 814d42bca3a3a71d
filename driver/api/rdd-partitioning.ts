import { keyOf } from '../../core/codec/record-checks.js';
import { copyRecord } from '../../core/copy.js';
import { orderOf, type Comparator } from '../../core/keys/compare.js';
import { scramble } from '../../core/keys/hash.js';
import { span } from '../plan/lineage.js';
import type { Definition, PartitionerSpec } from '../plan/nodes.js';
import { atSite, callSite } from '../operations/calls/call-site.js';
import { checkBoolean, checkNoExtra, checkPartitionCount } from '../operations/calls/checks.js';
import { defaultSpec, hashSpec, isAsShipped, keyOrder, RangePartitioner, specOf } from '../operations/partitioners.js';
import type { RddBase } from './rdd-base.js';
import { ZippingMethods } from './rdd-zipping.js';
import type { RDD } from './rdd.js';
import type { Pair, Partitioning, Value } from './types.js';

type KeyedWork = Pick<Extract<Definition, { kind: 'keyed' }>, 'transform' | 'merge'>;

/** Transformations that decide where records are, and in what order. */
export class PartitioningMethods<out T> extends ZippingMethods<T> {
  /** Moves each pair to its key's partition. Shuffles, unless it has an equal partitioner already. */
  partitionBy<K, V>(this: RDD<Pair<K, V>>, partitioning: Partitioning<K>): RDD<[K, V]> {
    checkNoExtra(arguments.length, 1, 'To place the keys yourself, pass { numPartitions, getPartition(key) }.');
    return this.keyed([], specOf(this, partitioning), {});
  }

  /** Joins neighbouring partitions until there are at most `partitions`. No shuffle, unless `shuffle` is set. */
  coalesce(partitions: number, shuffle = false): RDD<T> {
    if (checkBoolean(shuffle, 'shuffle')) return this.repartition(partitions);
    checkPartitionCount(partitions);
    return this.defer([], ({ count }) => {
      const groups = Math.min(partitions, count);
      const startOf = (group: number): number => Math.floor((group * count) / groups);
      return this.select(span(0, groups).map((group) => span(startOf(group), startOf(group + 1))));
    });
  }

  /** Deals the records evenly into `partitions`. Shuffles. */
  repartition(partitions: number): RDD<T> {
    checkPartitionCount(partitions);
    const dealer = (partition: number): (() => number) => {
      let next = (scramble(partition) >>> 0) % partitions;
      return () => (next = next + 1 === partitions ? 0 : next + 1);
    };
    return this.step<[number, T]>('keyBy', dealer, { perPartition: true }).partitionBy(partitions).values();
  }

  /** Moves each pair to its key's partition and sorts each partition by key. Shuffles, like `partitionBy`. */
  repartitionAndSortWithinPartitions<K, V>(
    this: RDD<Pair<K, V>>,
    partitioning: Partitioning<K>,
    compare?: Comparator<K>,
  ): RDD<[K, V]> {
    const { ascending, fn } = keyOrder(this, true, compare);
    return this.keyed([], specOf(this, partitioning), { transform: { kind: 'sort', ascending, fn } });
  }

  /** Sorts pairs by key across all partitions. Equal keys keep their order. Samples, and then shuffles. */
  sortByKey<K, V>(this: RDD<Pair<K, V>>, ascending = true, partitions?: number, compare?: Comparator<K>): RDD<[K, V]> {
    const order = keyOrder(this, ascending, compare);
    if (partitions !== undefined) checkPartitionCount(partitions);
    return this.defer([], ({ count }) => {
      const scheme =
        (partitions ?? count) === 0 ? hashSpec(0) : new RangePartitioner(partitions ?? count, this, order).scheme;
      return this.keyed([], scheme, { transform: { kind: 'sort', ascending, fn: order.fn } });
    });
  }

  /**
   * Sorts by the key that `key` gives each record. Equal keys keep their order. Samples, and then shuffles.
   * @example counts.sortBy(([word, count]) => [-count, word])
   */
  sortBy<K extends Value>(
    key: (record: T) => K,
    ascending = true,
    partitions?: number,
    compare?: Comparator<K>,
  ): RDD<T> {
    return this.keyBy(key).sortByKey(ascending, partitions, compare).values();
  }

  /** Keeps the keys from `lower` to `upper`, both included. No shuffle; after a sort, it skips the other ranges. */
  filterByRange<K, V>(this: RDD<Pair<K, V>>, lower: K, upper: K, compare?: Comparator<K>): RDD<[K, V]> {
    const site = callSite();
    const { fn } = keyOrder(this, true, compare);
    const filter = { kind: 'filter', perPartition: true, fn: this.ship(rangeTest(lower, upper, compare)) } as const;
    const inRange = (rdd: RddBase<unknown>): RDD<[K, V]> =>
      atSite(site, () => rdd.apply(filter, { keepsPartitioner: true }));
    const ends = [copyRecord(lower), copyRecord(upper)];
    return this.defer([], async ({ scheme }) => {
      const partitioner = scheme?.partitioner;
      if (!(partitioner instanceof RangePartitioner)) return inRange(this);
      await partitioner.bounds();
      // Ranges in one order say nothing about where the keys of a range in another are.
      if (partitioner.order.fn?.id !== fn?.id || !atSite(site, () => isAsShipped(this, scheme!))) return inRange(this);
      const [a, b] = ends.map((key) => partitioner.getPartition(key));
      const kept = span(Math.min(a, b), Math.max(a, b) + 1).map((partition) => [partition]);
      return inRange(atSite(site, () => this.select(kept, true)));
    });
  }

  /** @internal Brings together the equal keys of this and the others. With no scheme, Spark's default is used. */
  keyed<U>(others: readonly RddBase<unknown>[], scheme: PartitionerSpec | undefined, work: KeyedWork): RDD<U> {
    if (scheme) return this.derive({ kind: 'keyed', parents: this.nodesWith(others), scheme, ...work });
    const { defaultParallelism } = this.engine.settings;
    return this.defer(others, (...layouts) => this.keyed(others, defaultSpec(layouts, defaultParallelism), work));
  }

  /** @internal */
  specOf<K>(partitioning: Partitioning<K> | undefined): PartitionerSpec | undefined {
    return partitioning === undefined ? undefined : specOf(this, partitioning);
  }
}

function rangeTest<K>(
  lower: K,
  upper: K,
  compare: Comparator<K> | undefined,
): () => (pair: Pair<K, unknown>) => boolean {
  return () => {
    const order = orderOf(compare, 'filterByRange');
    return (pair) => order(keyOf(pair, 'filterByRange'), lower) >= 0 && order(pair[0], upper) <= 0;
  };
}
