import * as zlib from 'node:zlib';
import { asBuffer } from '../codec/bytes.js';
import { LimitExceeded, MayflyError, show } from '../errors.js';
import { Thrift } from '../parquet/thrift.js';
import { BLOCK_TOO_LARGE, MAX_BLOCK_BYTES } from './container.js';

export type Decompress = (block: Buffer) => Buffer | Promise<Buffer>;

/** `name` is the file's. */
export async function decompressorFor(codec: string, name: string): Promise<Decompress> {
  switch (codec) {
    case 'null':
      return (block) => block;
    case 'deflate':
      return (block) => zlib.inflateRawSync(block, { maxOutputLength: MAX_BLOCK_BYTES, chunkSize: 128 << 10 });
    case 'snappy':
      return checkedSnappy((await import('hysnappy')).snappyUncompressor);
    case 'zstandard':
      return gathering((await import('../zstd-decoder.js')).decodeZstd);
    default:
      throw new MayflyError(
        'BAD_INPUT',
        `${name} is compressed with the Avro codec ${show(codec)}, which is not supported. ` +
          'Write it again with deflate, snappy or zstandard.',
      );
  }
}

/** Decodes whole blocks with a decoder of streams. */
export function gathering(decode: (chunks: Buffer[]) => AsyncIterable<Buffer>): Decompress {
  return async (block) => {
    const parts: Buffer[] = [];
    let length = 0;
    for await (const part of decode([block])) {
      if ((length += part.length) > MAX_BLOCK_BYTES) throw new LimitExceeded(BLOCK_TOO_LARGE);
      parts.push(part);
    }
    return parts.length === 1 ? parts[0] : Buffer.concat(parts);
  };
}

type Unsnappy = (bytes: Uint8Array, length: number) => Uint8Array;
let unsnappy: Unsnappy | undefined;

/** A block ends with the CRC-32 of what it decodes to. */
function checkedSnappy(create: () => Unsnappy): Decompress {
  return (block) => {
    const bytes = block.subarray(0, -4);
    const length = new Thrift(bytes).unsigned();
    // Three bytes of Snappy give at most 64.
    if (length > bytes.length * 22) throw new Error('a block is not as long as it says');
    if (length > MAX_BLOCK_BYTES) throw new LimitExceeded(BLOCK_TOO_LARGE);
    // Damaged input can spoil the decoder's memory, so it is kept only after a success.
    const decode = unsnappy ?? create();
    unsnappy = undefined;
    const decoded = asBuffer(decode(bytes, length));
    if (zlib.crc32(decoded) !== block.readUInt32BE(bytes.length)) throw new Error('a block fails its checksum');
    unsnappy = decode;
    return decoded;
  };
}
