import * as zlib from 'node:zlib';
import { snappyUncompressor } from 'hysnappy';
import { asBuffer } from '../../../core/codec/bytes.js';
import type { PageCodec } from '../../../core/parquet/footer.js';
import { Unsupported } from '../../../core/parquet/input-errors.js';
import { Thrift } from '../../../core/parquet/thrift.js';

/** Gives exactly `length` bytes, or throws. */
export type Decompress = (bytes: Buffer, length: number) => Buffer;
type Decoder = (bytes: Buffer, length: number) => Uint8Array;

const MAX_CHUNK_BYTES = 16 << 20;
/** The most bytes that one byte of a codec can stand for. A page that claims more is refused before it is given memory. */
const MAX_RATIOS: Partial<Record<PageCodec, number>> = { SNAPPY: 22, LZ4: 255, LZ4_RAW: 255, ZSTD: 1 << 15 };
const LONG_LITERAL = 61 << 2;

let snappy: Decoder | undefined;

export async function decompressorFor(codec: PageCodec): Promise<Decompress> {
  const decode = await decoderFor(codec);
  return (bytes, length) => {
    // A page of only nulls may have no bytes at all, which no codec accepts.
    if (length === 0) return bytes.subarray(0, 0);
    const page =
      length > 0 && length <= bytes.length * (MAX_RATIOS[codec] ?? length) ? decode(bytes, length) : undefined;
    if (page?.length !== length) throw new Error('a page is not as long as its header says');
    return asBuffer(page);
  };
}

async function decoderFor(codec: PageCodec): Promise<Decoder> {
  switch (codec) {
    case 'UNCOMPRESSED':
      return (bytes) => bytes;
    case 'SNAPPY':
      return unsnappy;
    case 'GZIP':
      return fromZlib(zlib.gunzipSync);
    case 'BROTLI':
      return fromZlib(zlib.brotliDecompressSync);
    case 'ZSTD': {
      // Node has had it since 22.15.
      const native = Reflect.get(zlib, 'zstdDecompressSync') as typeof zlib.gunzipSync | undefined;
      return native ? fromZlib(native) : (await import('../../../core/zstd-decoder.js')).decompressZstd;
    }
    case 'LZ4':
      return (await import('./lz4.js')).decompressLz4;
    case 'LZ4_RAW':
      return (await import('./lz4.js')).decompressLz4Raw;
    case 'LZO':
      throw new Unsupported('the codec LZO');
  }
}

/** Node's zstd stops at the end of a frame, and a page may have several. */
function fromZlib(decode: (bytes: Buffer, options: zlib.ZlibOptions) => unknown): Decoder {
  return (bytes, length) => {
    const parts: Buffer[] = [];
    for (let missing = length; missing > 0 && bytes.length > 0;) {
      // With a chunk as large as the page, zlib has nothing to join.
      const options = { maxOutputLength: missing, chunkSize: Math.min(missing + 64, MAX_CHUNK_BYTES), info: true };
      const { buffer, engine } = decode(bytes, options) as { buffer: Buffer; engine: zlib.Zlib };
      parts.push(buffer);
      missing -= buffer.length;
      bytes = bytes.subarray(engine.bytesWritten || bytes.length);
    }
    return parts.length === 1 ? parts[0] : Buffer.concat(parts);
  };
}

/** hysnappy keeps to the length that the bytes declare, but returns as many as it is asked for. */
function unsnappy(bytes: Buffer, length: number): Uint8Array {
  const input = new Thrift(bytes);
  if (input.unsigned() !== length) throw new Error('a page is not as long as its header says');
  // Packed codes rarely compress, and are then one literal: a tag, its length less one in two bytes, and the page.
  const { at } = input;
  if (bytes[at] === LONG_LITERAL && bytes.length === at + 3 + length && bytes.readUInt16LE(at + 1) === length - 1)
    return bytes.subarray(at + 3);
  return (snappy ??= snappyUncompressor())(bytes, length);
}
