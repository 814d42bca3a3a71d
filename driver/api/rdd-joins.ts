import { demand } from '../operations/calls/checks.js';
import { hashSpec } from '../operations/partitioners.js';
import { RddBase } from './rdd-base.js';
import { KeyedMethods } from './rdd-keyed.js';
import type { RDD } from './rdd.js';
import type { Pair, Partitioning } from './types.js';

type Keyed<K, V> = RDD<Pair<K, V>>;
type KeyedOf<K, Ws extends unknown[]> = { [I in keyof Ws]: Keyed<K, Ws[I]> };
type GroupsOf<Ws extends unknown[]> = { [I in keyof Ws]: Ws[I][] };

/** Transformations that match the keys of several RDDs. Each shuffles only the sides without a fitting partitioner. */
export class JoinMethods<out T> extends KeyedMethods<T> {
  /**
   * Gives each key one array of values from this and one from each of the others. Shuffles.
   * @example orders.cogroup(returns, reviews, 100)
   */
  cogroup<K, V, Ws extends unknown[]>(this: Keyed<K, V>, ...others: KeyedOf<K, Ws>): RDD<[K, [V[], ...GroupsOf<Ws>]]>;
  cogroup<K, V, Ws extends unknown[]>(
    this: Keyed<K, V>,
    ...args: [...others: KeyedOf<K, Ws>, partitions: Partitioning<K> | undefined]
  ): RDD<[K, [V[], ...GroupsOf<Ws>]]>;
  cogroup(...args: unknown[]): RDD<unknown> {
    const partitions = args.length < 2 || args.at(-1) instanceof RddBase ? undefined : (args.pop() as Partitioning);
    demand(args.length > 0, 'at least one other RDD', args);
    return this.keyed(args as RDD<unknown>[], this.specOf(partitions), { transform: { kind: 'cogroup' } });
  }

  /** Another name for `cogroup`. Shuffles. */
  groupWith<K, V, Ws extends unknown[]>(
    this: Keyed<K, V>,
    ...others: KeyedOf<K, Ws>
  ): RDD<[K, [V[], ...GroupsOf<Ws>]]> {
    return this.cogroup<K, V, Ws>(...others);
  }

  /** Every pair of values, one from each side, that share a key. Shuffles; holds the smaller side and streams the other. */
  join<K, V, W>(this: Keyed<K, V>, other: Keyed<K, W>, partitions?: Partitioning<K>): RDD<[K, [V, W]]> {
    return this.joined(other, partitions, false, false);
  }

  /** Like `join`, and also keeps this side's unmatched values, beside `undefined`. Shuffles. */
  leftOuterJoin<K, V, W>(
    this: Keyed<K, V>,
    other: Keyed<K, W>,
    partitions?: Partitioning<K>,
  ): RDD<[K, [V, W | undefined]]> {
    return this.joined(other, partitions, true, false);
  }

  /** Like `join`, and also keeps the other side's unmatched values, beside `undefined`. Shuffles. */
  rightOuterJoin<K, V, W>(
    this: Keyed<K, V>,
    other: Keyed<K, W>,
    partitions?: Partitioning<K>,
  ): RDD<[K, [V | undefined, W]]> {
    return this.joined(other, partitions, false, true);
  }

  /** Like `join`, and also keeps both sides' unmatched values, beside `undefined`. Shuffles. */
  fullOuterJoin<K, V, W>(
    this: Keyed<K, V>,
    other: Keyed<K, W>,
    partitions?: Partitioning<K>,
  ): RDD<[K, [V | undefined, W | undefined]]> {
    return this.joined(other, partitions, true, true);
  }

  /** The pairs whose key is not in `other`. Shuffles; by default it keeps this side's partitioner or count. */
  subtractByKey<K, V>(this: Keyed<K, V>, other: Keyed<K, unknown>, partitions?: Partitioning<K>): RDD<[K, V]> {
    const chosen = this.specOf(partitions);
    return this.defer([other], (layout) => {
      const scheme = chosen ?? layout.scheme ?? hashSpec(layout.count);
      // With one row for each key on the right, no row on the left is multiplied or held in a group.
      const taken = other.mapValues(() => true).combined(this.ship(ANY), scheme);
      const transform = { kind: 'join', keepLeft: true, keepRight: false } as const;
      return this.keyed<[K, [V, true | undefined]]>([taken], scheme, { transform })
        .filter(([, [, isTaken]]) => !isTaken)
        .mapValues(([value]) => value);
    });
  }

  /** The records that are not in `other`, compared by value. Duplicates stay. Shuffles. */
  subtract(other: RDD<T>, partitions?: Partitioning<T>): RDD<T> {
    this.nodesWith([other]);
    return asKeys<T>(this).subtractByKey(asKeys(other), partitions).keys();
  }

  /** One copy of each record that is in both, compared by value. Shuffles. */
  intersection(other: RDD<T>, partitions?: Partitioning<T>): RDD<T> {
    const chosen = this.specOf(partitions);
    return this.defer([other], (...layouts) => {
      const most = Math.max(...layouts.map(({ count }) => count));
      const scheme = chosen ?? hashSpec(this.engine.settings.defaultParallelism ?? most);
      const [left, right] = [this, other].map((side) => asKeys(side).combined(this.ship(ANY), scheme));
      return left
        .keyed<[T, unknown]>([right], scheme, { transform: { kind: 'join', keepLeft: false, keepRight: false } })
        .keys();
    });
  }

  /** @internal */
  joined<K, U>(
    other: RDD<unknown>,
    partitions: Partitioning<K> | undefined,
    keepLeft: boolean,
    keepRight: boolean,
  ): RDD<U> {
    return this.keyed([other], this.specOf(partitions), { transform: { kind: 'join', keepLeft, keepRight } });
  }
}

const ANY = { create: () => true, mergeValue: () => true, mergeCombiners: () => true };

function asKeys<T>(rdd: RddBase<T>): RDD<[T, null]> {
  return rdd.step('map', (record: T) => [record, null]);
}
