import { inspect } from 'node:util';
import type { Comparator } from '../../core/keys/compare.js';
import type { StatCounter } from '../../core/stat-counter.js';
import { UNSHIPPABLE } from '../closure/index.js';
import * as approximate from '../operations/actions/approximate.js';
import * as fetching from '../operations/actions/fetching.js';
import * as numeric from '../operations/actions/numeric.js';
import * as reducing from '../operations/actions/reducing.js';
import * as saving from '../operations/actions/saving.js';
import { takeSample } from '../operations/actions/take-sample.js';
import { takeOrdered, top } from '../operations/actions/top-k.js';
import { badCall, demand } from '../operations/calls/checks.js';
import { refuseExtraArguments } from '../operations/calls/extra-arguments.js';
import * as persistence from '../operations/persistence.js';
import { collect, nodeOf, type RddNode } from '../operations/rdd-node.js';
import type { StorageLevel } from '../operations/storage-level.js';
import * as joins from '../operations/transformations/joins.js';
import * as keyed from '../operations/transformations/keyed.js';
import * as narrow from '../operations/transformations/narrow.js';
import * as partitioning from '../operations/transformations/partitioning.js';
import * as sampling from '../operations/transformations/sampling.js';
import * as sorting from '../operations/transformations/sorting.js';
import * as zipping from '../operations/transformations/zipping.js';
import { dependenciesOf, describeLineage, describeNode } from '../plan/describe.js';
import { layOut } from '../plan/layout.js';
import type { PlanNode } from '../plan/nodes.js';
import type { Partitioner } from '../plan/partitioning.js';
import type { Context } from './context.js';
import type {
  SaveCsvOptions,
  SaveObjectOptions,
  SaveParquetOptions,
  SaveResult,
  SaveSequenceOptions,
  SaveTableOptions,
  SaveTextOptions,
} from './save-options.js';
import type {
  BoundedDouble,
  Dependency,
  Fractions,
  Grown,
  MapAsyncOptions,
  Mapped,
  Pair,
  Partitioning,
  PartitionResult,
  PipeOptions,
  Reducer,
  Tupled,
  Value,
  Vector,
  VectorReducer,
  ZeroOrOne,
} from './types.js';

type Keyed<K, V> = RDD<Pair<K, V>>;
type KeyedOf<K, Ws extends unknown[]> = { [I in keyof Ws]: Keyed<K, Ws[I]> };
type GroupsOf<Ws extends unknown[]> = { [I in keyof Ws]: Ws[I][] };
type Records<T> = IterableIterator<T>;
type RddsOf<Ts extends unknown[]> = { [I in keyof Ts]: RDD<Ts[I]> };
type RecordsOf<Ts extends unknown[]> = { [I in keyof Ts]: Records<Ts[I]> };

const rddOfNode = new WeakMap<PlanNode, RDD<unknown>>();

/**
 * An immutable collection of records in partitions. Transformations return a new RDD at once and do no work.
 * Actions return a promise and run tasks. A function given to either is snapshotted, with what it uses, at the call.
 *
 * The methods' examples use these RDDs. Where an example gives an RDD, its comment shows what `collect` would return.
 * ```ts
 * const numbers = sc.parallelize([1, 2, 3, 4], 2);
 * const words = sc.parallelize(['to', 'be', 'or', 'to'], 1);
 * const sales = sc.parallelize<[string, number]>([['tea', 2], ['jam', 5], ['tea', 3]], 1);
 * const origins = sc.parallelize<[string, string]>([['tea', 'India'], ['rye', 'Poland']], 1);
 * ```
 */
export class RDD<out T> {
  /** The context that made it. */
  readonly context: Context;
  /** @internal */
  readonly node: RddNode;

  /** @internal */
  constructor(context: Context, node: RddNode) {
    this.context = context;
    this.node = node;
  }

  /** @internal The one RDD of a node. The nodes inside a derived operation get theirs only if the program asks. */
  static of<U>(context: Context, node: PlanNode): RDD<U> {
    if (!rddOfNode.has(node)) rddOfNode.set(node, new RDD(context, node as RddNode));
    return rddOfNode.get(node) as RDD<U>;
  }

