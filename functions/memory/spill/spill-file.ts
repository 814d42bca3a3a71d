import { randomUUID } from 'node:crypto';
import { closeSync, mkdirSync, openSync, readSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { splitFrames, type Frame } from '../../../core/codec/frame.js';
import { MayflyError, messageOf } from '../../../core/errors.js';
import { writeAll } from '../../../core/store/folder-store.js';
import type { Workspace } from '../../worker/partition-scope.js';

/** Where a frame lies in a spill file. */
export class Extent {
  readonly position: number;
  readonly size: number;

  constructor(position: number, size: number) {
    this.position = position;
    this.size = size;
  }
}

/** A file of frames on the worker's disk. It is unlinked at once, so not even a killed worker leaves it behind. */
export class SpillFile {
  private readonly space: Workspace;
  private file: number | undefined;
  private size = 0;

  constructor(space: Workspace) {
    this.space = space;
  }

  write({ bytes }: Frame): Extent {
    try {
      writeAll((this.file ??= this.open()), [bytes], this.size);
    } catch (error) {
      throw new MayflyError(
        'STORE',
        `Cannot spill to ${this.space.temporary} (${messageOf(error)}). Use more partitions, or give workers more disk.`,
      );
    }
    this.space.counters.spilledBytes += bytes.length;
    this.size += bytes.length;
    return new Extent(this.size - bytes.length, bytes.length);
  }

  read({ position, size }: Extent): Frame {
    const bytes = Buffer.allocUnsafe(size);
    readSync(this.file!, bytes, 0, size, position);
    return splitFrames(bytes, 'A spill file')[0];
  }

  close(): void {
    if (this.file !== undefined) closeSync(this.file);
    this.file = undefined;
  }

  private open(): number {
    mkdirSync(this.space.temporary, { recursive: true });
    const path = join(this.space.temporary, `mayfly-spill-${randomUUID()}`);
    const file = openSync(path, 'wx+');
    unlinkSync(path);
    this.space.onEnd(() => this.close());
    return file;
  }
}
