import { FrameEncoder } from '../../../core/codec/codec.js';
import type { Workspace } from '../../worker/partition-scope.js';
import type { Spillable } from '../memory-guard.js';
import { FrameBuckets } from './frame-buckets.js';

/** The memory allowed for rows that are not yet encoded, in all buckets together. */
const PENDING_BYTES = 12 << 20;
const HEAP_BYTES_PER_ROW = 48;

/** Collects rows by bucket, and encodes each bucket's rows as frames. */
export class BucketWriter implements Spillable {
  readonly frames: FrameBuckets;
  private readonly space: Workspace;
  private readonly encoder: FrameEncoder;
  private readonly pending: unknown[][][];
  private bucketRows: number;

  constructor(space: Workspace, { buckets, width, compress }: { buckets: number; width: number; compress: boolean }) {
    this.space = space;
    this.frames = new FrameBuckets(space);
    this.encoder = new FrameEncoder(space.classes, compress);
    this.pending = Array.from({ length: buckets }, () => Array.from({ length: width }, () => []));
    this.bucketRows = this.encoder.frameRows;
    space.memory.watch(this);
  }

  /** Adds one row. `third` and `fourth` are used only by a writer of width 4. */
  add(bucket: number, key: unknown, value: unknown, third?: unknown, fourth?: unknown): void {
    const columns = this.pending[bucket];
    columns[1].push(value);
    if (columns.length > 2) {
      columns[2].push(third);
      columns[3].push(fourth);
    }
    if (columns[0].push(key) >= this.bucketRows) this.flush(bucket);
  }

  spill(): void {
    this.frames.spill();
  }

  /** Cutting frames early changes the output's digest, which costs reruns if the output is ever lost. */
  spillAsLastResort(): void {
    this.flushAll();
  }

  finish(): FrameBuckets {
    this.space.memory.unwatch(this);
    this.flushAll();
    return this.frames;
  }

  private flushAll(): void {
    for (let bucket = 0; bucket < this.pending.length; bucket++)
      if (this.pending[bucket][0].length > 0) this.flush(bucket);
  }

  private flush(bucket: number): void {
    const { encoder, pending } = this;
    const columns = pending[bucket];
    pending[bucket] = columns.map(() => []);
    this.frames.append(bucket, encoder.encode(columns, bucket));
    const affordable = PENDING_BYTES / pending.length / (encoder.rowBytes + HEAP_BYTES_PER_ROW);
    this.bucketRows = Math.min(encoder.frameRows, Math.ceil(affordable));
  }
}
