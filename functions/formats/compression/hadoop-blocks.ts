import { snappyUncompress } from 'hyparquet/src/snappy.js';
import { decompressLz4Raw } from 'hyparquet-compressors';
import { asBuffer } from '../../../core/codec/bytes.js';
import { LimitExceeded } from '../../../core/errors.js';
import { ByteCursor, type ByteChunks } from '../byte-cursor.js';
import { BYTE_LIMIT, MAX_RECORD_BYTES } from '../limits.js';

/** Raw Snappy that holds up to 32 bytes is shorter than this. */
const TINY_BYTES = 64;
/** Snappy's longest copy is 64 bytes, and takes three. */
const MOST_SNAPPY_RATIO = 22;

/**
 * Decodes a `.snappy` file, which Hadoop writes in blocks and pyarrow as one raw piece. Both start with a length.
 * Hadoop's first byte counts units of 16 MB, and a raw piece's is that low only if the piece is tiny.
 */
export async function* decodeSnappy(chunks: ByteChunks): AsyncGenerator<Buffer> {
  const cursor = new ByteCursor(chunks);
  try {
    const isTiny = !(await cursor.fill(TINY_BYTES));
    const [first] = cursor.buffer;
    const isRaw = first > MAX_RECORD_BYTES >> 24 || (isTiny && (first > 0 || cursor.available === 1));
    if (!isRaw) return yield* decodeBlocks(cursor, 'snappy');
    const length = snappyLength(cursor.buffer);
    const isTooLong = await cursor.fill(MAX_RECORD_BYTES);
    if (!(length <= cursor.available * MOST_SNAPPY_RATIO)) throw new Error('it has the wrong length');
    if (isTooLong || length > MAX_RECORD_BYTES)
      throw new LimitExceeded(`it is raw Snappy of over ${BYTE_LIMIT}, which must be decoded whole. Use gzip or zstd`);
    if (length > 0) yield asBuffer(unsnappy(cursor.buffer, length));
  } finally {
    await cursor.close();
  }
}

export async function* decodeHadoopLz4(chunks: ByteChunks): AsyncGenerator<Buffer> {
  const cursor = new ByteCursor(chunks);
  try {
    yield* decodeBlocks(cursor, 'lz4');
  } finally {
    await cursor.close();
  }
}

/**
 * Decodes Hadoop's framing of Snappy and LZ4. Each block is its decompressed length followed by compressed pieces, and
 * each piece is prefixed by its compressed length.
 */
async function* decodeBlocks(cursor: ByteCursor, codec: 'snappy' | 'lz4'): AsyncGenerator<Buffer> {
  const next = async (count: number): Promise<Buffer> => {
    await cursor.fill(count);
    return cursor.take(count);
  };
  const nextLength = async (): Promise<number> => {
    const length = (await next(4)).readUInt32BE();
    if (length > MAX_RECORD_BYTES) throw new Error(`a block claims to be over ${BYTE_LIMIT}`);
    return length;
  };
  while (await cursor.fill(1)) {
    for (let missing = await nextLength(); missing > 0;) {
      const piece = await next(await nextLength());
      const length = codec === 'snappy' ? snappyLength(piece) : lz4Length(piece);
      if (!(length > 0 && length <= missing)) throw new Error('a block has the wrong length');
      missing -= length;
      yield asBuffer(codec === 'snappy' ? unsnappy(piece, length) : decompressLz4Raw(piece, length));
    }
  }
}

function unsnappy(piece: Buffer, length: number): Uint8Array {
  const decoded = new Uint8Array(length);
  snappyUncompress(piece, decoded);
  return decoded;
}

function snappyLength(piece: Buffer): number {
  let length = 0;
  for (let i = 0; i < 5; i++) {
    length += (piece[i] & 0x7f) * 128 ** i;
    if (piece[i] < 0x80) break;
  }
  return length;
}

/** The decompressed length of a piece. LZ4 does not store it, so this adds up the literals and matches. */
function lz4Length(piece: Buffer): number {
  let at = 0;
  const extended = (count: number): number => {
    for (let more = count === 15; more; more = piece[at++] === 255) count += piece[at];
    return count;
  };
  let length = 0;
  while (at < piece.length) {
    const token = piece[at++];
    const literals = extended(token >> 4);
    at += literals + 2;
    length += literals + (at > piece.length ? 0 : extended(token & 15) + 4);
  }
  return length;
}
