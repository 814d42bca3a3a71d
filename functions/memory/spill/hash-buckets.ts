import { decodeColumns } from '../../../core/codec/codec.js';
import { hashKey, scramble } from '../../../core/keys/hash.js';
import type { Workspace } from '../../worker/partition-scope.js';
import { BucketWriter } from './bucket-writer.js';
import type { FrameBuckets } from './frame-buckets.js';
import { SortedRuns, type Columns } from './sorted-runs.js';

const BUCKET_BITS = 6;
/** Keys that still share a bucket this deep have the same hash, and no further split will part them. */
export const MAX_BUCKET_DEPTH = 5;

/**
 * A row's ordinal is its position in the order that the operator would have produced without spilling. Each operator
 * gives `tags` its own meaning.
 */
export type BucketRows = [keys: unknown[], values: unknown[], ordinals: number[], tags: number[]];

const ORDINALS = 2;

/**
 * Partitions keyed rows that outgrew memory into buckets on disk, by hash, so that each can be processed alone. A key's
 * rows stay in their order, and the buckets' results are merged by ordinal, so the output is the same as if memory had
 * sufficed.
 */
export class HashBuckets {
  private readonly space: Workspace;
  private readonly seed: number;
  private readonly writer: BucketWriter;

  constructor(space: Workspace, depth: number) {
    this.space = space;
    this.seed = scramble(depth + 1);
    this.writer = new BucketWriter(space, { buckets: 1 << BUCKET_BITS, width: 4, compress: false });
    this.writer.spill();
  }

  add(key: unknown, value: unknown, ordinal: number, tag: number): void {
    this.writer.add(scramble(hashKey(key) ^ this.seed) >>> (32 - BUCKET_BITS), key, value, ordinal, tag);
  }

  /**
   * Runs `solveBucket` on each bucket and merges the results. Both yield columns of keys, values and ascending
   * ordinals.
   */
  *solve(solveBucket: (rows: Iterable<BucketRows>) => Iterable<Columns>): Generator<Columns> {
    const frames = this.writer.finish();
    const answers = new SortedRuns(this.space, ORDINALS);
    for (let bucket = 0; bucket < 1 << BUCKET_BITS; bucket++) answers.add(solveBucket(this.rowsIn(frames, bucket)));
    frames.close();
    yield* answers.merge((a, b) => (a as number) - (b as number));
  }

  private *rowsIn(frames: FrameBuckets, bucket: number): Generator<BucketRows> {
    for (const frame of frames.take(bucket)) {
      this.space.memory.check();
      yield decodeColumns(frame, this.space.classes) as BucketRows;
    }
  }
}
