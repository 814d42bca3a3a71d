import { copyRecord } from '../../core/copy.js';
import { orderOf, type Comparator } from '../../core/keys/compare.js';
import type { Aggregator } from '../../core/protocol/operators.js';
import type { Captured } from '../closure/index.js';
import type { PartitionerSpec } from '../plan/nodes.js';
import { checkComparator, checkSynchronous } from '../operations/calls/checks.js';
import { hashSpec } from '../operations/partitioners.js';
import { PartitioningMethods } from './rdd-partitioning.js';
import type { RDD } from './rdd.js';
import type { Grown, Pair, Partitioning, Reducer, Tally, Tupled, Value } from './types.js';

/** Transformations that aggregate each key's values. None shuffles an RDD that has a fitting partitioner. */
export class KeyedMethods<out T> extends PartitioningMethods<T> {
  /**
   * Folds each key's values within each partition, and then merges the results. Shuffles the combiners.
   * @example scores.combineByKey((x) => [x, 1], ([sum, n], x) => [sum + x, n + 1], addTotals)
   */
  combineByKey<K, V, C extends Value>(
    this: RDD<Pair<K, V>>,
    createCombiner: (value: V) => C,
    mergeValue: Reducer<NoInfer<Grown<C>>, V>,
    mergeCombiners: Reducer<NoInfer<Grown<C>>>,
    partitions?: Partitioning<K>,
  ): RDD<[K, Grown<C>]>;
  /** Folds each key's values within each partition, and then merges the results. Shuffles the combiners. */
  combineByKey<K, V, C>(
    this: RDD<Pair<K, V>>,
    create: (value: V) => C,
    mergeValue: Reducer<C, V>,
    mergeCombiners: Reducer<C>,
    partitions?: Partitioning<K>,
  ): RDD<[K, C]>;
  combineByKey(create: unknown, mergeValue: unknown, mergeCombiners: unknown, partitions?: Partitioning): RDD<unknown> {
    [create, mergeValue, mergeCombiners].forEach(checkSynchronous);
    return this.combined(this.ship({ create, mergeValue, mergeCombiners }), this.specOf(partitions));
  }

  /**
   * Merges each key's lists, which began as lists of one. Shuffles one list for each key and partition.
   * @example words.map((word) => [word[0], [word]]).reduceByKey((a, b) => a.concat(b))
   */
  reduceByKey<K, E>(this: RDD<Pair<K, [E]>>, f: (a: E[], b: E[]) => E[], partitions?: Partitioning<K>): RDD<[K, E[]]>;
  /** Merges each key's numbers, which began as ones and zeros. Shuffles one number for each key and partition. */
  reduceByKey<K>(this: RDD<Pair<K, Tally>>, f: Reducer<number>, partitions?: Partitioning<K>): RDD<[K, number]>;
  /**
   * Merges each key's values with an associative function. Shuffles one value for each key and partition.
   * @example pairs.reduceByKey((a, b) => a + b)
   */
  reduceByKey<K, V>(this: RDD<Pair<K, V>>, f: Reducer<V>, partitions?: Partitioning<K>): RDD<[K, V]>;
  reduceByKey<K, V>(this: RDD<Pair<K, V>>, f: Reducer<V>, partitions?: Partitioning<K>): RDD<[K, V]> {
    return this.combineByKey((value: V) => value, f, f, partitions);
  }

  /** Like `reduceByKey`, starting from a copy of `zero` for each key and partition. Shuffles. */
  foldByKey<K>(
    this: RDD<Pair<K, Tally>>,
    zero: number,
    f: Reducer<number>,
    partitions?: Partitioning<K>,
  ): RDD<[K, number]>;
  /** Like `reduceByKey`, starting from a copy of `zero` for each key and partition. Shuffles. */
  foldByKey<K, V>(
    this: RDD<Pair<K, V>>,
    zero: Tupled<NoInfer<V>>,
    f: Reducer<V>,
    partitions?: Partitioning<K>,
  ): RDD<[K, V]>;
  foldByKey<K, V>(
    this: RDD<Pair<K, V>>,
    zero: Tupled<NoInfer<V>>,
    f: Reducer<V>,
    partitions?: Partitioning<K>,
  ): RDD<[K, V]> {
    return this.aggregateByKey<K, V, V>(zero, f, f, partitions);
  }