  #derive<U>(node: RddNode): RDD<U> {
    return RDD.of(this.context, node);
  }

  #nodeOf(other: RDD<unknown>): RddNode {
    return nodeOf(other, this.node.engine);
  }

  // Transformations of records

  /**
   * ```ts
   * numbers.map((n) => n * 10); // [10, 20, 30, 40]
   * ```
   * Replaces each record. No shuffle; drops the partitioner.
   */
  map<U extends Value>(f: (record: T) => U): RDD<U> {
    return this.#derive(narrow.map(this.node, f));
  }

  /**
   * ```ts
   * numbers.flatMap((n) => (n > 2 ? [n, -n] : [])); // [3, -3, 4, -4]
   * ```
   * Replaces each record with any number of records. No shuffle; drops the partitioner.
   */
  flatMap<U extends Value>(f: (record: T) => Iterable<U>): RDD<U> {
    return this.#derive(narrow.flatMap(this.node, f));
  }

  /**
   * ```ts
   * numbers.filter((n) => n % 2 === 0); // [2, 4]
   * ```
   * Keeps the records for which `f` is truthy. No shuffle; keeps the partitioner.
   */
  filter<S extends T>(f: (record: T) => record is S): RDD<S>;
  filter(f: (record: T) => unknown): RDD<T>;
  filter(f: (record: T) => unknown): RDD<T> {
    return this.#derive(narrow.filter(this.node, f));
  }

  /**
   * ```ts
   * numbers.mapAsync(async (n) => n + 1, { concurrency: 32 }); // [2, 3, 4, 5]
   * ```
   * Replaces each record with what an async function resolves to, in order. No shuffle; drops the partitioner.
   */
  mapAsync<U extends Value>(f: (record: T) => U | PromiseLike<U>, options: MapAsyncOptions = {}): RDD<U> {
    return this.#derive(narrow.mapAsync(this.node, f, options));
  }

  /**
   * ```ts
   * numbers.mapPartitions((records) => [Math.max(...records)]); // [2, 4]
   * ```
   * Replaces each partition. `f` may be async or a generator, and can read its input once. No shuffle.
   * @param preservesPartitioning Promises that `f` leaves the keys as they are, which keeps the partitioner.
   */
  mapPartitions<U extends Value>(
    f: (records: IterableIterator<T>) => PartitionResult<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    return this.#derive(narrow.mapPartitions(this.node, f, { keepsPartitioner: preservesPartitioning }));
  }

  /**
   * ```ts
   * numbers.mapPartitionsWithIndex((index, records) => (index === 1 ? records : [])); // [3, 4]
   * ```
   * Like `mapPartitions`, and also passes the partition's index. No shuffle.
   */
  mapPartitionsWithIndex<U extends Value>(
    f: (index: number, records: IterableIterator<T>) => PartitionResult<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    return this.#derive(
      narrow.mapPartitions(this.node, f, { keepsPartitioner: preservesPartitioning, withIndex: true }),
    );
  }

  /**
   * ```ts
   * numbers.glom(); // [[1, 2], [3, 4]]
   * ```
   * Makes each partition one array, which must fit in memory. No shuffle.
   */
  glom(): RDD<T[]> {
    return this.#derive(narrow.glom(this.node));
  }

  /**
   * ```ts
   * words.pipe(['grep', 'o'], { env: { LC_ALL: 'C' } }); // ['to', 'or', 'to']
   * ```
   * Runs a command for each partition. Records go to its stdin as lines, and the lines of its stdout come back.
   * A string is run by the shell, and an array without one. A status other than zero fails the task. No shuffle.
   */
  pipe(command: string | readonly string[], options: PipeOptions | Readonly<Record<string, string>> = {}): RDD<string> {
    return this.#derive(narrow.pipe(this.node, command, options));
  }

  /**
   * ```ts
   * words.distinct(); // ['to', 'be', 'or']
   * ```
   * Keeps one copy of each record, compared by value. Shuffles, unless it has a partitioner and keeps its count.
   */
  distinct(partitions?: Partitioning<T>): RDD<T> {
    return this.#derive(keyed.distinct(this.node, partitions));
  }

  // Transformations of pairs

  /**
   * ```ts
   * numbers.keyBy((n) => n % 2); // [[1, 1], [0, 2], [1, 3], [0, 4]]
   * ```
   * Pairs each record with the key that `f` gives it. No shuffle.
   */
  keyBy<K extends Value>(f: (record: T) => K): RDD<[K, T]> {
    return this.#derive(narrow.keyBy(this.node, f));
  }

  /**
   * ```ts
   * sales.keys(); // ['tea', 'jam', 'tea']
   * ```
   * The key of each pair. No shuffle.
   */
  keys<K>(this: Keyed<K, unknown>): RDD<K> {
    return this.#derive(narrow.keys(this.node));
  }

  /**
   * ```ts
   * sales.values(); // [2, 5, 3]
   * ```
   * The value of each pair. No shuffle.
   */
  values<V>(this: Keyed<unknown, V>): RDD<V> {
    return this.#derive(narrow.values(this.node));
  }

  /**
   * ```ts
   * sales.mapValues((n) => n * 10); // [['tea', 20], ['jam', 50], ['tea', 30]]
   * ```
   * Replaces the value of each pair. No shuffle; keeps the partitioner.
   */
  mapValues<K, V, U extends Value>(this: Keyed<K, V>, f: (value: V) => U): RDD<[K, U]> {
    return this.#derive(narrow.mapValues(this.node, f));
  }

  /**
   * ```ts
   * sales.flatMapValues((n) => (n > 4 ? [4, n - 4] : [])); // [['jam', 4], ['jam', 1]]
   * ```
   * Replaces each pair with one for each value that `f` gives. No shuffle; keeps the partitioner.
   */
  flatMapValues<K, V, U extends Value>(this: Keyed<K, V>, f: (value: V) => Iterable<U>): RDD<[K, U]> {
    return this.#derive(narrow.flatMapValues(this.node, f));
  }

  // Aggregating by key. None of these shuffles an RDD that already has a fitting partitioner.

  /**
   * ```ts
   * words.map((word) => [word.length, [word]]).reduceByKey((a, b) => a.concat(b)); // [[2, ['to', 'be', 'or', 'to']]]
   * ```
   * Merges each key's lists, which began as lists of one. Shuffles one list for each key and partition.
   */
  reduceByKey<K, E>(this: Keyed<K, [E]>, f: (a: E[], b: E[]) => E[], partitions?: Partitioning<K>): RDD<[K, E[]]>;
  /**
   * ```ts
   * words.map((word) => [word, 1]).reduceByKey((a, b) => a + b); // [['to', 2], ['be', 1], ['or', 1]]
   * ```
   * Merges each key's numbers, which began as ones and zeros. Shuffles one number for each key and partition.
   */
  reduceByKey<K>(this: Keyed<K, ZeroOrOne>, f: Reducer<number>, partitions?: Partitioning<K>): RDD<[K, number]>;
  /**
   * ```ts
   * sales.reduceByKey((a, b) => a + b); // [['tea', 5], ['jam', 5]]
   * ```
   * Merges each key's values with an associative function. Shuffles one value for each key and partition.
   */
  reduceByKey<K, V>(this: Keyed<K, V>, f: Reducer<V>, partitions?: Partitioning<K>): RDD<[K, V]>;
  /**
   * ```ts
   * const vectors = sc.parallelize([['a', [2, 1]], ['a', [3, 1]]]);
   * vectors.reduceByKey((a, b) => a.map((n, i) => n + b[i])); // [['a', [5, 2]]]
   * ```
   * The same for tuples, with a function that returns an array.
   */
  reduceByKey<K, V extends Vector>(
    this: Keyed<K, V>,
    f: VectorReducer<V>,
    partitions?: Partitioning<K>,
  ): RDD<[K, Mapped<V>]>;
  reduceByKey<K, V>(this: Keyed<K, V>, f: Reducer<V>, partitions?: Partitioning<K>): RDD<[K, V]> {
    return this.#derive(keyed.reduceByKey(this.node, f, partitions));
  }

  /**
   * ```ts
   * sales.foldByKey(1, (a, b) => a * b); // [['tea', 6], ['jam', 5]]
   * ```
   * Like `reduceByKey`, starting from a copy of `zero` for each key and partition. Shuffles.
   */
  foldByKey<K>(
    this: Keyed<K, ZeroOrOne>,
    zero: number,
    f: Reducer<number>,
    partitions?: Partitioning<K>,
  ): RDD<[K, number]>;
  foldByKey<K, V>(
    this: Keyed<K, V>,
    zero: Tupled<NoInfer<V>>,
    f: Reducer<V>,
    partitions?: Partitioning<K>,
  ): RDD<[K, V]>;
  /**
   * ```ts
   * const vectors = sc.parallelize([['a', [2, 1]], ['a', [3, 1]]]);
   * vectors.foldByKey([0, 0], (a, b) => a.map((n, i) => n + b[i])); // [['a', [5, 2]]]
   * ```
   * The same for tuples, with a function that returns an array.
   */
  foldByKey<K, V extends Vector>(
    this: Keyed<K, V>,
    zero: NoInfer<Mapped<V>>,
    f: VectorReducer<V>,
    partitions?: Partitioning<K>,
  ): RDD<[K, Mapped<V>]>;
  foldByKey<K, V>(
    this: Keyed<K, V>,
    zero: Tupled<NoInfer<V>>,
    f: Reducer<V>,
    partitions?: Partitioning<K>,
  ): RDD<[K, V]> {
    return this.#derive(keyed.aggregateByKey<K, V, V>(this.node, zero, f, f, partitions));
  }

  /**
   * ```ts
   * sales.aggregateByKey('', (text, n) => text + n, (a, b) => a + b); // [['tea', '23'], ['jam', '5']]
   * ```
   * Folds each key's values into a copy of `zero` with `seqOp`, and merges the results with `combOp`. Shuffles.
   */
  aggregateByKey<K, V, U>(
    this: Keyed<K, V>,
    zero: Tupled<U>,
    seqOp: Reducer<U, V>,
    combOp: Reducer<U>,
    partitions?: Partitioning<K>,
  ): RDD<[K, U]>;
  /**
   * ```ts
   * const vectors = sc.parallelize([['a', [2, 1]], ['a', [3, 1]]]);
   * const add = (a: number[], b: number[]) => a.map((n, i) => n + b[i]);
   * vectors.aggregateByKey([0, 0], add, add); // [['a', [5, 2]]]
   * ```
   * The same for tuples, with a function that returns an array.
   */
  aggregateByKey<K, V, U extends Vector>(
    this: Keyed<K, V>,
    zero: U,
    seqOp: VectorReducer<U, V>,
    combOp: VectorReducer<U>,
    partitions?: Partitioning<K>,
  ): RDD<[K, Mapped<U>]>;
  aggregateByKey<K, V, U>(
    this: Keyed<K, V>,
    zero: Tupled<U>,
    seqOp: Reducer<U, V>,
    combOp: Reducer<U>,
    partitions?: Partitioning<K>,
  ): RDD<[K, U]> {
    return this.#derive(keyed.aggregateByKey(this.node, zero, seqOp, combOp, partitions));
  }

  /**
   * ```ts
   * sales.combineByKey(
   *   (x) => [x, 1],
   *   ([sum, n], x) => [sum + x, n + 1],
   *   (a, b) => [a[0] + b[0], a[1] + b[1]],
   * ); // [['tea', [5, 2]], ['jam', [5, 1]]]
   * ```
   * Folds each key's values within each partition, and then merges the results. Shuffles the combiners.
   */
  combineByKey<K, V, C extends Value>(
    this: Keyed<K, V>,
    createCombiner: (value: V) => C,
    mergeValue: Reducer<NoInfer<Grown<C>>, V>,
    mergeCombiners: Reducer<NoInfer<Grown<C>>>,
    partitions?: Partitioning<K>,
  ): RDD<[K, Grown<C>]>;
  combineByKey<K, V, C>(
    this: Keyed<K, V>,
    create: (value: V) => C,
    mergeValue: Reducer<C, V>,
    mergeCombiners: Reducer<C>,
    partitions?: Partitioning<K>,
  ): RDD<[K, C]>;
  /**
   * ```ts
   * const vectors = sc.parallelize([['a', [2, 1]], ['a', [3, 1]]]);
   * const add = (a: number[], b: number[]) => a.map((n, i) => n + b[i]);
   * vectors.combineByKey((vector) => vector, add, add); // [['a', [5, 2]]]
   * ```
   * The same for tuples, with a function that returns an array.
   */
  combineByKey<K, V, C extends Vector>(
    this: Keyed<K, V>,
    create: (value: V) => C,
    mergeValue: VectorReducer<C, V>,
    mergeCombiners: VectorReducer<C>,
    partitions?: Partitioning<K>,
  ): RDD<[K, Mapped<C>]>;
  combineByKey(create: unknown, mergeValue: unknown, mergeCombiners: unknown, partitions?: Partitioning): RDD<unknown> {
    return this.#derive(keyed.combineByKey(this.node, { create, mergeValue, mergeCombiners }, partitions));
  }

  /**
   * ```ts
   * sales.groupByKey(); // [['tea', [2, 3]], ['jam', [5]]]
   * ```
   * Gathers each key's values in an array, which must fit in memory. Shuffles every pair, so prefer `reduceByKey`.
   */
  groupByKey<K, V>(this: Keyed<K, V>, partitions?: Partitioning<K>): RDD<[K, V[]]> {
    return this.#derive(keyed.groupByKey(this.node, partitions));
  }

  /**
   * ```ts
   * numbers.groupBy((n) => n % 2); // [[0, [2, 4]], [1, [1, 3]]]
   * ```
   * Gathers the records by the key that `f` gives each. Shuffles.
   */
  groupBy<K extends Value>(f: (record: T) => K, partitions?: Partitioning<K>): RDD<[K, T[]]> {
    return this.keyBy(f).groupByKey(partitions);
  }

  /**
   * ```ts
   * sales.groupByKeyAndSortValues((a, b) => b - a); // [['tea', [3, 2]], ['jam', [5]]]
   * ```
   * Like `groupByKey`, with each array sorted. Shuffles.
   */
  groupByKeyAndSortValues<K, V>(this: Keyed<K, V>, compare?: Comparator<V>): RDD<[K, V[]]>;
  groupByKeyAndSortValues<K, V>(
    this: Keyed<K, V>,
    partitions?: Partitioning<K>,
    compare?: Comparator<V>,
  ): RDD<[K, V[]]>;
  groupByKeyAndSortValues<K, V>(
    this: Keyed<K, V>,
    partitions?: Partitioning<K> | Comparator<V>,
    compare?: Comparator<V>,
  ): RDD<[K, V[]]> {
    return this.#derive(keyed.groupByKeyAndSortValues(this.node, partitions, compare));
  }

  // Joins. Each shuffles only the sides that lack a fitting partitioner.

  /**
   * ```ts
   * sales.join(origins); // [['tea', [2, 'India']], ['tea', [3, 'India']]]
   * ```
   * Every pair of values, one from each side, that share a key. Shuffles; holds the smaller side and streams the other.
   */
  join<K, V, W>(this: Keyed<K, V>, other: Keyed<K, W>, partitions?: Partitioning<K>): RDD<[K, [V, W]]> {
    return this.#derive(joins.join(this.node, this.#nodeOf(other), 'inner', partitions));
  }

  /**
   * ```ts
   * sales.leftOuterJoin(origins).values(); // [[2, 'India'], [5, undefined], [3, 'India']]
   * ```
   * Like `join`, and also keeps this side's unmatched values, beside `undefined`. Shuffles.
   */
  leftOuterJoin<K, V, W>(
    this: Keyed<K, V>,
    other: Keyed<K, W>,
    partitions?: Partitioning<K>,
  ): RDD<[K, [V, W | undefined]]> {
    return this.#derive(joins.join(this.node, this.#nodeOf(other), 'left', partitions));
  }

  /**
   * ```ts
   * sales.rightOuterJoin(origins).values(); // [[2, 'India'], [3, 'India'], [undefined, 'Poland']]
   * ```
   * Like `join`, and also keeps the other side's unmatched values, beside `undefined`. Shuffles.
   */
  rightOuterJoin<K, V, W>(
    this: Keyed<K, V>,
    other: Keyed<K, W>,
    partitions?: Partitioning<K>,
  ): RDD<[K, [V | undefined, W]]> {
    return this.#derive(joins.join(this.node, this.#nodeOf(other), 'right', partitions));
  }

  /**
   * ```ts
   * sales.fullOuterJoin(origins).keys(); // ['tea', 'jam', 'tea', 'rye']
   * ```
   * Like `join`, and also keeps both sides' unmatched values, beside `undefined`. Shuffles.
   */
  fullOuterJoin<K, V, W>(
    this: Keyed<K, V>,
    other: Keyed<K, W>,
    partitions?: Partitioning<K>,
  ): RDD<[K, [V | undefined, W | undefined]]> {
    return this.#derive(joins.join(this.node, this.#nodeOf(other), 'full', partitions));
  }

  /**
   * ```ts
   * sales.cogroup(origins); // [['tea', [[2, 3], ['India']]], ['jam', [[5], []]], ['rye', [[], ['Poland']]]]
   * ```
   * Gives each key one array of values from this RDD and one from each of the others. Shuffles.
   */
  cogroup<K, V, Ws extends unknown[]>(this: Keyed<K, V>, ...others: KeyedOf<K, Ws>): RDD<[K, [V[], ...GroupsOf<Ws>]]>;
  cogroup<K, V, Ws extends unknown[]>(
    this: Keyed<K, V>,
    ...args: [...others: KeyedOf<K, Ws>, partitions: Partitioning<K> | undefined]
  ): RDD<[K, [V[], ...GroupsOf<Ws>]]>;
  cogroup(...args: unknown[]): RDD<unknown> {
    return this.#derive(joins.cogroup(this.node, args));
  }

  /**
   * ```ts
   * sales.groupWith(origins).keys(); // ['tea', 'jam', 'rye']
   * ```
   * Another name for `cogroup`. Shuffles.
   */
  groupWith<K, V, Ws extends unknown[]>(
    this: Keyed<K, V>,
    ...others: KeyedOf<K, Ws>
  ): RDD<[K, [V[], ...GroupsOf<Ws>]]> {
    return this.cogroup<K, V, Ws>(...others);
  }

  /**
   * ```ts
   * sales.subtractByKey(origins); // [['jam', 5]]
   * ```
   * The pairs whose key is not in `other`. Shuffles; by default it keeps this side's partitioner or partition count.
   */
  subtractByKey<K, V>(this: Keyed<K, V>, other: Keyed<K, unknown>, partitions?: Partitioning<K>): RDD<[K, V]> {
    return this.#derive(joins.subtractByKey(this.node, this.#nodeOf(other), partitions));
  }

  // Combining RDDs

  /**
   * ```ts
   * numbers.union(words); // [1, 2, 3, 4, 'to', 'be', 'or', 'to']
   * ```
   * The records of both, duplicates included. No shuffle; keeps a partitioner that both have.
   */
  union<U = T>(other: RDD<U>): RDD<T | U> {
    return this.#derive(zipping.union(this.node.engine, [this.node, this.#nodeOf(other)]));
  }

  /**
   * ```ts
   * words.subtract(sc.parallelize(['be'])); // ['to', 'or', 'to']
   * ```
   * The records that are not in `other`, compared by value. Duplicates stay. Shuffles.
   */
  subtract(other: RDD<T>, partitions?: Partitioning<T>): RDD<T> {
    return this.#derive(joins.subtract(this.node, this.#nodeOf(other), partitions));
  }

  /**
   * ```ts
   * numbers.intersection(sales.values()); // [2, 3]
   * ```
   * One copy of each record that is in both, compared by value. Shuffles.
   */
  intersection(other: RDD<T>, partitions?: Partitioning<T>): RDD<T> {
    return this.#derive(joins.intersection(this.node, this.#nodeOf(other), partitions));
  }

  /**
   * ```ts
   * origins.keys().cartesian(sc.range(0, 2, 1, 1)); // [['tea', 0], ['tea', 1], ['rye', 0], ['rye', 1]]
   * ```
   * Every pair of a record of this and one of `other`. No shuffle; each of the other's partitions must fit in memory.
   */
  cartesian<U>(other: RDD<U>): RDD<[T, U]> {
    return this.#derive(zipping.cartesian(this.node, this.#nodeOf(other)));
  }

  /**
   * ```ts
   * numbers.zip(numbers.map(String)); // [[1, '1'], [2, '2'], [3, '3'], [4, '4']]
   * ```
   * Pairs the records by position. Both need equally many partitions, of equal lengths. No shuffle.
   */
  zip<U>(other: RDD<U>): RDD<[T, U]> {
    return this.#derive(zipping.zip(this.node, this.#nodeOf(other)));
  }

  /**
   * ```ts
   * words.zipPartitions(sales, (left, right) => [[...left].length + [...right].length]); // [7]
   * ```
   * Replaces the matching partitions of two or more RDDs, which need equally many. No shuffle.
   */
  zipPartitions<B, U extends Value>(b: RDD<B>, f: (a: Records<T>, b: Records<B>) => PartitionResult<U>): RDD<U>;
  zipPartitions<B, U extends Value>(
    b: RDD<B>,
    preservesPartitioning: boolean,
    f: (a: Records<T>, b: Records<B>) => PartitionResult<U>,
  ): RDD<U>;
  zipPartitions<B, C, U extends Value>(
    b: RDD<B>,
    c: RDD<C>,
    f: (a: Records<T>, b: Records<B>, c: Records<C>) => PartitionResult<U>,
  ): RDD<U>;
  zipPartitions<B, C, D, U extends Value>(
    b: RDD<B>,
    c: RDD<C>,
    d: RDD<D>,
    f: (a: Records<T>, b: Records<B>, c: Records<C>, d: Records<D>) => PartitionResult<U>,
  ): RDD<U>;
  zipPartitions<Ts extends unknown[], U extends Value>(
    ...args:
      | [...others: RddsOf<Ts>, f: (first: Records<T>, ...others: RecordsOf<Ts>) => PartitionResult<U>]
      | [
          ...others: RddsOf<Ts>,
          preserves: boolean,
          f: (first: Records<T>, ...others: RecordsOf<Ts>) => PartitionResult<U>,
        ]
  ): RDD<U>;
  zipPartitions(...args: unknown[]): RDD<unknown> {
    return this.#derive(zipping.zipPartitions(this.node, args));
  }

  /**
   * ```ts
   * numbers.zipWithIndex(); // [[1, 0], [2, 1], [3, 2], [4, 3]]
   * ```
   * Pairs each record with its position, from 0. No shuffle, but the first action starts by counting each partition.
   */
  zipWithIndex(): RDD<[T, number]> {
    return this.#derive(zipping.zipWithIndex(this.node));
  }

  /**
   * ```ts
   * numbers.zipWithUniqueId(); // [[1, 0], [2, 2], [3, 1], [4, 3]]
   * ```
   * Pairs the records of partition k of n with k, n + k, 2n + k and so on. No shuffle and no counting.
   */
  zipWithUniqueId(): RDD<[T, number]> {
    return this.#derive(zipping.zipWithUniqueId(this.node));
  }

  // Partitioning and sorting

  /**
   * ```ts
   * numbers.keyBy((n) => n).partitionBy(2).values().glom(); // [[2, 4], [1, 3]]
   * ```
   * Moves each pair to its key's partition. Shuffles, unless it has an equal partitioner already.
   */
  partitionBy<K, V>(this: Keyed<K, V>, partitioner: Partitioning<K>): RDD<[K, V]> {
    return this.#derive(partitioning.partitionBy(this.node, partitioner));
  }

  /**
   * ```ts
   * numbers.coalesce(1).glom(); // [[1, 2, 3, 4]]
   * ```
   * Joins neighbouring partitions until there are at most `partitions`. No shuffle, unless `shuffle` is set.
   */
  coalesce(partitions: number, shuffle = false): RDD<T> {
    return this.#derive(partitioning.coalesce(this.node, partitions, shuffle));
  }

  /**
   * ```ts
   * words.repartition(2).glom().map((partition) => partition.length); // [2, 2]
   * ```
   * Deals the records evenly into `partitions`. Shuffles.
   */
  repartition(partitions: number): RDD<T> {
    return this.#derive(partitioning.repartition(this.node, partitions));
  }

  /**
   * ```ts
   * sales.sortByKey(); // [['jam', 5], ['tea', 2], ['tea', 3]]
   * ```
   * Sorts pairs by key across all partitions. Equal keys keep their order. Samples, and then shuffles.
   */
  sortByKey<K, V>(this: Keyed<K, V>, ascending = true, partitions?: number, compare?: Comparator<K>): RDD<[K, V]> {
    return this.#derive(sorting.sortByKey(this.node, ascending, partitions, compare));
  }

  /**
   * ```ts
   * sales.sortBy(([item, amount]) => [-amount, item]); // [['jam', 5], ['tea', 3], ['tea', 2]]
   * ```
   * Sorts by the key that `key` gives each record. Equal keys keep their order. Samples, and then shuffles.
   */
  sortBy<K extends Value>(
    key: (record: T) => K,
    ascending = true,
    partitions?: number,
    compare?: Comparator<K>,
  ): RDD<T> {
    return this.keyBy(key).sortByKey(ascending, partitions, compare).values();
  }

  /**
   * ```ts
   * numbers.keyBy((n) => -n).repartitionAndSortWithinPartitions(2).values().glom(); // [[4, 2], [3, 1]]
   * ```
   * Moves each pair to its key's partition and sorts each partition by key. Shuffles, like `partitionBy`.
   */
  repartitionAndSortWithinPartitions<K, V>(
    this: Keyed<K, V>,
    partitioner: Partitioning<K>,
    compare?: Comparator<K>,
  ): RDD<[K, V]> {
    return this.#derive(sorting.repartitionAndSortWithinPartitions(this.node, partitioner, compare));
  }

  /**
   * ```ts
   * sales.filterByRange('a', 'm'); // [['jam', 5]]
   * ```
   * Keeps the keys from `lower` to `upper`, both included. No shuffle; after a sort, it skips the other partitions.
   */
  filterByRange<K, V>(this: Keyed<K, V>, lower: K, upper: K, compare?: Comparator<K>): RDD<[K, V]> {
    return this.#derive(sorting.filterByRange(this.node, lower, upper, compare));
  }

  // Sampling. With the same seed and partitions, each gives the same records every time.

  /**
   * ```ts
   * numbers.sample(false, 0.5, 42);
   * ```
   * Keeps each record with the chance `fraction` or, with replacement, that many times on average. No shuffle.
   */
  sample(withReplacement: boolean, fraction: number, seed?: number): RDD<T> {
    return this.#derive(sampling.sample(this.node, withReplacement, fraction, seed));
  }

  /**
   * ```ts
   * const [training, test] = numbers.randomSplit([0.8, 0.2], 42);
   * ```
   * Deals the records at random into RDDs, in proportion to the weights. Each record is in exactly one. No shuffle.
   */
  randomSplit(weights: readonly number[], seed?: number): RDD<T>[] {
    return sampling.randomSplit(this.node, weights, seed).map((node) => this.#derive(node));
  }

  /**
   * ```ts
   * sales.sampleByKey(false, { tea: 0, jam: 1 }); // [['jam', 5]]
   * ```
   * Like `sample`, with a fraction for each key. No shuffle; keeps the partitioner.
   */
  sampleByKey<K, V>(this: Keyed<K, V>, withReplacement: boolean, fractions: Fractions<K>, seed?: number): RDD<[K, V]> {
    return this.#derive(sampling.sampleByKey(this.node, withReplacement, fractions, seed));
  }

  /**
   * ```ts
   * sales.sampleByKeyExact(false, { tea: 0.5, jam: 0 }).keys(); // ['tea']
   * ```
   * Takes exactly ⌈fraction × count⌉ pairs of each key. No shuffle, but the first action starts by counting the keys.
   */
  sampleByKeyExact<K, V>(
    this: Keyed<K, V>,
    withReplacement: boolean,
    fractions: Fractions<K>,
    seed?: number,
  ): RDD<[K, V]> {
    return this.#derive(sampling.sampleByKeyExact(this.node, withReplacement, fractions, seed));
  }

  /**
   * ```ts
   * (await numbers.takeSample(false, 3)).length; // 3
   * ```
   * Exactly `count` records in random order, or all if there are fewer and there is no replacement. No shuffle.
   */
  async takeSample(withReplacement: boolean, count: number, seed?: number): Promise<T[]> {
    return takeSample(this.node, withReplacement, count, seed);
  }

  // Actions that fetch records

  /**
   * ```ts
   * await numbers.collect(); // [1, 2, 3, 4]
   * ```
   * All the records, in order. They must fit in `maxResultMb`. No shuffle.
   */
  async collect(): Promise<T[]> {
    return collect(this.node);
  }

  /**
   * ```ts
   * (await sales.collectAsMap()).get('tea'); // 3
   * ```
   * The pairs as a Map that compares keys by value. Of a repeated key, the last value stays. No shuffle.
   */
  async collectAsMap<K, V>(this: Keyed<K, V>): Promise<Map<K, V>> {
    return fetching.collectAsMap(this.node);
  }

  /**
   * ```ts
   * for await (const n of numbers.toLocalIterator()) if (n > 2) break;
   * ```
   * The records in order, with only one partition on the driver at a time. No shuffle.
   */
  toLocalIterator(): AsyncGenerator<T, void> {
    return fetching.toLocalIterator(this.node);
  }

  /**
   * ```ts
   * await numbers.take(3); // [1, 2, 3]
   * ```
   * The first `count` records. It reads one partition, and more only while it has too few. No shuffle.
   */
  async take(count: number): Promise<T[]> {
    return fetching.take(this.node, count);
  }

  /**
   * ```ts
   * await numbers.first(); // 1
   * ```
   * The first record. An empty RDD is an error. No shuffle.
   */
  async first(): Promise<T> {
    return fetching.first(this.node);
  }

  /**
   * ```ts
   * await numbers.isEmpty(); // false
   * ```
   * Whether it has no records. No shuffle.
   */
  async isEmpty(): Promise<boolean> {
    return fetching.isEmpty(this.node);
  }

  /**
   * ```ts
   * await words.takeOrdered(2); // ['be', 'or']
   * ```
   * The `count` least records, ascending. No shuffle.
   */
  async takeOrdered(count: number, compare?: Comparator<T>): Promise<T[]> {
    return takeOrdered(this.node, count, compare);
  }

  /**
   * ```ts
   * await sales.top(1, (a, b) => a[1] - b[1]); // [['jam', 5]]
   * ```
   * The `count` greatest records, descending. No shuffle.
   */
  async top(count: number, compare?: Comparator<T>): Promise<T[]> {
    return top(this.node, count, compare);
  }

  /**
   * ```ts
   * await sales.lookup('tea'); // [2, 3]
   * ```
   * The values of one key. With a partitioner, only that key's partition is computed. No shuffle.
   */
  async lookup<K, V>(this: Keyed<K, V>, key: NoInfer<K>): Promise<V[]> {
    return fetching.lookup(this.node, key);
  }

  // Actions that reduce records. The partitions' results are merged in their order.

  /**
   * ```ts
   * await numbers.count(); // 4
   * ```
   * The number of records. No shuffle.
   */
  async count(): Promise<number> {
    return reducing.count(this.node);
  }

  /**
   * ```ts
   * await numbers.reduce((a, b) => a * b); // 24
   * ```
   * Merges all records with an associative function. An empty RDD is an error. No shuffle.
   */
  reduce(this: RDD<ZeroOrOne>, f: (a: number, b: number) => number): Promise<number>;
  reduce(f: (a: T, b: T) => T): Promise<T>;
  /**
   * ```ts
   * const points = sc.parallelize([[2, 1], [3, 1]]);
   * await points.reduce((a, b) => a.map((n, i) => n + b[i])); // [5, 2]
   * ```
   * The same for tuples, with a function that returns an array.
   */
  reduce<V extends Vector>(this: RDD<V>, f: VectorReducer<V>): Promise<Mapped<V>>;
  async reduce<U>(f: (a: U, b: U) => U): Promise<U> {
    return reducing.reduce(this.node, f);
  }

  /**
   * ```ts
   * await numbers.fold(0, (a, b) => a + b); // 10
   * ```
   * Like `reduce`, starting from a copy of `zero` in each partition and once more on the driver. No shuffle.
   */
  fold(this: RDD<ZeroOrOne>, zero: number, f: (a: number, b: number) => number): Promise<number>;
  fold(zero: T, f: (a: T, b: T) => T): Promise<T>;
  /**
   * ```ts
   * const points = sc.parallelize([[2, 1], [3, 1]]);
   * await points.fold([0, 0], (a, b) => a.map((n, i) => n + b[i])); // [5, 2]
   * ```
   * The same for tuples, with a function that returns an array.
   */
  fold<V extends Vector>(this: RDD<V>, zero: NoInfer<Mapped<V>>, f: VectorReducer<V>): Promise<Mapped<V>>;
  async fold<U>(zero: U, f: (a: U, b: U) => U): Promise<U> {
    return reducing.aggregate<U, U>(this.node, zero, f, f);
  }

  /**
   * ```ts
   * await numbers.aggregate([0, 0], ([sum, n], x) => [sum + x, n + 1], (a, b) => [a[0] + b[0], a[1] + b[1]]); // [10, 4]
   * ```
   * Folds each partition into a copy of `zero` with `seqOp`, and those results into another with `combOp`. No shuffle.
   */
  aggregate<U>(zero: Tupled<U>, seqOp: Reducer<U, T>, combOp: Reducer<U>): Promise<U>;
  /**
   * ```ts
   * const points = sc.parallelize([[2, 1], [3, 1]]);
   * const add = (a: number[], b: number[]) => a.map((n, i) => n + b[i]);
   * await points.aggregate([0, 0], add, add); // [5, 2]
   * ```
   * The same for tuples, with a function that returns an array.
   */
  aggregate<U extends Vector>(zero: U, seqOp: VectorReducer<U, T>, combOp: VectorReducer<U>): Promise<Mapped<U>>;
  async aggregate<U>(zero: Tupled<U>, seqOp: Reducer<U, T>, combOp: Reducer<U>): Promise<U> {
    return reducing.aggregate(this.node, zero, seqOp, combOp);
  }

  /**
   * ```ts
   * await numbers.treeReduce((a, b) => a + b, 3); // 10
   * ```
   * Like `reduce`, but tasks merge the partitions' results in a tree of `depth` levels. Shuffles those results.
   */
  treeReduce(this: RDD<ZeroOrOne>, f: (a: number, b: number) => number, depth?: number): Promise<number>;
  treeReduce(f: (a: T, b: T) => T, depth?: number): Promise<T>;
  /**
   * ```ts
   * const points = sc.parallelize([[2, 1], [3, 1]]);
   * await points.treeReduce((a, b) => a.map((n, i) => n + b[i])); // [5, 2]
   * ```
   * The same for tuples, with a function that returns an array.
   */
  treeReduce<V extends Vector>(this: RDD<V>, f: VectorReducer<V>, depth?: number): Promise<Mapped<V>>;
  async treeReduce<U>(f: (a: U, b: U) => U, depth = 2): Promise<U> {
    return reducing.treeReduce(this.node, f, depth);
  }

  /**
   * ```ts
   * await words.treeAggregate(0, (total, word) => total + word.length, (a, b) => a + b); // 8
   * ```
   * Like `aggregate`, but tasks merge the partitions' results in a tree of `depth` levels. Shuffles those results.
   */
  treeAggregate<U>(zero: Tupled<U>, seqOp: Reducer<U, T>, combOp: Reducer<U>, depth?: number): Promise<U>;
  /**
   * ```ts
   * const points = sc.parallelize([[2, 1], [3, 1]]);
   * const add = (a: number[], b: number[]) => a.map((n, i) => n + b[i]);
   * await points.treeAggregate([0, 0], add, add); // [5, 2]
   * ```
   * The same for tuples, with a function that returns an array.
   */
  treeAggregate<U extends Vector>(
    zero: U,
    seqOp: VectorReducer<U, T>,
    combOp: VectorReducer<U>,
    depth?: number,
  ): Promise<Mapped<U>>;
  async treeAggregate<U>(zero: Tupled<U>, seqOp: Reducer<U, T>, combOp: Reducer<U>, depth = 2): Promise<U> {
    return reducing.treeAggregate(this.node, zero, seqOp, combOp, depth);
  }

  /**
   * ```ts
   * await words.min(); // 'be'
   * ```
   * The least record; of equal ones, the first. An empty RDD is an error. No shuffle.
   */
  async min(compare?: Comparator<T>): Promise<T> {
    return reducing.extreme(this.node, 'min', compare);
  }

  /**
   * ```ts
   * await sales.max((a, b) => a[1] - b[1]); // ['jam', 5]
   * ```
   * The greatest record; of equal ones, the first. An empty RDD is an error. No shuffle.
   */
  async max(compare?: Comparator<T>): Promise<T> {
    return reducing.extreme(this.node, 'max', compare);
  }

  /**
   * ```ts
   * (await sales.countByKey()).get('tea'); // 2
   * ```
   * How many pairs each key has, in a Map that compares by value. Shuffles the counts.
   */
  async countByKey<K>(this: Keyed<K, unknown>): Promise<Map<K, number>> {
    return reducing.countByKey(this.node);
  }

  /**
   * ```ts
   * (await words.countByValue()).get('to'); // 2
   * ```
   * How often each record occurs, in a Map that compares by value. Shuffles the counts.
   */
  async countByValue(): Promise<Map<T, number>> {
    return reducing.countByKey(narrow.asKeys(this.node));
  }

  /**
   * ```ts
   * (await sales.reduceByKeyLocally((a, b) => a + b)).get('tea'); // 5
   * ```
   * Like `reduceByKey`, but the driver merges the partitions' results into a Map. No shuffle.
   */
  reduceByKeyLocally<K>(this: Keyed<K, ZeroOrOne>, f: Reducer<number>): Promise<Map<K, number>>;
  reduceByKeyLocally<K, V>(this: Keyed<K, V>, f: Reducer<V>): Promise<Map<K, V>>;
  /**
   * ```ts
   * const vectors = sc.parallelize([['a', [2, 1]], ['a', [3, 1]]]);
   * (await vectors.reduceByKeyLocally((a, b) => a.map((n, i) => n + b[i]))).get('a'); // [5, 2]
   * ```
   * The same for tuples, with a function that returns an array.
   */
  reduceByKeyLocally<K, V extends Vector>(this: Keyed<K, V>, f: VectorReducer<V>): Promise<Map<K, Mapped<V>>>;
  async reduceByKeyLocally<K, V>(this: Keyed<K, V>, f: Reducer<V>): Promise<Map<K, V>> {
    return reducing.reduceByKeyLocally(this.node, f);
  }

  // Actions for effects

  /**
   * ```ts
   * await words.foreach((word) => console.assert(word.length === 2));
   * ```
   * Calls `f` on each record in the tasks, and awaits it. A retried task calls it again. No shuffle.
   */
  async foreach(f: (record: T) => unknown): Promise<void> {
    return reducing.foreach(this.node, f);
  }

  /**
   * ```ts
   * await numbers.foreachPartition((records) => console.assert([...records].length === 2));
   * ```
   * Calls `f` on each partition in the tasks, and awaits it. A retried task calls it again. No shuffle.
   */
  async foreachPartition(f: (records: IterableIterator<T>) => unknown): Promise<void> {
    return reducing.foreachPartition(this.node, f);
  }

  // Actions on numbers

  /**
   * ```ts
   * (await numbers.stats()).max(); // 4
   * ```
   * The count, mean, spread and extremes, in one pass. No shuffle.
   */
  async stats(this: RDD<number>): Promise<StatCounter> {
    return numeric.stats(this.node);
  }

  /**
   * ```ts
   * await numbers.sum(); // 10
   * ```
   * The sum, which is 0 for an empty RDD. No shuffle.
   */
  async sum(this: RDD<number>): Promise<number> {
    return numeric.sum(this.node);
  }

  /**
   * ```ts
   * await numbers.mean(); // 2.5
   * ```
   * The mean, which as in Spark is 0 for an empty RDD. No shuffle.
   */
  async mean(this: RDD<number>): Promise<number> {
    return (await this.stats()).mean();
  }

  /**
   * ```ts
   * await numbers.variance(); // 1.25
   * ```
   * The population variance. No shuffle.
   */
  async variance(this: RDD<number>): Promise<number> {
    return (await this.stats()).variance();
  }

  /**
   * ```ts
   * await numbers.sampleVariance(); // 5 / 3
   * ```
   * The variance of a sample, which divides by n - 1. No shuffle.
   */
  async sampleVariance(this: RDD<number>): Promise<number> {
    return (await this.stats()).sampleVariance();
  }

  /**
   * ```ts
   * await numbers.stdev(); // Math.sqrt(1.25)
   * ```
   * The population standard deviation. No shuffle.
   */
  async stdev(this: RDD<number>): Promise<number> {
    return (await this.stats()).stdev();
  }

  /**
   * ```ts
   * await numbers.sampleStdev(); // Math.sqrt(5 / 3)
   * ```
   * The square root of `sampleVariance`. No shuffle.
   */
  async sampleStdev(this: RDD<number>): Promise<number> {
    return (await this.stats()).sampleStdev();
  }

  /**
   * ```ts
   * await numbers.popVariance(); // 1.25
   * ```
   * Another name for `variance`. No shuffle.
   */
  async popVariance(this: RDD<number>): Promise<number> {
    return this.variance();
  }

  /**
   * ```ts
   * await numbers.popStdev(); // Math.sqrt(1.25)
   * ```
   * Another name for `stdev`. No shuffle.
   */
  async popStdev(this: RDD<number>): Promise<number> {
    return this.stdev();
  }

  /**
   * ```ts
   * await numbers.histogram(2); // [[1, 2.5, 4], [2, 2]]
   * ```
   * Counts the numbers in `buckets` equal buckets from the least to the greatest, in two passes. No shuffle.
   */
  histogram(this: RDD<number>, buckets: number): Promise<[edges: number[], counts: number[]]>;
  /**
   * ```ts
   * await numbers.histogram([0, 2, 4]); // [1, 3]
   * ```
   * Counts the numbers between ascending edges. Only the last bucket includes its upper edge. No shuffle.
   */
  histogram(this: RDD<number>, edges: readonly number[]): Promise<number[]>;
  async histogram(this: RDD<number>, buckets: number | readonly number[]): Promise<unknown> {
    return typeof buckets === 'number'
      ? numeric.histogramOfBuckets(this.node, buckets)
      : numeric.histogramOfEdges(this.node, buckets);
  }

  // Estimates. Those with a timeout stop their tasks when it comes.

  /**
   * ```ts
   * await numbers.countApprox(60_000); // { mean: 4, confidence: 1, low: 4, high: 4 }
   * ```
   * The count, or an estimate from the partitions that finish within `timeoutMs`. No shuffle.
   */
  async countApprox(timeoutMs: number, confidence = 0.95): Promise<BoundedDouble> {
    return approximate.countApprox(this.node, timeoutMs, confidence);
  }

  /**
   * ```ts
   * (await numbers.sumApprox(60_000)).mean; // 10
   * ```
   * The sum, or an estimate from the partitions that finish within `timeoutMs`. No shuffle.
   */
  async sumApprox(this: RDD<number>, timeoutMs: number, confidence = 0.95): Promise<BoundedDouble> {
    return approximate.sumApprox(this.node, timeoutMs, confidence);
  }

  /**
   * ```ts
   * (await numbers.meanApprox(60_000, 0.99)).mean; // 2.5
   * ```
   * The mean, or an estimate from the partitions that finish within `timeoutMs`. No shuffle.
   */
  async meanApprox(this: RDD<number>, timeoutMs: number, confidence = 0.95): Promise<BoundedDouble> {
    return approximate.meanApprox(this.node, timeoutMs, confidence);
  }

  /**
   * ```ts
   * (await sales.countByKeyApprox(60_000)).get('tea')?.mean; // 2
   * ```
   * Like `countApprox` for each key. A key that only unfinished partitions hold is absent. No shuffle.
   */
  async countByKeyApprox<K>(
    this: Keyed<K, unknown>,
    timeoutMs: number,
    confidence = 0.95,
  ): Promise<Map<K, BoundedDouble>> {
    return approximate.countByKeyApprox(this.node, timeoutMs, confidence);
  }

  /**
   * ```ts
   * (await words.countByValueApprox(60_000)).get('to')?.mean; // 2
   * ```
   * Like `countByKeyApprox` for whole records. No shuffle.
   */
  async countByValueApprox(timeoutMs: number, confidence = 0.95): Promise<Map<T, BoundedDouble>> {
    return approximate.countByKeyApprox(narrow.asKeys(this.node), timeoutMs, confidence);
  }

  /**
   * ```ts
   * await words.countApproxDistinct(); // 3
   * ```
   * The number of distinct records by HyperLogLog, with a relative standard deviation of `relativeSD`. No shuffle.
   */
  async countApproxDistinct(relativeSD = 0.05): Promise<number> {
    return approximate.countApproxDistinct(this.node, relativeSD);
  }

  /**
   * ```ts
   * sales.countApproxDistinctByKey(); // [['tea', 2], ['jam', 1]]
   * ```
   * Like `countApproxDistinct` for each key's values. Shuffles one sketch for each key and partition.
   */
  countApproxDistinctByKey<K>(
    this: Keyed<K, unknown>,
    relativeSD = 0.05,
    partitions?: Partitioning<K>,
  ): RDD<[K, number]> {
    return this.#derive(approximate.countApproxDistinctByKey(this.node, relativeSD, partitions));
  }

  // Saving. Each writes a folder of `part-00000`, `part-00001` and so on, and then `_SUCCESS`.

  /**
   * ```ts
   * await words.saveAsTextFile('words', { compression: 'gzip' });
   * ```
   * Writes each record as a line of UTF-8. Arrays and plain objects are written as JSON. No shuffle.
   */
  async saveAsTextFile(path: string | URL, options: SaveTextOptions = {}): Promise<void> {
    return saving.saveAsLines(this.node, 'text', path, options);
  }

  /**
   * ```ts
   * await sales.saveAsJsonFile('sales-json', { overwrite: true });
   * ```
   * Writes each record as a line of JSON. No shuffle.
   */
  async saveAsJsonFile(path: string | URL, options: SaveTextOptions = {}): Promise<void> {
    return saving.saveAsLines(this.node, 'json', path, options);
  }

  /**
   * ```ts
   * await sales.saveAsCsvFile('sales-csv', { columns: ['item', 'amount'], bom: true });
   * ```
   * Writes objects as rows under a header, or arrays as rows. No shuffle.
   */
  async saveAsCsvFile(path: string | URL, options: SaveCsvOptions = {}): Promise<void> {
    return saving.saveAsCsvFile(this.node, path, options);
  }

  /**
   * ```ts
   * await numbers.map((id) => ({ id })).saveAsParquetFile('ids', { columns: { id: 'int32' } });
   * ```
   * Writes objects as Parquet. No shuffle.
   */
  async saveAsParquetFile(path: string | URL, options: SaveParquetOptions = {}): Promise<void> {
    return saving.saveAsParquetFile(this.node, path, options);
  }

  /**
   * ```ts
   * const rows = numbers.map((id) => ({ id, odd: id % 2 }));
   * (await rows.saveAsTable('by-parity', { partitionBy: ['odd'], mode: 'append' })).records; // 4
   * ```
   * Writes objects as a table of Parquet, Delta, CSV or JSON, which `sc.table` reads. It can add to a table, or replace
   * all of it or some partitions. No shuffle.
   */
  async saveAsTable(path: string | URL, options: SaveTableOptions = {}): Promise<SaveResult> {
    return saving.saveAsTable(this.node, path, options);
  }

  /**
   * ```ts
   * await sales.saveAsSequenceFile('sales-sequence', { keyType: 'text', valueType: 'int' });
   * ```
   * Writes pairs as a Hadoop sequence file. No shuffle.
   */
  async saveAsSequenceFile<K, V>(
    this: Keyed<K, V>,
    path: string | URL,
    options: SaveSequenceOptions = {},
  ): Promise<void> {
    return saving.saveAsSequenceFile(this.node, path, options);
  }

  /**
   * ```ts
   * await sales.saveAsObjectFile('sales-objects');
   * ```
   * Writes the records as they are, for `sc.objectFile`. No shuffle.
   */
  async saveAsObjectFile(path: string | URL, options: SaveObjectOptions = {}): Promise<void> {
    return saving.saveAsObjectFile(this.node, path, options);
  }

  // Keeping what has been computed

  /**
   * ```ts
   * const squares = numbers.map((n) => n * n).persist('DISK_ONLY');
   * ```
   * Keeps each partition once an action has computed it. No shuffle.
   */
  persist(level: StorageLevel = 'MEMORY_ONLY'): this {
    persistence.persist(this.node, level);
    return this;
  }

  /**
   * ```ts
   * const cubes = numbers.map((n) => n ** 3).cache();
   * ```
   * `persist` at the level `MEMORY_ONLY`. No shuffle.
   */
  cache(): this {
    return this.persist();
  }

  /**
   * ```ts
   * numbers.cache().unpersist().getStorageLevel(); // 'NONE'
   * ```
   * Deletes what `persist` has kept. Later actions compute it again. Spark's `blocking` makes no difference.
   */
  unpersist(_blocking?: boolean): this {
    persistence.unpersist(this.node);
    return this;
  }

  /**
   * ```ts
   * numbers.cache().getStorageLevel(); // 'MEMORY_ONLY'
   * ```
   * The level given to `persist`, or `NONE`.
   */
  getStorageLevel(): StorageLevel {
    return persistence.storageLevelOf(this.node);
  }

  /**
   * ```ts
   * sc.setCheckpointDir('checkpoints');
   * await numbers.checkpoint().count(); // 4
   * ```
   * Has the next action save it under the context's checkpoint folder, computing it once, and then forget its lineage.
   * Any process can open the result with `sc.checkpointFile`. No shuffle.
   */
  checkpoint(): this {
    persistence.checkpoint(this.node);
    return this;
  }

  /**
   * ```ts
   * await numbers.localCheckpoint().count(); // 4
   * ```
   * Like `checkpoint`, but into scratch, so it lasts only as long as the context. No shuffle.
   */
  localCheckpoint(): this {
    persistence.localCheckpoint(this.node);
    return this;
  }

  /**
   * ```ts
   * await numbers.localCheckpoint().count();
   * numbers.isCheckpointed(); // true
   * ```
   * Whether an action has written its checkpoint.
   */
  isCheckpointed(): boolean {
    return this.node.checkpoint?.folder.known !== undefined;
  }

  /**
   * ```ts
   * sc.setCheckpointDir('checkpoints');
   * await numbers.checkpoint().count();
   * sc.checkpointFile(numbers.getCheckpointFile()!); // [1, 2, 3, 4]
   * ```
   * The folder that `checkpoint` has written, for `sc.checkpointFile`.
   */
  getCheckpointFile(): string | undefined {
    return this.node.checkpoint?.isLocal ? undefined : this.node.checkpoint?.folder.known;
  }

  // Identity and lineage

  /**
   * ```ts
   * numbers.id === words.id; // false
   * ```
   * A number that is unique in its context.
   */
  get id(): number {
    return this.node.id;
  }

  /**
   * ```ts
   * words.setName('hamlet').name; // 'hamlet'
   * ```
   * What `setName` has called it.
   */
  get name(): string | undefined {
    return this.node.name;
  }

  /**
   * ```ts
   * const lengths = words.map((word) => word.length).setName('lengths');
   * ```
   * Names it in `toDebugString` and in reports.
   */
  setName(name: string): this {
    demand(typeof name === 'string', 'a string', name);
    this.node.name = name;
    return this;
  }

  /**
   * ```ts
   * await numbers.getNumPartitions(); // 2
   * ```
   * It may have to list input files. It runs tasks only for `filterByRange`'s bounds and to split large CSV files.
   */
  async getNumPartitions(): Promise<number> {
    return (await layOut(this.node)).count;
  }

  /**
   * ```ts
   * (await sales.partitionBy(3).partitioner())?.numPartitions; // 3
   * ```
   * The partitioner that is known to describe where its keys are, if any.
   */
  async partitioner(): Promise<Partitioner | undefined> {
    return (await layOut(this.node)).spec?.partitioner;
  }

  /**
   * ```ts
   * (await sales.groupByKey().dependencies())[0].kind; // 'shuffle'
   * ```
   * The RDDs that it derives from, and whether through a shuffle. A checkpoint has none.
   */
  async dependencies(): Promise<Dependency[]> {
    await layOut(this.node);
    return dependenciesOf(this.node).map(({ kind, parent }) => ({ kind, rdd: RDD.of(this.context, parent) }));
  }

  /**
   * ```ts
   * (await sales.groupByKey().toDebugString()).split('\n').length; // 2
   * ```
   * Its lineage, one RDD to a line. Each `+-` marks a shuffle, and the number in brackets counts partitions.
   */
  async toDebugString(): Promise<string> {
    await layOut(this.node);
    return describeLineage(this.node);
  }

  /**
   * ```ts
   * words.setName('hamlet').toString().startsWith('hamlet RDD['); // true
   * ```
   * Its id, the call that made it and how it is kept, on one line.
   */
  toString(): string {
    return describeNode(this.node);
  }

  /** @internal */
  toJSON(): never {
    throw badCall(`was given ${this.toString()}, which is a plan and not data. Await an action such as collect().`);
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString();
  }

  /** @internal */
  get [UNSHIPPABLE](): string {
    return 'an RDD, which only the driver can use. Join with it, or collect it first and broadcast the result.';
  }
}

