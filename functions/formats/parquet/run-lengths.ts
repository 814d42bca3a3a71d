import { endsEarly, Thrift } from '../../../core/parquet/thrift.js';

/** A value of up to this many bits lies within four bytes, wherever it starts. */
const MAX_FAST_WIDTH = 25;

/** Parquet's mix of repeated values and packed bits, in which levels and dictionary codes are stored. */
export class Runs {
  private readonly input: Thrift;
  private readonly view: DataView;
  private readonly width: number;
  private readonly limit: number;
  private readonly count: number;
  // The current run: the positions of its values, and either the value that it repeats or the byte where it starts.
  private start = 0;
  private end = 0;
  private repeated = 0;
  private packedAt = -1;
  /** The values before this can be read four bytes at a time without passing the end of the bytes. */
  private fastEnd = 0;

  /** There are `count` values, and it is an error if one that is read is not below `limit`. */
  constructor(bytes: Buffer, width: number, limit: number, count: number) {
    if (width > 32) throw new Error('a page has codes of over 32 bits');
    this.input = new Thrift(bytes);
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.width = width;
    this.limit = limit;
    this.count = count;
  }

  /** Whether all the values are this one, in one run. That is how the levels of a page with no nulls are written. */
  areAll(value: number): boolean {
    this.rewind();
    this.nextRun();
    return this.end === this.count && this.packedAt < 0 && this.repeated === value;
  }

  decodeAll(out: Int32Array): Int32Array {
    const { view, width } = this;
    const most = this.limit - 1;
    for (this.rewind(); this.end < this.count;) {
      this.nextRun();
      const { start, end, fastEnd, packedAt } = this;
      if (packedAt < 0) {
        out.fill(this.repeated, start, end);
        continue;
      }
      const unpack = width <= 6 ? unpackFours : width <= 13 ? unpackTwos : unpackOnes;
      if (unpack(view, packedAt, width, most, out, start, fastEnd) < 0) throw outOfRange();
      for (let i = fastEnd; i < end; i++) out[i] = this.packedValue(i);
    }
    return out;
  }

  /** Decodes only the values at `rows[i] + offset`, which are in order, each into its own place. */
  decodeSome(rows: Int32Array, offset: number, out: Int32Array): void {
    if (rows[0] + offset < this.start) this.rewind();
    for (let i = 0; i < rows.length; i++) {
      const position = rows[i] + offset;
      while (position >= this.end) this.nextRun();
      out[position] = this.packedAt < 0 ? this.repeated : this.packedValue(position);
    }
  }

  private rewind(): void {
    this.input.at = this.start = this.end = 0;
  }

  private nextRun(): void {
    const { input, width, count, end: start } = this;
    // Without bits every value is 0, and some writers then write no runs.
    const header = width === 0 ? count * 2 : input.unsigned();
    if (header > 0x7fffffff) throw endsEarly();
    const length = header >> 1;
    const { at, bytes } = input;
    this.start = start;
    if ((header & 1) === 0) {
      const size = (width + 7) >> 3;
      input.pass(size);
      this.end = Math.min(count, start + length);
      this.packedAt = -1;
      this.repeated = bitsAt(bytes, at, 0, 8 * size);
      if (this.repeated >= this.limit && length > 0) throw outOfRange();
    } else {
      const values = Math.min(count - start, length * 8);
      const spare = bytes.length - at - Math.ceil((values * width) / 8);
      if (spare < 0) throw endsEarly();
      const fast = width > MAX_FAST_WIDTH || values * width > 0x7fffffff ? 0 : spare >= 4 ? values : values - 32;
      this.end = start + values;
      this.fastEnd = start + (Math.max(0, fast) & ~3);
      this.packedAt = at;
      input.at += length * width;
    }
  }

  private packedValue(position: number): number {
    const { width, packedAt } = this;
    const bit = (position - this.start) * width;
    const value =
      position < this.fastEnd
        ? (this.view.getInt32(packedAt + (bit >> 3), true) >> (bit & 7)) & ((1 << width) - 1)
        : bitsAt(this.input.bytes, packedAt, bit, width);
    if (value >= this.limit) throw outOfRange();
    return value;
  }
}

function outOfRange(): Error {
  return new Error('a page has a level or a dictionary code that is out of range');
}

/** Unpacks as many values as fit in each four bytes that it reads. The result is negative if any is above `most`. */
type Unpack = (
  view: DataView,
  at: number,
  width: number,
  most: number,
  out: Int32Array,
  from: number,
  to: number,
) => number;

const unpackOnes: Unpack = (view, at, width, most, out, from, to) => {
  const mask = (1 << width) - 1;
  let signs = 0;
  for (let i = from, bit = 0; i < to; i++, bit += width) {
    signs |= most - (out[i] = (view.getInt32(at + (bit >> 3), true) >> (bit & 7)) & mask);
  }
  return signs;
};

const unpackTwos: Unpack = (view, at, width, most, out, from, to) => {
  const mask = (1 << width) - 1;
  let signs = 0;
  for (let i = from, bit = 0; i < to; i += 2, bit += 2 * width) {
    const bits = view.getInt32(at + (bit >> 3), true) >> (bit & 7);
    signs |= most - (out[i] = bits & mask);
    signs |= most - (out[i + 1] = (bits >> width) & mask);
  }
  return signs;
};

const unpackFours: Unpack = (view, at, width, most, out, from, to) => {
  const mask = (1 << width) - 1;
  let signs = 0;
  for (let i = from, bit = 0; i < to; i += 4, bit += 4 * width) {
    let bits = view.getInt32(at + (bit >> 3), true) >> (bit & 7);
    signs |= most - (out[i] = bits & mask);
    signs |= most - (out[i + 1] = (bits >>= width) & mask);
    signs |= most - (out[i + 2] = (bits >>= width) & mask);
    signs |= most - (out[i + 3] = (bits >> width) & mask);
  }
  return signs;
};

/** An unsigned integer of up to 32 bits, which starts `bit` bits after the byte `at`. */
export function bitsAt(bytes: Buffer, at: number, bit: number, width: number): number {
  if (width === 0) return 0;
  const shift = bit & 7;
  at += Math.floor(bit / 8);
  let value = bytes[at] >> shift;
  for (let read = 8 - shift; read < width; read += 8) value |= bytes[++at] << read;
  return (value & (-1 >>> (32 - width))) >>> 0;
}