  /** Folds each key's values into a copy of `zero` with `seqOp`, and merges the results with `combOp`. Shuffles. */
  aggregateByKey<K, V, U>(
    this: RDD<Pair<K, V>>,
    zero: Tupled<U>,
    seqOp: Reducer<U, V>,
    combOp: Reducer<U>,
    partitions?: Partitioning<K>,
  ): RDD<[K, U]> {
    return this.combineByKey((value: V) => seqOp(copyRecord(zero as U), value) as U, seqOp, combOp, partitions);
  }

  /** Gathers each key's values in an array, which must fit in memory. Shuffles every pair: prefer `reduceByKey`. */
  groupByKey<K, V>(this: RDD<Pair<K, V>>, partitions?: Partitioning<K>): RDD<[K, V[]]> {
    return this.keyed([], this.specOf(partitions), { transform: { kind: 'group' } });
  }

  /** Gathers the records by the key that `f` gives each. Shuffles. */
  groupBy<K extends Value>(f: (record: T) => K, partitions?: Partitioning<K>): RDD<[K, T[]]> {
    return this.keyBy(f).groupByKey(partitions);
  }

  /** Like `groupByKey`, with each array sorted. Shuffles. */
  groupByKeyAndSortValues<K, V>(this: RDD<Pair<K, V>>, compare?: Comparator<V>): RDD<[K, V[]]>;
  /** Like `groupByKey`, with each array sorted. Shuffles. */
  groupByKeyAndSortValues<K, V>(
    this: RDD<Pair<K, V>>,
    partitions?: Partitioning<K>,
    compare?: Comparator<V>,
  ): RDD<[K, V[]]>;
  groupByKeyAndSortValues<K, V>(
    this: RDD<Pair<K, V>>,
    partitions?: Partitioning<K> | Comparator<V>,
    compare?: Comparator<V>,
  ): RDD<[K, V[]]> {
    if (typeof partitions === 'function') return this.groupByKeyAndSortValues(undefined, partitions);
    checkComparator(compare);
    return this.groupByKey(partitions).mapValues((values) =>
      sorted(values, orderOf(compare, 'groupByKeyAndSortValues')),
    );
  }

  /** Keeps one copy of each record, compared by value. Shuffles, unless it has a partitioner and keeps its count. */
  distinct(partitions?: Partitioning<T>): RDD<T> {
    const chosen = this.specOf(partitions);
    const fn = this.ship(KEEP_FIRST);
    return this.defer([], ({ count, scheme }) => {
      // Equal pairs have equal keys, so a partitioner has brought them together already.
      const traits = { keepsPartitioner: scheme !== undefined && (partitions ?? count) === count };
      const marked = this.step('map', (record: T) => [record, null], traits);
      const unique = traits.keepsPartitioner
        ? marked.apply({ kind: 'combine', fn, from: 'values' }, traits)
        : marked.combined(fn, chosen ?? hashSpec(count));
      return unique.step('keys', undefined, traits);
    });
  }

  /** @internal `fn` is an `Aggregator`. */
  combined<K, C>(fn: Captured, scheme: PartitionerSpec | undefined): RDD<[K, C]> {
    return this.keyed([], scheme, {
      transform: { kind: 'combine', fn, from: 'values' },
      merge: { kind: 'combine', fn, from: 'combiners' },
    });
  }
}

const KEEP_FIRST: Aggregator<null, null> = { create: () => null, mergeValue: () => null, mergeCombiners: () => null };

/** `Array.prototype.sort` would put undefined last without asking the comparator. */
function sorted<V>(values: V[], compare: Comparator<V>): V[] {
  if (!values.includes(undefined as V)) return values.sort(compare);
  return values
    .map((value) => [value])
    .sort(([a], [b]) => compare(a, b))
    .map(([value]) => value);
}
