import { crc32 } from 'node:zlib';
import { MayflyError } from '../errors.js';
import { asBuffer } from './bytes.js';

// Byte offsets of the fields in a frame's header, which is little-endian. The checksum covers the rest of the header
// and the body.
const CHECKSUM = 0;
const BODY_SIZE = 4;
const COUNT = 8;
const BUCKET = 12;
const WIDTH = 16;
const COMPRESSED = 17;
export const HEADER_SIZE = 18;

/** A checksummed batch of encoded records: the unit of every shuffle block, cache, spill, result and object file. */
export class Frame {
  readonly bytes: Buffer;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
  }

  static create(body: Uint8Array, header: Pick<Frame, 'length' | 'bucket' | 'width' | 'compressed'>): Frame {
    const bytes = Buffer.allocUnsafe(HEADER_SIZE + body.length);
    bytes.writeUInt32LE(body.length, BODY_SIZE);
    bytes.writeUInt32LE(header.length, COUNT);
    bytes.writeUInt32LE(header.bucket, BUCKET);
    bytes[WIDTH] = header.width;
    bytes[COMPRESSED] = Number(header.compressed);
    bytes.set(body, HEADER_SIZE);
    bytes.writeUInt32LE(crc32(bytes.subarray(BODY_SIZE)), CHECKSUM);
    return new Frame(bytes);
  }

  /** The number of records. */
  get length(): number {
    return this.bytes.readUInt32LE(COUNT);
  }

  /** In a shuffle, the partition that the records are bound for. */
  get bucket(): number {
    return this.bytes.readUInt32LE(BUCKET);
  }

  /** The number of columns: one of records, or one of keys and one of values. */
  get width(): number {
    return this.bytes[WIDTH];
  }

  get compressed(): boolean {
    return this.bytes[COMPRESSED] !== 0;
  }

  get checksum(): number {
    return this.bytes.readUInt32LE(CHECKSUM);
  }

  get body(): Buffer {
    return this.bytes.subarray(HEADER_SIZE);
  }
}

/** Cuts a stream of bytes into frames, checking each. Errors have the code CORRUPT. */
export class FrameSplitter {
  private readonly source: string;
  private pending: Buffer[] = [];
  private pendingSize = 0;
  private needed = HEADER_SIZE;

  constructor(source: string) {
    this.source = source;
  }

  push(chunk: Uint8Array): Frame[] {
    const frames: Frame[] = [];
    let rest = asBuffer(chunk);
    // Only a frame that straddles two chunks is copied.
    while (this.pendingSize > 0 && this.pendingSize + rest.length >= this.needed) {
      const taken = this.needed - this.pendingSize;
      const joined = Buffer.concat([...this.pending, rest.subarray(0, taken)]);
      rest = rest.subarray(taken);
      this.pending = [];
      this.pendingSize = 0;
      this.split(joined, frames);
    }
    if (this.pendingSize > 0) this.keep(rest);
    else this.split(rest, frames);
    return frames;
  }

  end(): void {
    if (this.pendingSize > 0) throw new MayflyError('CORRUPT', `${this.source} is damaged: it ends inside a record.`);
  }

  private split(bytes: Buffer, frames: Frame[]): void {
    for (let at = 0; at < bytes.length; at += this.needed) {
      const left = bytes.length - at;
      this.needed = HEADER_SIZE + (left < HEADER_SIZE ? 0 : bytes.readUInt32LE(at + BODY_SIZE));
      if (left < this.needed) return this.keep(bytes.subarray(at));
      const frame = new Frame(bytes.subarray(at, at + this.needed));
      if (frame.checksum !== crc32(frame.bytes.subarray(BODY_SIZE))) {
        throw new MayflyError('CORRUPT', `${this.source} is damaged: a checksum does not match.`);
      }
      frames.push(frame);
    }
  }

  private keep(bytes: Buffer): void {
    this.pending.push(bytes);
    this.pendingSize += bytes.length;
  }
}

export function splitFrames(bytes: Uint8Array, source: string): Frame[] {
  const splitter = new FrameSplitter(source);
  const frames = splitter.push(bytes);
  splitter.end();
  return frames;
}

export async function* streamFrames(chunks: AsyncIterable<Uint8Array>, source: string): AsyncGenerator<Frame> {
  const splitter = new FrameSplitter(source);
  for await (const chunk of chunks) yield* splitter.push(chunk);
  splitter.end();
}
