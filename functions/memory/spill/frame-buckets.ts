import type { Frame } from '../../../core/codec/frame.js';
import type { Workspace } from '../../worker/partition-scope.js';
import { FRAMES_SHARE, type Spillable } from '../memory-guard.js';
import { Extent, SpillFile } from './spill-file.js';

/** Numbered sequences of frames: in memory until the first spill, and from then on in one file. */
export class FrameBuckets implements Spillable {
  private readonly space: Workspace;
  private readonly buckets: (Frame | Extent | undefined)[][] = [];
  private bytes = 0;
  private file: SpillFile | undefined;

  constructor(space: Workspace) {
    this.space = space;
    space.memory.watch(this);
  }

  get isEmpty(): boolean {
    return this.buckets.length === 0;
  }

  append(bucket: number, frame: Frame): void {
    (this.buckets[bucket] ??= []).push(this.file?.write(frame) ?? frame);
    this.bytes += frame.bytes.length;
    if (this.bytes > this.space.memory.usableBytes * FRAMES_SHARE) this.spill();
  }

  /** A bucket can be read once. Its frames are let go as they are read. */
  *take(bucket: number): Generator<Frame> {
    const entries = this.buckets[bucket] ?? [];
    for (let i = 0; i < entries.length; i++) {
      const entry = entries[i]!;
      entries[i] = undefined;
      yield entry instanceof Extent ? this.file!.read(entry) : entry;
    }
  }

  spill(): void {
    if (this.file !== undefined) return;
    const file = (this.file = new SpillFile(this.space));
    this.buckets.forEach((entries) =>
      entries.forEach((entry, i) => (entries[i] = entry === undefined ? entry : file.write(entry as Frame))),
    );
  }

  close(): void {
    this.space.memory.unwatch(this);
    this.file?.close();
  }
}
