import bzip2 from 'unbzip2-stream/lib/bzip2.js';
import { ByteWriter } from '../../../core/codec/bytes.js';
import { ByteCursor, type ByteChunks } from '../byte-cursor.js';

/**
 * The decoder cannot await input in the middle of a block, so the longest possible block, at 20 bits a symbol, is
 * buffered first.
 */
const MAX_BLOCK_BYTES = 2_400_000;

/** Decodes one bzip2 stream or several in a row, a block at a time. The package's own stream has no back pressure. */
export async function* decodeBzip2(chunks: ByteChunks): AsyncGenerator<Buffer> {
  const cursor = new ByteCursor(chunks);
  let byte = 0;
  let bitsLeft = 0;
  const bits = (count: number | null): number => {
    if (count === null) {
      bitsLeft = 0;
      return 0;
    }
    let value = 0;
    for (; count > 0; count--) {
      if (bitsLeft === 0) {
        if (cursor.available === 0) throw new Error('unexpected end of file');
        byte = cursor.buffer[cursor.at++];
        bitsLeft = 8;
      }
      value = (value << 1) | ((byte >> --bitsLeft) & 1);
    }
    return value;
  };
  try {
    do {
      await cursor.fill(MAX_BLOCK_BYTES);
      const work = new Int32Array(bzip2.header(bits) * 100_000);
      for (let crc: number | null = 0; crc !== null;) {
        await cursor.fill(MAX_BLOCK_BYTES);
        const block = new ByteWriter();
        crc = bzip2.decompress(bits, (decoded) => block.byte(decoded), work, work.length, crc);
        yield block.buffer.subarray(0, block.length);
      }
    } while (await cursor.skipNuls());
  } finally {
    await cursor.close();
  }
}
