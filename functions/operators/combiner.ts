import { promiseAsRecord } from '../../core/codec/record-checks.js';
import { KEY_BATCH, KeyIndex } from '../../core/keys/key-index.js';
import { MOST_ROWS_HELD, type Spillable } from '../memory/memory-guard.js';
import { HashBuckets, MAX_BUCKET_DEPTH, type BucketRows } from '../memory/spill/hash-buckets.js';
import type { Columns } from '../memory/spill/sorted-runs.js';
import { drainPairs } from '../pipeline/fused-loop.js';
import { Pairs, type RecordStream } from '../pipeline/record-stream.js';
import type { Workspace } from '../worker/partition-scope.js';
import type { KeyObserver } from './key-types.js';
import { mergeLoop, type Folding, type MergeLoop } from './merge-loop.js';
import { reportOversizedGroup } from './oversized-group.js';

/** The tag of a spilled row that holds a combiner. Other tags are the number of the input that a value came from. */
const COMBINED = -1;

const numbers = new Int32Array(KEY_BATCH);

/**
 * Folds each key's values, strictly in their order, and yields the keys in the order first seen.
 * Both hold through a spill, so even sums of floats do not depend on how much memory there was.
 */
export async function* combine(
  space: Workspace,
  inputs: readonly RecordStream[],
  foldings: readonly Folding[],
  operation: string,
  observe?: KeyObserver,
): AsyncGenerator<Pairs> {
  const table = new CombinerTable(space, foldings, 0);
  for (const [input, stream] of inputs.entries()) {
    const merge = mergeLoop(foldings[input]);
    await drainPairs(space, stream, operation, (keys, values) => {
      observe?.(input, keys);
      table.add(keys, values, input, merge);
    });
  }
  for (const [keys, combiners] of table.finish()) {
    if (holdsPromise(combiners)) throw promiseAsRecord(`The function of ${operation} gave`);
    yield new Pairs(keys, combiners);
  }
}

function holdsPromise(values: readonly unknown[]): boolean {
  for (let i = 0; i < values.length; i++)
    if (typeof values[i] === 'object' && values[i] instanceof Promise) return true;
  return false;
}

class CombinerTable implements Spillable {
  private index = new KeyIndex();
  private combiners: unknown[] = [];
  /** Set by the first spill. From then on every row goes to these buckets, and the table stays empty. */
  private buckets: HashBuckets | undefined;
  private nextOrdinal = 0;
  /** In the table of a spilled bucket, the ordinal of each key in the whole output. */
  private ordinals: number[] = [];
  private readonly space: Workspace;
  private readonly foldings: readonly Folding[];
  private readonly depth: number;

  constructor(space: Workspace, foldings: readonly Folding[], depth: number) {
    this.space = space;
    this.foldings = foldings;
    this.depth = depth;
    space.memory.watch(this);
  }

  add(keys: unknown[], values: unknown[], input: number, merge: MergeLoop): void {
    const { buckets, index, combiners } = this;
    if (buckets !== undefined) {
      for (let i = 0; i < keys.length; i++) buckets.add(keys[i], values[i], this.nextOrdinal++, input);
      return;
    }
    for (let start = 0; start < keys.length; start += KEY_BATCH) {
      const count = Math.min(KEY_BATCH, keys.length - start);
      index.numberAll(keys, start, count, true, numbers);
      merge(combiners, numbers, values, start, count);
    }
    if (combiners.length > MOST_ROWS_HELD) this.spill();
  }

  spill(): void {
    const { keys } = this.index;
    if (keys.length === 1) reportOversizedGroup(this.space, keys[0], this.combiners[0]);
    if (keys.length <= 1 || this.depth > MAX_BUCKET_DEPTH) return;
    this.space.memory.unwatch(this);
    this.buckets = new HashBuckets(this.space, this.depth);
    for (let i = 0; i < keys.length; i++) this.buckets.add(keys[i], this.combiners[i], this.ordinals[i] ?? i, COMBINED);
    this.nextOrdinal = keys.length;
    this.index = new KeyIndex();
    this.combiners = [];
    this.ordinals = [];
  }

  *finish(): Generator<Columns> {
    const { space, foldings, depth, combiners, ordinals } = this;
    space.memory.unwatch(this);
    if (this.buckets !== undefined) {
      return yield* this.buckets.solve((bucket) => {
        const table = new CombinerTable(space, foldings, depth + 1);
        for (const rows of bucket) table.addSpilled(rows);
        return table.finish();
      });
    }
    const { keys } = this.index;
    for (let start = 0, end; start < keys.length; start = end) {
      end = start + space.memory.check();
      yield [keys.slice(start, end), combiners.slice(start, end), ordinals.slice(start, end)];
    }
  }

  private addSpilled([keys, values, ordinals, tags]: BucketRows): void {
    const { buckets, index, combiners, foldings } = this;
    for (let i = 0; i < keys.length; i++) {
      const value = values[i] as never;
      if (buckets !== undefined) {
        buckets.add(keys[i], value, ordinals[i], tags[i]);
        continue;
      }
      const at = index.intern(keys[i]);
      if (at < combiners.length) {
        combiners[at] = foldings[tags[i]].merge(combiners[at] as never, value);
      } else {
        combiners.push(tags[i] === COMBINED ? value : foldings[tags[i]].create(value));
        this.ordinals.push(ordinals[i]);
      }
    }
  }
}
