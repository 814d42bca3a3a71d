import type { ByteRange } from '../store/store.js';
import type { Projection } from '../table/projection.js';
import type { FileSplit, ReadFormat } from './file-settings.js';

/** The operators that handle one record at a time. A run of them is fused into one loop. */
export type StepKind = 'map' | 'filter' | 'flatMap' | 'keyBy' | 'mapValues' | 'flatMapValues' | 'keys' | 'values';

/**
 * The operators whose result for a record depends on where the record is. They fuse like steps, but no other operator
 * may be moved past them. `F` is explained at {@link Transform}.
 */
export type Positional<F> =
  /** `fn`, if present, gives each record its fraction in place of `fraction`. */
  | {
      readonly kind: 'sample';
      readonly seed: number;
      readonly withReplacement: boolean;
      readonly fraction?: number;
      readonly fn?: F;
    }
  /** `data` holds each partition's `Quota` for each key. */
  | { readonly kind: 'sampleExact'; readonly seed: number; readonly withReplacement: boolean; readonly data: F }
  /** Keeps the records whose random draw is at least `from` and less than `to`. */
  | { readonly kind: 'randomSplit'; readonly seed: number; readonly from: number; readonly to: number }
  /** `data` holds each partition's `Picks`. It yields `[draw, record]` for each draw. */
  | { readonly kind: 'pick'; readonly data: F }
  /** `data` holds the number of records in each partition. */
  | { readonly kind: 'zipWithIndex'; readonly data: F }
  | { readonly kind: 'zipWithUniqueId'; readonly partitions: number }
  | { readonly kind: 'keyByRandom'; readonly seed: number }
  | { readonly kind: 'keyByRoundRobin'; readonly partitions: number }
  /** Gives the records of `fanIn` neighbouring partitions the same key. */
  | { readonly kind: 'keyByPartition'; readonly fanIn: number };

/**
 * Turns one partition of each input into a partition. `fn` is a shipped function and `data` a shipped value.
 * `F` is how they are held: as a snapshot in an RDD, and as that snapshot's id in a resolved plan and in a task.
 */
export type Transform<F> =
  | { readonly kind: StepKind; readonly fn?: F }
  | Positional<F>
  /** Keeps each pair's key, and these parts of its value. With `checks`, a value that is not plain data stays whole. */
  | { readonly kind: 'project'; readonly projection: Projection; readonly checks: boolean }
  /**
   * `fn` takes an iterator for each input, after the partition's index if `withIndex` is set. `streams` says for each
   * input whether `fn` reads it only asynchronously.
   */
  | {
      readonly kind: 'mapPartitions';
      readonly fn: F;
      readonly withIndex: boolean;
      readonly streams?: readonly boolean[];
    }
  | { readonly kind: 'foreachPartition'; readonly fn: F; readonly streams?: readonly boolean[] }
  | { readonly kind: 'zip' | 'cartesian' }
  /** `fn` is a `Fold`. */
  | { readonly kind: 'fold'; readonly fn: F }
  | { readonly kind: 'count' }
  | { readonly kind: 'limit'; readonly count: number }
  /** Passes its input on, and fails unless it has as many records as `data` lists for the partition. */
  | { readonly kind: 'expect'; readonly data: F }
  /** `fn` is a function of a record, and may be async. */
  | { readonly kind: 'mapAsync'; readonly fn: F; readonly concurrency: number; readonly perSecond?: number }
  | { readonly kind: 'foreach'; readonly fn: F }
  | { readonly kind: 'pipe'; readonly command: string | readonly string[]; readonly env: Record<string, string> }
  /** `fn` is an `Aggregator`. */
  | { readonly kind: 'combine'; readonly fn: F; readonly from: 'values' | 'combiners' }
  /** Gives each key one array of values, or with `cogroup` one for each input. */
  | { readonly kind: 'group' | 'cogroup' }
  | { readonly kind: 'join'; readonly keepLeft: boolean; readonly keepRight: boolean }
  /** `fn` is a comparator of keys. */
  | { readonly kind: 'sort'; readonly fn?: F; readonly ascending: boolean }
  | { readonly kind: 'concat' };

/** How many pairs of one key a partition has, and how many of them an exact sample takes. */
export type Quota = [pairs: number, wanted: number];

/** The draws of a sample that fell on each position in one partition. */
export type Picks = Map<number, number[]>;

/** Folds a partition into one state, and yields whatever `finish` makes of it. */
export interface Fold<T, S, U> {
  start(partition: number): S;
  add(state: S, record: T): S;
  finish(state: S): Iterable<U>;
}

export interface Aggregator<V, C> {
  create(value: V): C;
  mergeValue(combiner: C, value: V): C;
  mergeCombiners(a: C, b: C): C;
}

/** Part of an object that an earlier task wrote. */
export interface Block extends ByteRange {
  readonly path: string;
}

/** Where a partition's records come from. */
export type Source =
  /** The id of a payload of encoded records. */
  | { readonly kind: 'frames'; readonly payload: string }
  /** The numbers `start + i * step`, for each `i` from `from` up to, not including, `to`. */
  | {
      readonly kind: 'range';
      readonly start: number;
      readonly step: number;
      readonly from: number;
      readonly to: number;
    }
  | { readonly kind: 'files'; readonly format: ReadFormat; readonly splits: readonly FileSplit[] }
  /** With `keep`, a cached partition that the container should hold on to. */
  | { readonly kind: 'blocks'; readonly blocks: readonly Block[]; readonly keep: boolean };

/** How keys choose among `count` partitions. */
export type Placement<F> = { readonly count: number } & (
  | { readonly by: 'hash' }
  /** `fn` is a function from a key to its partition. */
  | { readonly by: 'function'; readonly fn: F }
  /** `data` holds the greatest keys of all ranges but the last, in the order of the comparator `fn`. */
  | { readonly by: 'range'; readonly data: F; readonly fn?: F; readonly ascending: boolean }
);
