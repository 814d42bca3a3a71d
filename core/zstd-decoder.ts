// Node 20 has no zstd. This drives the WebAssembly build of libzstd in zstddec directly, because that package's own
// loop cannot wait for input and does not look at libzstd's error codes.
import { ZSTDDecoder } from 'zstddec/stream';
import { LimitExceeded } from './errors.js';

interface Libzstd {
  readonly memory: { readonly buffer: ArrayBuffer };
  malloc(size: number): number;
  free(pointer: number): void;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): void;
  /** 0 at the end of a frame, and negative for an error. */
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

let libzstd: Libzstd;

class Loader extends ZSTDDecoder {
  override _init(result: { instance: { exports: unknown } }): void {
    libzstd = result.instance.exports as Libzstd;
    ZSTDDecoder.prototype._init(result as never);
  }
}
await new Loader().init();

const STEP_BYTES = 128 << 10;
const WINDOW_TOO_LARGE = -16;

class ZstdStream {
  private readonly context = libzstd.ZSTD_createDCtx();
  /** Two structs of pointer, size and position, and then the input and output that they describe. */
  private readonly area = libzstd.malloc(24 + 2 * STEP_BYTES);
  private isInFrame = true;

  *push(chunk: Uint8Array): Generator<Buffer> {
    const { area, context } = this;
    const [input, output] = [area + 24, area + 24 + STEP_BYTES];
    // The view is made afresh each time, because growing WebAssembly memory detaches earlier views.
    const structs = (): Uint32Array => new Uint32Array(libzstd.memory.buffer, area, 6);
    for (let start = 0; start < chunk.length; start += STEP_BYTES) {
      const step = chunk.subarray(start, start + STEP_BYTES);
      new Uint8Array(libzstd.memory.buffer).set(step, input);
      structs().set([input, step.length, 0]);
      for (let more = true; more;) {
        structs().set([output, STEP_BYTES, 0], 3);
        const status = libzstd.ZSTD_decompressStream(context, area + 12, area);
        if (status === WINDOW_TOO_LARGE)
          throw new LimitExceeded('its zstd window is over the limit of 128 MB. Compress it with --long=27 or less');
        if (status < 0) throw new Error(`zstd error ${-status}`);
        const [, , consumed, , , produced] = structs();
        this.isInFrame = status !== 0;
        more = consumed < step.length || (produced === STEP_BYTES && this.isInFrame);
        if (produced > 0) yield Buffer.from(libzstd.memory.buffer.slice(output, output + produced));
      }
    }
  }

  end(): void {
    if (this.isInFrame) throw new Error('unexpected end of file');
  }

  free(): void {
    libzstd.ZSTD_freeDCtx(this.context);
    libzstd.free(this.area);
  }
}

export async function* decodeZstd(chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): AsyncGenerator<Buffer> {
  const stream = new ZstdStream();
  try {
    for await (const chunk of chunks) yield* stream.push(chunk);
    stream.end();
  } finally {
    stream.free();
  }
}

/** Throws if the result would be longer than `length`. */
export function decompressZstd(bytes: Uint8Array, length: number): Uint8Array {
  const stream = new ZstdStream();
  const result = new Uint8Array(length);
  let filled = 0;
  try {
    for (const part of stream.push(bytes)) {
      result.set(part, filled);
      filled += part.length;
    }
    stream.end();
    return result.subarray(0, filled);
  } finally {
    stream.free();
  }
}
