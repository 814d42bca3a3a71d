import { FrameEncoder } from '../../../core/codec/codec.js';
import { Frame } from '../../../core/codec/frame.js';
import { columnsOf, Lazy, type Batch } from '../../pipeline/record-stream.js';
import type { Workspace } from '../../worker/partition-scope.js';
import { FRAMES_SHARE, type Spillable } from '../memory-guard.js';
import { SpillFile, type Extent } from './spill-file.js';

interface Entry<B> {
  batch: B | undefined;
  extents?: Extent[];
}

/** Holds batches that arrive asynchronously so that they can be read synchronously, in bounded memory. */
export class BatchBuffer<B extends Batch | Lazy = Batch> implements Spillable {
  private readonly space: Workspace;
  private readonly entries: Entry<B>[] = [];
  private frameBytes = 0;
  private file: SpillFile | undefined;
  private encoder: FrameEncoder | undefined;

  constructor(space: Workspace) {
    this.space = space;
    space.memory.watch(this);
  }

  push(batch: B): void {
    const entry = { batch };
    this.entries.push(entry);
    if (this.file !== undefined) this.moveToDisk(entry);
    if (batch instanceof Frame) this.frameBytes += batch.bytes.length;
    if (this.frameBytes > this.space.memory.usableBytes * FRAMES_SHARE) this.spill();
    this.space.memory.check();
  }

  /** The batches can be read once, and are let go as they are read. */
  *take(): Generator<B | Frame> {
    for (const entry of this.entries) {
      const { batch, extents = [] } = entry;
      entry.batch = undefined;
      if (batch !== undefined) yield batch;
      for (const extent of extents) yield this.file!.read(extent);
    }
    this.space.memory.unwatch(this);
    this.file?.close();
  }

  spill(): void {
    if (this.file !== undefined) return;
    this.file = new SpillFile(this.space);
    for (const entry of this.entries) this.moveToDisk(entry);
  }

  private moveToDisk(entry: Entry<Batch | Lazy>): void {
    const { batch } = entry;
    if (batch === undefined || batch instanceof Lazy) return;
    this.encoder ??= new FrameEncoder(this.space.classes);
    const frames = batch instanceof Frame ? [batch] : this.encoder.encodeAll(columnsOf(batch));
    entry.extents = Array.from(frames, (frame) => this.file!.write(frame));
    entry.batch = undefined;
  }
}
