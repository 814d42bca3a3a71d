import type { Partitioner } from '../plan/nodes.js';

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

/** No value has this type. */
type EndlessPair = readonly [EndlessPair, EndlessPair];

/** Just `T`, with array literals inferred as tuples. Unlike `T extends Value`, it still widens `0` to `number`. */
export type Tupled<T> = T | EndlessPair;

/** Takes an item into a total, which it may change, and returns the new total. */
export type Reducer<Total, Item = Total> = (total: Total, item: Item) => Tupled<Total>;

/** What TypeScript infers for `isHit ? 1 : 0` and the like. A total of these is any number. */
export type Tally = -1 | 0 | 1;

/** A tuple of one is the start of a list. */
export type Grown<T> = [T] extends [readonly [infer Item]] ? Item[] : T;
