import { endsEarly, type Thrift } from '../../../core/parquet/thrift.js';
import { bitsAt } from './run-lengths.js';

/**
 * Decodes DELTA_BINARY_PACKED integers of one or two 32-bit words each. The sums are always made in 64 bits and then
 * cut, because writers differ in whether the deltas of 32-bit integers wrap.
 */
export function decodeDeltas(input: Thrift, count: number, words: 1 | 2): Int32Array {
  const blockSize = input.unsigned();
  const miniblocks = input.unsigned();
  const size = blockSize / miniblocks;
  const total = input.unsigned();
  if (!(size > 0 && size % 8 === 0) || total < count) throw new Error('a page has a bad header for its deltas');
  const { bytes } = input;
  const out = new Int32Array(count * words);
  let [low, high] = readZigzag(input);
  out[0] = low;
  if (words === 2) out[1] = high;
  for (let done = 1; done < total;) {
    const [leastLow, leastHigh] = readZigzag(input);
    const widths = input.at;
    input.pass(miniblocks);
    for (let miniblock = 0; miniblock < miniblocks && done < total; miniblock++, done += size) {
      const width = bytes[widths + miniblock];
      const wanted = Math.min(size, count - done);
      const { at } = input;
      if (width > 64 || at + (wanted * width) / 8 > bytes.length) throw endsEarly();
      for (let i = 0; i < wanted; i++) {
        const sum = (low >>> 0) + (leastLow >>> 0) + bitsAt(bytes, at, i * width, Math.min(width, 32));
        low = sum | 0;
        out[(done + i) * words] = low;
        if (words === 1) continue;
        const upper = width > 32 ? bitsAt(bytes, at, i * width + 32, width - 32) : 0;
        high = (high + leastHigh + upper + Math.floor(sum / 2 ** 32)) | 0;
        out[(done + i) * 2 + 1] = high;
      }
      input.at += (size * width) / 8;
    }
  }
  return out;
}

function readZigzag(input: Thrift): [low: number, high: number] {
  let low = 0;
  let high = 0;
  for (let shift = 0, byte = 128; byte > 127; shift += 7) {
    byte = input.byte();
    if (shift < 32) low |= (byte & 127) << shift;
    if (shift === 28) high = (byte & 127) >> 4;
    else if (shift > 28) high |= (byte & 127) << (shift - 32);
  }
  const sign = -(low & 1);
  return [((low >>> 1) | (high << 31)) ^ sign, (high >>> 1) ^ sign];
}
