import { createGzip } from 'node:zlib';
import type { TextCompression } from '../../../core/protocol/file-settings.js';
import { through, ZLIB_OPTIONS } from './through.js';

export async function compress(
  chunks: AsyncIterable<Uint8Array>,
  compression: TextCompression = 'none',
): Promise<AsyncIterable<Uint8Array>> {
  if (compression === 'none') return chunks;
  if (compression === 'gzip') return through(chunks, createGzip(ZLIB_OPTIONS));
  return (await import('./zstd-encoder.js')).encodeZstd(chunks);
}
