import { FrameEncoder } from '../../../core/codec/codec.js';
import { Frame } from '../../../core/codec/frame.js';
import { columnsOf, Lazy, Pairs, type Batch, type Rows } from '../../pipeline/record-stream.js';
import type { Workspace } from '../../worker/partition-scope.js';
import { FRAMES_SHARE, type Spillable } from '../memory-guard.js';
import { ObjectTape, type Recording } from './object-tape.js';
import { SpillFile, type Extent } from './spill-file.js';

/** Shorter arrays of records are joined, since every entry takes memory even when it has been spilled. */
const SHORT_BATCH = 256;

interface Entry<B> {
  batch: B | Batch | undefined;
  extents?: Extent[];
  /** One for each column. */
  recordings?: Recording[];
}

/** Holds batches that arrive asynchronously so that they can be read synchronously, in bounded memory. */
export class BatchBuffer<B extends Batch | Lazy = Batch> implements Spillable {
  private readonly space: Workspace;
  private readonly entries: Entry<B>[] = [];
  private readonly shortBatches: unknown[] = [];
  private frameBytes = 0;
  private file: SpillFile | undefined;
  private encoder: FrameEncoder | undefined;
  private tape: ObjectTape | undefined;
  private isShortOfMemory = false;
  private readonly keepsIdentity: boolean;

  /** `keepsIdentity` is for records that a user's function made and another will read, which may hold anything. */
  constructor(space: Workspace, { keepsIdentity = false } = {}) {
    this.space = space;
    this.keepsIdentity = keepsIdentity;
    space.memory.watch(this);
  }

  push(batch: B): void {
    if (Array.isArray(batch) && batch.length < SHORT_BATCH) {
      if (this.shortBatches.push(...batch) < Math.min(SHORT_BATCH, this.space.memory.stride)) return;
      this.addShortBatches();
    } else {
      this.addShortBatches();
      this.add(batch);
    }
    this.space.memory.check();
  }

  /** The batches can be read once, and are let go as they are read. */
  *take(): Generator<B | Batch> {
    this.addShortBatches();
    for (const entry of this.entries) {
      const { batch, extents = [], recordings } = entry;
      entry.batch = entry.recordings = undefined;
      if (batch !== undefined) yield batch;
      if (recordings !== undefined) yield this.replay(recordings);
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

  spillAsLastResort(): void {
    if (this.isShortOfMemory) return;
    this.isShortOfMemory = true;
    for (const { recordings = [] } of this.entries)
      for (const recording of recordings) this.tape!.spillOpaque(recording);
  }

  private addShortBatches(): void {
    if (this.shortBatches.length > 0) this.add(this.shortBatches.splice(0));
  }

  private add(batch: B | Batch): void {
    const entry = { batch };
    if (batch instanceof Lazy) batch.isHeld = true;
    this.entries.push(entry);
    if (this.file !== undefined) this.moveToDisk(entry);
    if (batch instanceof Frame) this.frameBytes += batch.bytes.length;
    if (this.frameBytes > this.space.memory.usableBytes * FRAMES_SHARE) this.spill();
  }

  private replay(recordings: readonly Recording[]): Rows {
    const [first, second] = recordings.map((recording) => this.tape!.read(recording));
    return second === undefined ? first : new Pairs(first, second);
  }

  private moveToDisk(entry: Entry<Batch | Lazy>): void {
    const { batch } = entry;
    if (batch === undefined || batch instanceof Lazy) return;
    entry.batch = undefined;
    if (this.keepsIdentity && !(batch instanceof Frame)) {
      const tape = (this.tape ??= new ObjectTape(this.space, this.file!));
      entry.recordings = columnsOf(batch).map((column) => tape.write(column));
      if (this.isShortOfMemory) for (const recording of entry.recordings) tape.spillOpaque(recording);
      return;
    }
    this.encoder ??= new FrameEncoder(this.space.classes);
    const frames = batch instanceof Frame ? [batch] : this.encoder.encodeAll(columnsOf(batch));
    entry.extents = Array.from(frames, (frame) => this.file!.write(frame));
  }
}
