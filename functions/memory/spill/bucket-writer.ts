import { FrameEncoder } from '../../../core/codec/codec.js';
import { FULL_INSPECTIONS } from '../../../core/codec/column-encoder.js';
import { generalFormat, RowBuffer, rowFormat, type RowFormat } from '../../../core/codec/row-buffer.js';
import { layoutOf, widen } from '../../../core/codec/value-layout.js';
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
  private readonly pending: RowBuffer[];
  private readonly general: RowFormat;
  /** Fits the rows so far. A bucket changes to it when it starts a frame, or meets a row that its own does not fit. */
  private format: RowFormat | undefined;
  /** How many more objects are to be checked for properties that taking them apart would lose. */
  private inspections = FULL_INSPECTIONS;
  private bucketRows: number;

  constructor(space: Workspace, { buckets, width, compress }: { buckets: number; width: number; compress: boolean }) {
    this.space = space;
    this.frames = new FrameBuckets(space);
    this.encoder = new FrameEncoder(space.classes, compress);
    this.general = generalFormat(width);
    this.pending = Array.from({ length: buckets }, () => new RowBuffer(this.general));
    this.bucketRows = this.encoder.frameRows;
    space.memory.watch(this);
  }

  /** Adds one row. `third` and `fourth` are used only by a writer of width 4. */
  add(bucket: number, key: unknown, value: unknown, third?: unknown, fourth?: unknown): void {
    const rows = this.pending[bucket];
    const { format } = rows;
    let fits = true;
    if (this.inspections > 0 || rows.length === 0) {
      fits = format === this.format && format.inspect(key, value, third, fourth);
      if (this.inspections > 0) this.inspections -= Math.max(1, format.objects);
    }
    if (!fits || !format.put(rows, key, value, third, fourth)) this.refit(rows, [key, value, third, fourth]);
    if (rows.length >= this.bucketRows) this.flush(bucket);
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

  /** Adds a row after changing its bucket to a format that it fits. */
  private refit(rows: RowBuffer, row: unknown[]): void {
    const { general } = this;
    const { layouts } = (this.format ??= rowFormat(general.layouts.map((_, i) => layoutOf(row[i]))));
    const wider = layouts.map((layout, i) => widen(layout, row[i]));
    if (wider.some((layout, i) => layout !== layouts[i])) this.format = rowFormat(wider);
    if (rows.length === 0 || rows.format !== general) rows.convert(this.format);
    const [a, b, c, d] = row;
    if (rows.format.put(rows, a, b, c, d)) return;
    // The generated code is stricter than `widen` about a few things, such as inherited fields.
    rows.convert(general);
    general.put(rows, a, b, c, d);
  }

  private flushAll(): void {
    for (const [bucket, rows] of this.pending.entries()) {
      if (rows.length > 0) this.flush(bucket);
      rows.shrink();
    }
  }

  private flush(bucket: number): void {
    const { encoder, pending } = this;
    const rows = pending[bucket];
    const frame = encoder.encodeRows(rows, bucket);
    rows.clear();
    this.frames.append(bucket, frame);
    const unboxedBytes = rows.format.numbers * Float64Array.BYTES_PER_ELEMENT;
    const affordable = PENDING_BYTES / pending.length / Math.max(encoder.rowBytes + HEAP_BYTES_PER_ROW, unboxedBytes);
    this.bucketRows = Math.min(encoder.frameRows, Math.ceil(affordable));
  }
}
