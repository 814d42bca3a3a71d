import { copyRecord } from '../../core/copy.js';
import { orderOf, type Comparator } from '../../core/keys/compare.js';
import { mapByValue, ValueMap } from '../../core/keys/value-map.js';
import type { Fold } from '../../core/protocol/operators.js';
import { callSite } from '../operations/calls/call-site.js';
import {
  checkComparator,
  checkCount,
  checkNoExtra,
  checkRunsWhenCalled,
  checkSynchronous,
} from '../operations/calls/checks.js';
import { hashSpec } from '../operations/partitioners.js';
import { emptyRdd, FetchingMethods } from './rdd-fetching.js';
import type { RDD } from './rdd.js';
import { shipRecordFunction } from '../operations/calls/shipping.js';
import type { Pair, Reducer, Tally, Tupled } from './types.js';

/** Actions that reduce an RDD to a little, or run something for its effects. Partitions are merged in their order. */
export class ActionMethods<out T> extends FetchingMethods<T> {
  /** The number of records. No shuffle. */
  async count(): Promise<number> {
    checkNoExtra(arguments.length, 0, 'To count some of the records, filter them first.');
    return (await this.apply<number>({ kind: 'count' }).collect()).reduce((a, b) => a + b, 0);
  }

  /** Merges all records with an associative function. An empty RDD is an error. No shuffle. */
  reduce(this: RDD<Tally>, f: (a: number, b: number) => number): Promise<number>;
  /** Merges all records with an associative function. An empty RDD is an error. No shuffle. */
  reduce(f: (a: T, b: T) => T): Promise<T>;
  async reduce<U>(f: (a: U, b: U) => U): Promise<U> {
    checkNoExtra(arguments.length, 1, 'To start from a value, use fold or aggregate.');
    return finishReduce(this.foldPartitions(reducing(checkSynchronous(f))), f);
  }

  /** Like `reduce`, starting from a copy of `zero` in each partition and once more on the driver. No shuffle. */
  fold(this: RDD<Tally>, zero: number, f: (a: number, b: number) => number): Promise<number>;
  /** Like `reduce`, starting from a copy of `zero` in each partition and once more on the driver. No shuffle. */
  fold(zero: T, f: (a: T, b: T) => T): Promise<T>;
  async fold<U>(this: ActionMethods<U>, zero: U, f: (a: U, b: U) => U): Promise<U> {
    return this.aggregate<U>(zero, f, f);
  }

  /**
   * Folds each partition into a copy of `zero` with `seqOp`, and those results into another with `combOp`. No shuffle.
   * @example numbers.aggregate([0, 0], ([sum, n], x) => [sum + x, n + 1], (a, b) => [a[0] + b[0], a[1] + b[1]])
   */
  async aggregate<U>(zero: Tupled<U>, seqOp: Reducer<U, T>, combOp: Reducer<U>): Promise<U> {
    return finishFold(this.foldPartitions(folding(zero, seqOp)), zero, combOp);
  }

  /** Like `reduce`, but tasks merge the partitions' results in a tree of `depth` levels. Shuffles those results. */
  treeReduce(this: RDD<Tally>, f: (a: number, b: number) => number, depth?: number): Promise<number>;
  /** Like `reduce`, but tasks merge the partitions' results in a tree of `depth` levels. Shuffles those results. */
  treeReduce(f: (a: T, b: T) => T, depth?: number): Promise<T>;
  async treeReduce<U>(f: (a: U, b: U) => U, depth = 2): Promise<U> {
    return finishReduce(mergeInTree(this.foldPartitions(reducing(checkSynchronous(f))), f, depth), f);
  }

  /** Like `aggregate`, but tasks merge the partitions' results in a tree of `depth` levels. Shuffles those results. */
  async treeAggregate<U>(zero: Tupled<U>, seqOp: Reducer<U, T>, combOp: Reducer<U>, depth = 2): Promise<U> {
    return finishFold(mergeInTree(this.foldPartitions(folding(zero, seqOp)), combOp, depth), zero, combOp);
  }

  /** The least record; of equal ones, the first. An empty RDD is an error. No shuffle. */
  async min(compare?: Comparator<T>): Promise<T> {
    return this.reduce(keepingExtreme(-1, checkComparator(compare), 'min'));
  }

  /** The greatest record; of equal ones, the first. An empty RDD is an error. No shuffle. */
  async max(compare?: Comparator<T>): Promise<T> {
    return this.reduce(keepingExtreme(1, checkComparator(compare), 'max'));
  }

  /** How many pairs each key has, in a Map that compares by value. Shuffles the counts. */
  async countByKey<K>(this: RDD<Pair<K, unknown>>): Promise<Map<K, number>> {
    return mapByValue(
      await this.mapValues(() => 1)
        .reduceByKey((a, b) => a + b)
        .collect(),
    );
  }

