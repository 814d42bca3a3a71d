import { endsEarly, Thrift } from '../../../core/parquet/thrift.js';

/** A value of up to this many bits lies within four bytes, wherever it starts. */
const MAX_FAST_WIDTH = 25;

/** Decodes Parquet's mix of runs and packed bits, in which levels and dictionary codes are stored. All are below `limit`. */
export function decodeRuns(bytes: Buffer, width: number, limit: number, out: Int32Array, count: number): void {
  if (width > 32) throw new Error('a page has codes of over 32 bits');
  const input = new Thrift(bytes);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let done = 0, end; done < count; done = end) {
    // Without bits every value is 0, and some writers then write no runs.
    const header = width === 0 ? count * 2 : input.unsigned();
    const length = Math.floor(header / 2);
    let isValid;
    if (header % 2 === 0) {
      end = Math.min(count, done + length);
      const value = bitsAt(bytes, input.at, 0, 8 * Math.ceil(width / 8));
      input.pass(Math.ceil(width / 8));
      isValid = value < limit || end === done;
      out.fill(value, done, end);
    } else {
      end = Math.min(count, done + length * 8);
      const last = input.at + Math.ceil(((end - done) * width) / 8);
      if (last > bytes.length) throw endsEarly();
      const fastEnd = width > MAX_FAST_WIDTH ? done : last + 4 <= bytes.length ? end : Math.max(done, end - 32);
      isValid = unpack(view, input.at, width, limit, out, done, fastEnd);
      for (let i = fastEnd; i < end; i++) {
        const value = bitsAt(bytes, input.at, (i - done) * width, width);
        isValid &&= value < limit;
        out[i] = value;
      }
      input.at += length * width;
    }
    if (!isValid) throw new Error('a page has a level or a dictionary code that is out of range');
  }
}

/** Whether the bytes start with a run of `count` or more of a level, which is how a page with no nulls starts. */
export function isOneRun(bytes: Buffer, level: number, count: number): boolean {
  const input = new Thrift(bytes);
  const header = input.unsigned();
  return header % 2 === 0 && header / 2 >= count && input.byte() === level;
}

/** Returns whether all the values are below the limit. It reads up to three bytes past the last. */
function unpack(
  view: DataView,
  at: number,
  width: number,
  limit: number,
  out: Int32Array,
  from: number,
  to: number,
): boolean {
  const mask = (1 << width) - 1;
  const most = limit - 1;
  let signs = 0;
  for (let i = from, bit = 0; i < to; i++) {
    const value = (view.getInt32(at, true) >> bit) & mask;
    out[i] = value;
    signs |= most - value;
    bit += width;
    at += bit >> 3;
    bit &= 7;
  }
  return signs >= 0;
}

/** An unsigned integer of up to 32 bits, which starts `bit` bits after the byte `at`. */
export function bitsAt(bytes: Buffer, at: number, bit: number, width: number): number {
  if (width === 0) return 0;
  const shift = bit & 7;
  at += Math.floor(bit / 8);
  let value = bytes[at] >> shift;
  for (let read = 8 - shift; read < width; read += 8) value |= bytes[++at] << read;
  return (value & (-1 >>> (32 - width))) >>> 0;
}
