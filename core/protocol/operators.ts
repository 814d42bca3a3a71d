import type { FileSplit, ReadFormat } from './file-settings.js';
import type { ByteRange } from '../store/store.js';

/** The operators that handle one record at a time. A run of them is fused into one loop. */
export type StepKind = 'map' | 'filter' | 'flatMap' | 'keyBy' | 'mapValues' | 'flatMapValues' | 'keys' | 'values';

/**
 * Turns partitions into a partition. `F` stands for shipped code: a snapshot on the driver, a payload's id in a task.
 * The comment on each `fn` names what it is once revived.
 */
export type Transform<F> =
  /** The step's function or, with `perPartition`, a function from the partition's index to it. */
  | { readonly kind: StepKind; readonly fn?: F; readonly perPartition?: boolean }
  /** A `PartitionFunction`. */
  | { readonly kind: 'partitions'; readonly fn: F }
  /** A `Fold`. */
  | { readonly kind: 'fold'; readonly fn: F }
  | { readonly kind: 'count' }
  | { readonly kind: 'limit'; readonly count: number }
  /** Passes its input on, and fails unless it has this many records. */
  | { readonly kind: 'expect'; readonly fn: F }
  /** A function of a record, perhaps async. */
  | { readonly kind: 'mapAsync'; readonly fn: F; readonly concurrency: number }
  | { readonly kind: 'foreach'; readonly fn: F }
  | { readonly kind: 'pipe'; readonly command: string | readonly string[]; readonly env: Record<string, string> }
  /** An `Aggregator`. */
  | { readonly kind: 'combine'; readonly fn: F; readonly from: 'values' | 'combiners' }
  /** Gives each key one array of values, or with `cogroup` one for each input. */
  | { readonly kind: 'group' | 'cogroup' }
  | { readonly kind: 'join'; readonly keepLeft: boolean; readonly keepRight: boolean }
  /** A comparator of keys. */
  | { readonly kind: 'sort'; readonly fn?: F; readonly ascending: boolean }
  | { readonly kind: 'concat' };

export type PartitionResult<U> = Iterable<U> | AsyncIterable<U> | Promise<Iterable<U> | AsyncIterable<U>>;

export type PartitionFunction<U = unknown> = (
  index: number,
  ...inputs: IterableIterator<never>[]
) => PartitionResult<U>;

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

/** Where a partition's records come from. `P` stands for a payload: the bytes on the driver, their id in a task. */
export type Source<P> =
  | { readonly kind: 'frames'; readonly payload: P }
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
  /** A function from a key to its partition. */
  | { readonly by: 'function'; readonly fn: F }
  /** `bounds` are the greatest keys of all ranges but the last, in the order of the comparator `fn`. */
  | { readonly by: 'range'; readonly bounds: F; readonly fn?: F; readonly ascending: boolean }
);
