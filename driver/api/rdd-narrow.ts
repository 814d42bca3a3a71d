import type { PartitionResult } from '../../core/protocol/operators.js';
import { atSite, callSite } from '../operations/calls/call-site.js';
import {
  checkBoolean,
  checkCount,
  checkFunction,
  checkOptions,
  checkSynchronous,
  demand,
} from '../operations/calls/checks.js';
import { RddBase } from './rdd-base.js';
import type { RDD } from './rdd.js';
import { shipRecordFunction } from '../operations/calls/shipping.js';
import type { Pair, Value } from './types.js';

export interface MapAsyncOptions {
  /** How many calls each task keeps under way. The default is 16. */
  readonly concurrency?: number;
}

export interface PipeOptions {
  /** Variables to add to the worker's environment. */
  readonly env?: Readonly<Record<string, string>>;
}

const KEEP = { keepsPartitioner: true };

/** Transformations that work within each partition. */
export class NarrowMethods<out T> extends RddBase<T> {
  /**
   * Replaces each record. No shuffle; drops the partitioner.
   * @example words.map((word) => [word, 1])
   */
  map<U extends Value>(f: (record: T) => U): RDD<U> {
    return this.step('map', checkSynchronous(f));
  }

  /**
   * Replaces each record with any number of records. No shuffle; drops the partitioner.
   * @example lines.flatMap((line) => line.split(' '))
   */
  flatMap<U extends Value>(f: (record: T) => Iterable<U>): RDD<U> {
    return this.step('flatMap', checkSynchronous(f));
  }

  /** Keeps the records for which `f` is truthy. No shuffle; keeps the partitioner. */
  filter<S extends T>(f: (record: T) => record is S): RDD<S>;
  filter(f: (record: T) => unknown): RDD<T>;
  filter(f: (record: T) => unknown): RDD<T> {
    return this.step('filter', checkSynchronous(f), KEEP);
  }

  /**
   * Replaces each record with what an async function resolves to, in order. No shuffle; drops the partitioner.
   * @example urls.mapAsync(async (url) => (await fetch(url)).status, { concurrency: 32 })
   */
  mapAsync<U extends Value>(f: (record: T) => U | PromiseLike<U>, options: MapAsyncOptions = {}): RDD<U> {
    const { concurrency = 16 } = checkOptions(options, ['concurrency']);
    return this.apply({
      kind: 'mapAsync',
      concurrency: checkCount(concurrency, 1),
      fn: shipRecordFunction(this.engine, checkFunction(f)),
    });
  }

  /**
   * Replaces each partition. `f` may be async or a generator, and can read its input once. No shuffle.
   * @param preservesPartitioning Promises that `f` leaves the keys as they are, which keeps the partitioner.
   */
  mapPartitions<U extends Value>(
    f: (records: IterableIterator<T>) => PartitionResult<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    checkFunction(f);
    return this.mapPartitionsWithIndex((_, records) => f(records), preservesPartitioning);
  }

  /** Like `mapPartitions`, and also passes the partition's index. No shuffle. */
  mapPartitionsWithIndex<U extends Value>(
    f: (index: number, records: IterableIterator<T>) => PartitionResult<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    const keepsPartitioner = checkBoolean(preservesPartitioning, 'preservesPartitioning');
    return this.onPartitions(checkFunction(f), { keepsPartitioner });
  }

  /** Makes each partition one array, which must fit in memory. No shuffle. */
  glom(): RDD<T[]> {
    return this.foldPartitions<T, T[], T[]>({
      start: () => [],
      add: (records, record) => (records.push(record), records),
      finish: (records) => [records],
    });
  }

  /** Pairs each record with the key that `f` gives it. No shuffle. */
  keyBy<K extends Value>(f: (record: T) => K): RDD<[K, T]> {
    return this.step('keyBy', checkSynchronous(f));
  }

  /** The key of each pair. No shuffle. */
  keys<K>(this: RDD<Pair<K, unknown>>): RDD<K> {
    return this.step('keys', undefined);
  }

  /** The value of each pair. No shuffle. */
  values<V>(this: RDD<Pair<unknown, V>>): RDD<V> {
    return this.step('values', undefined);
  }

  /** Replaces the value of each pair. No shuffle; keeps the partitioner. */
  mapValues<K, V, U extends Value>(this: RDD<Pair<K, V>>, f: (value: V) => U): RDD<[K, U]> {
    return this.step('mapValues', checkSynchronous(f), KEEP);
  }

  /** Replaces each pair with one for each value that `f` gives. No shuffle; keeps the partitioner. */
  flatMapValues<K, V, U extends Value>(this: RDD<Pair<K, V>>, f: (value: V) => Iterable<U>): RDD<[K, U]> {
    return this.step('flatMapValues', checkSynchronous(f), KEEP);
  }

  /**
   * Runs a command for each partition. Records go to its stdin as lines, and the lines of its stdout come back.
   * A string is run by the shell, and an array with none. A status other than zero fails the task. No shuffle.
   * @example lines.pipe(['grep', '-c', 'ERROR'], { env: { LC_ALL: 'C' } })
   */
  pipe(command: string | readonly string[], options: PipeOptions | Readonly<Record<string, string>> = {}): RDD<string> {
    const words = typeof command === 'string' ? [command] : command;
    const isText = (value: unknown): boolean => typeof value === 'string';
    demand(Array.isArray(words) && words.every(isText) && words[0]?.trim().length > 0, 'a command', command);
    demand(typeof options === 'object' && options !== null, 'an object of options', options);
    // Spark takes the variables themselves here.
    const env =
      ('env' in options && !isText(options.env) ? checkOptions(options as PipeOptions, ['env']).env : options) ?? {};
    demand(typeof env === 'object' && Object.values(env).every(isText), 'strings for the variables in env', env);
    const transform = {
      kind: 'pipe',
      command: structuredClone(command),
      env: { ...env } as Record<string, string>,
    } as const;
    return atSite(callSite(), () => this.apply(transform, { hasEffects: true }));
  }
}