  /** How often each record occurs, in a Map that compares by value. Shuffles the counts. */
  async countByValue(): Promise<Map<T, number>> {
    return this.step<[T, null]>('map', (record: T) => [record, null]).countByKey();
  }

  /** Like `reduceByKey`, but the driver merges the partitions' results into a Map. No shuffle. */
  reduceByKeyLocally<K>(this: RDD<Pair<K, Tally>>, f: Reducer<number>): Promise<Map<K, number>>;
  /** Like `reduceByKey`, but the driver merges the partitions' results into a Map. No shuffle. */
  reduceByKeyLocally<K, V>(this: RDD<Pair<K, V>>, f: Reducer<V>): Promise<Map<K, V>>;
  async reduceByKeyLocally<K, V>(this: RDD<Pair<K, V>>, f: Reducer<V>): Promise<Map<K, V>> {
    const merged = new ValueMap<K, V>();
    for (const [key, value] of await this.reducedInPlace<K, V>(f).collect()) {
      merged.set(key, merged.has(key) ? (f(merged.get(key)!, value) as V) : value);
    }
    return mapByValue([...merged]);
  }

  /** Calls `f` on each record in the tasks, and awaits it. A retried task calls it again. No shuffle. */
  async foreach(f: (record: T) => unknown): Promise<void> {
    const fn = shipRecordFunction(this.engine, checkRunsWhenCalled(f));
    await this.apply({ kind: 'foreach', fn }, { hasEffects: true }).collect();
  }

  /** Calls `f` on each partition in the tasks, and awaits it. A retried task calls it again. No shuffle. */
  async foreachPartition(f: (records: IterableIterator<T>) => unknown): Promise<void> {
    checkRunsWhenCalled(f);
    await this.onPartitions(async (_, records) => (await f(records), []), { hasEffects: true }).collect();
  }

  /** @internal Merges each key's values within each partition only. */
  reducedInPlace<K, V>(f: Reducer<V>): RDD<[K, V]> {
    const fn = this.ship({ create: (value: V) => value, mergeValue: checkSynchronous(f), mergeCombiners: f });
    return this.apply({ kind: 'combine', fn, from: 'values' });
  }
}

/** The order is made where it is used, since only the user's own comparator can travel. */
function keepingExtreme<T>(sign: 1 | -1, compare: Comparator<T> | undefined, operation: string): (a: T, b: T) => T {
  let order: Comparator<T> | undefined;
  return (a, b) => (sign * (order ??= orderOf(compare, operation))(b, a) > 0 ? b : a);
}

/** Gives nothing for an empty partition. */
function reducing<T>(f: (a: T, b: T) => T): Fold<T, { isEmpty: boolean; total?: T }, T> {
  return {
    start: () => ({ isEmpty: true, total: undefined }),
    add(state, record) {
      state.total = state.isEmpty ? record : f(state.total!, record);
      state.isEmpty = false;
      return state;
    },
    finish: ({ isEmpty, total }) => (isEmpty ? [] : [total!]),
  };
}

function folding<T, U>(zero: Tupled<U>, add: Reducer<U, T>): Fold<T, U, U> {
  return {
    start: () => zero as U,
    add: checkSynchronous(add) as (total: U, record: T) => U,
    finish: (total) => [total],
  };
}

async function finishReduce<T>(totals: RDD<T>, f: (a: T, b: T) => T): Promise<T> {
  const site = callSite();
  const found = await totals.collect();
  if (found.length === 0) throw emptyRdd(site, 'Use fold with a zero value, or check isEmpty() first.');
  return found.reduce((a, b) => f(a, b));
}

async function finishFold<U>(totals: RDD<U>, zero: Tupled<U>, f: Reducer<U>): Promise<U> {
  checkSynchronous(f);
  const start = copyRecord(zero as U);
  return (await totals.collect()).reduce((a, b) => f(a, b) as U, start);
}

/** Merges neighbouring partitions' records, level by level, for as long as Spark would. */
function mergeInTree<U>(totals: RDD<U>, f: Reducer<U>, depth: number): RDD<U> {
  checkCount(depth, 1);
  const fn = totals.ship({ create: (total: U) => total, mergeValue: checkSynchronous(f), mergeCombiners: f });
  return totals.defer([], ({ count }) => {
    const fanIn = Math.max(2, Math.ceil(count ** (1 / depth)));
    let level = totals.apply<U>({ kind: 'concat' });
    for (let width = count; width > fanIn + Math.ceil(width / fanIn);) {
      width = Math.ceil(width / fanIn);
      const toParent = (partition: number) => (): number => Math.floor(partition / fanIn);
      level = level.step('keyBy', toParent, { perPartition: true }).combined<number, U>(fn, hashSpec(width)).values();
    }
    return level;
  });
}
