import { MayflyError } from '../../core/errors.js';
import type { PartitionResult } from '../../core/protocol/operators.js';
import { AsyncOnce } from '../../core/async-once.js';
import { span } from '../plan/lineage.js';
import type { Site } from '../plan/nodes.js';
import { callSite } from '../operations/calls/call-site.js';
import { checkFunction, checkNoExtra, demand } from '../operations/calls/checks.js';
import { NarrowMethods } from './rdd-narrow.js';
import type { RDD } from './rdd.js';
import type { Value } from './types.js';

type Records<T> = IterableIterator<T>;
type RddsOf<Ts extends unknown[]> = { [I in keyof Ts]: RDD<Ts[I]> };
type RecordsOf<Ts extends unknown[]> = { [I in keyof Ts]: Records<Ts[I]> };

/** Transformations that line RDDs up, with each other or with numbers. */
export class ZippingMethods<out T> extends NarrowMethods<T> {
  /** The records of both, duplicates included. No shuffle; keeps a partitioner that both have. */
  union<U = T>(other: RDD<U>): RDD<T | U> {
    checkNoExtra(arguments.length, 1, 'For more RDDs, use sc.union.');
    return this.derive({ kind: 'union', parents: this.nodesWith([other]) });
  }

  /** Pairs the records by position. Both need equally many partitions, of equal lengths. No shuffle. */
  zip<U>(other: RDD<U>): RDD<[T, U]> {
    checkNoExtra(arguments.length, 1, 'For more RDDs, use zipPartitions.');
    return this.onPartitions<[T, U]>(zipRecords, { others: [other] });
  }

  /**
   * Replaces the matching partitions of two or more RDDs, which need equally many. No shuffle.
   * @example a.zipPartitions(b, (left, right) => [[...left].length + [...right].length])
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
    const f = checkFunction(args.pop()) as (...inputs: Records<unknown>[]) => PartitionResult<unknown>;
    const keepsPartitioner = typeof args.at(-1) === 'boolean' && (args.pop() as boolean);
    demand(args.length > 0, 'at least one other RDD', args);
    return this.onPartitions((_, ...inputs) => f(...inputs), { keepsPartitioner, others: args as RDD<unknown>[] });
  }

  /** Pairs each record with its position, from 0. No shuffle, but the first action counts the partitions first. */
  zipWithIndex(): RDD<[T, number]> {
    const site = callSite();
    return this.defer([], ({ count }) => {
      if (count <= 1) return this.zipWithUniqueId();
      const lengths = this.partitionLengths(site);
      const fn = this.shipLearned(
        lengths,
        site,
        (known) => (partition: number) => numbering(sumBefore(known, partition), 1),
      );
      return this.expecting(lengths, site).apply({ kind: 'map', perPartition: true, fn });
    });
  }

  /** Pairs the records of partition k of n with k, n + k, 2n + k and so on. No shuffle and no counting. */
  zipWithUniqueId(): RDD<[T, number]> {
    return this.defer([], ({ count }) =>
      this.step('map', (partition: number) => numbering(partition, count), { perPartition: true }),
    );
  }

  /** Every pair of a record of this and one of `other`. No shuffle; each of the other's partitions must fit in memory. */
  cartesian<U>(other: RDD<U>): RDD<[T, U]> {
    return this.defer([other], (left, right) => {
      const tasks = span(0, left.count * right.count);
      const others = [other.select(tasks.map((task) => [task % right.count]))];
      return this.select(tasks.map((task) => [Math.floor(task / right.count)])).onPartitions<[T, U]>(allPairs, {
        others,
      });
    });
  }

  /** @internal The count of each partition, from a pass that accumulators leave out. */
  partitionLengths(site: Site): AsyncOnce<number[]> {
    const { node } = this.apply({ kind: 'count' });
    return new AsyncOnce(() => this.engine.collect<number>(node, { site, internal: true }));
  }

  /** @internal The same records, for work that relies on an earlier pass. A partition of another length fails. */
  expecting(lengths: AsyncOnce<number[]>, site: Site): RDD<T> {
    return this.apply({ kind: 'expect', fn: this.shipLearned(lengths, site) }, { keepsPartitioner: true });
  }
}

function numbering(first: number, step: number): (record: unknown) => [unknown, number] {
  let next = first - step;
  return (record) => [record, (next += step)];
}

function sumBefore(counts: readonly number[], end: number): number {
  return counts.slice(0, end).reduce((sum, count) => sum + count, 0);
}

function* allPairs<A, B>(_partition: number, left: Iterable<A>, right: Iterable<B>): Generator<[A, B]> {
  const held = [...right];
  for (const a of left) for (const b of held) yield [a, b];
}

function* zipRecords<A, B>(partition: number, left: Iterator<A>, right: Iterator<B>): Generator<[A, B]> {
  for (let zipped = 0; ; zipped++) {
    const a = left.next();
    const b = right.next();
    if (a.done && b.done) return;
    if (!a.done && !b.done) {
      yield [a.value, b.value];
      continue;
    }
    let longer = zipped + 1;
    while (!(a.done ? right : left).next().done) longer++;
    throw new MayflyError(
      'BAD_ARGUMENT',
      `zip needs partitions of equal lengths, and partition ${partition} has ` +
        `${a.done ? zipped : longer} and ${a.done ? longer : zipped} records. Use zipWithIndex and join.`,
    );
  }
}
