import type { DependencyKind, Partitioner } from '../plan/partitioning.js';
import type { RDD } from './rdd.js';

/**
 * Admits every type. As a constraint it makes TypeScript infer `[word, 1]` as a pair, at any depth,
 * where it would otherwise infer an array.
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export type Value = {} | null | undefined | void | readonly [Value, Value];

/** A record of a keyed RDD. */
export type Pair<K, V> = readonly [key: K, value: V];

/** A number of partitions to hash keys into, or a partitioner. */
export type Partitioning<K = unknown> = number | Partitioner<NoInfer<K>>;

/** What a function of a whole partition may return. */
export type PartitionResult<U> = Iterable<U> | AsyncIterable<U> | Promise<Iterable<U> | AsyncIterable<U>>;

/** No value has this type. In a union, it only hints to TypeScript that an array literal is a tuple. */
type EndlessPair = readonly [EndlessPair, EndlessPair];

/** Just `T`, with array literals inferred as tuples. Unlike `T extends Value`, it still widens `0` to `number`. */
export type Tupled<T> = T | EndlessPair;

/** Takes an item into a total, which it may change, and returns the new total. */
export type Reducer<Total, Item = Total> = (total: Total, item: Item) => Tupled<Total>;

/** What TypeScript infers for `isHit ? 1 : 0` and the like. Overloads widen it, since a sum of these is any number. */
export type ZeroOrOne = -1 | 0 | 1;

/** Widens a tuple of one item to an array, since `(x) => [x]` is how a combiner starts a list. */
export type Grown<T> = [T] extends [readonly [infer Item]] ? Item[] : T;

/** A tuple of at least one item. */
export type Vector = readonly [unknown, ...unknown[]];

/** What `map` makes of a tuple whose items are of one type. No array fits a tuple of mixed types. */
export type Mapped<V extends Vector> = CommonItem<V[number], V[0]>[];

type CommonItem<All, First> = [All] extends [number] ? number : [All] extends [First] ? First : never;

/** A reducer of tuples that returns an array, as `(a, b) => a.map((n, i) => n + b[i])` does. */
export type VectorReducer<V extends Vector, Item = V> = (total: V, item: Item) => Readonly<Mapped<V>>;

/** How an RDD derives from one of its parents. */
export interface Dependency {
  readonly kind: DependencyKind;
  readonly rdd: RDD<unknown>;
}

/** An estimate, with bounds that hold the true value with the given confidence. A complete result has confidence 1. */
export interface BoundedDouble {
  readonly mean: number;
  readonly confidence: number;
  readonly low: number;
  readonly high: number;
}

/** A fraction for each key. An object serves for keys that are strings, numbers, bigints or booleans. */
export type Fractions<K> = Iterable<Pair<K, number>> | Readonly<Record<string, number>>;

export interface MapAsyncOptions {
  /** How many calls each task keeps under way. The default is 16. */
  readonly concurrency?: number;
  /** How many calls may start in a second, in all of the stage's tasks together. By default there is no limit. */
  readonly perSecond?: number;
}

export interface PipeOptions {
  /** Variables to add to the worker's environment. */
  readonly env?: Readonly<Record<string, string>>;
}
