import { Zstd } from '@hpcc-js/wasm-zstd';

const zstd = await Zstd.load();

export function compressZstd(bytes: Uint8Array): Uint8Array {
  return zstd.compress(bytes);
}

/**
 * Writes a single zstd frame, so that a reader notices truncation at any point. The library has only one stream, which
 * is enough because a worker writes one file at a time.
 */
export async function* encodeZstd(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  zstd.reset();
  for await (const chunk of chunks) yield zstd.compressChunk(chunk);
  yield zstd.compressEnd();
}
