import { crc32 } from 'node:zlib';
import type { Frame } from '../../core/codec/frame.js';
import type { Output } from '../../core/protocol/task.js';

/** Tracks the frames written to one object: the offset of each block, the number of records, and a digest of it all. */
export class BlockIndex {
  size = 0;
  private records = 0;
  private digest = 0;
  private readonly offsets = [0];

  /** Returns the frame's bytes. */
  add(frame: Frame): Buffer {
    this.size += frame.bytes.length;
    this.records += frame.length;
    // A frame starts with the checksum of the rest of it.
    this.digest = crc32(frame.bytes.subarray(0, 4), this.digest);
    return frame.bytes;
  }

  endBlock(): void {
    this.offsets.push(this.size);
  }

  output(): Output {
    return { records: this.records, offsets: this.offsets, digest: this.digest };
  }
}