const MAP_FIRST = 'Map the records to the numbers first.';
const OWN_PARTITIONER = 'To place the keys yourself, pass { numPartitions, getPartition(key) }.';

refuseExtraArguments<RDD<unknown>>(RDD.prototype, {
  advice: {
    ...{ stats: MAP_FIRST, sum: MAP_FIRST, mean: MAP_FIRST, variance: MAP_FIRST, stdev: MAP_FIRST },
    ...{ partitionBy: OWN_PARTITIONER, groupBy: OWN_PARTITIONER, groupByKey: OWN_PARTITIONER },
    ...{ reduceByKey: OWN_PARTITIONER, foldByKey: OWN_PARTITIONER },
    ...{ aggregateByKey: OWN_PARTITIONER, combineByKey: OWN_PARTITIONER },
    repartitionAndSortWithinPartitions: 'For descending order, pass (a, b) => compareKeys(b, a) as the second.',
    union: 'For more RDDs, use sc.union.',
    zip: 'For more RDDs, use zipPartitions.',
    collect: 'In place of a partial function, use flatMap first.',
    first: 'Use take for more records, or filter first to find one.',
    count: 'To count some of the records, filter them first.',
    reduce: 'To start from a value, use fold or aggregate.',
  },
  // Spark's `prefetchPartitions` and `evenBuckets` are only hints. `JSON.stringify` passes a key.
  accepts: { toLocalIterator: 1, histogram: 2, toJSON: 1 },
});
