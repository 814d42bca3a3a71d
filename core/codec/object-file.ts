import { MayflyError } from '../errors.js';
import { Frame, FrameSplitter } from './frame.js';

const MAGIC = Buffer.from('MAYFLY\0');
export const OBJECT_FILE_VERSION = 1;
const PREAMBLE_SIZE = MAGIC.length + 1;

/** An object file: a magic number, a version, the frames, and a last frame of no columns that counts the records. */
export async function* writeObjectFile(frames: AsyncIterable<Frame>): AsyncGenerator<Uint8Array> {
  yield Buffer.concat([MAGIC, Uint8Array.of(OBJECT_FILE_VERSION)]);
  let records = 0;
  for await (const frame of frames) {
    records += frame.length;
    yield frame.bytes;
  }
  const total = Buffer.alloc(8);
  total.writeBigUInt64LE(BigInt(records));
  yield Frame.create(total, { length: 0, bucket: 0, width: 0, compressed: false }).bytes;
}

export async function* readObjectFile(chunks: AsyncIterable<Uint8Array>, name: string): AsyncGenerator<Frame> {
  const splitter = new FrameSplitter(name);
  const damaged = (how: string): MayflyError => new MayflyError('CORRUPT', `${name} is damaged: ${how}.`);
  let preamble = Buffer.alloc(0);
  let records = 0;
  let ended = false;
  for await (const chunk of chunks) {
    const missing = PREAMBLE_SIZE - preamble.length;
    if (missing > 0) {
      preamble = Buffer.concat([preamble, chunk.subarray(0, missing)]);
      if (preamble.length === PREAMBLE_SIZE) checkPreamble(preamble, name);
    }
    for (const frame of splitter.push(chunk.subarray(missing))) {
      if (ended) throw damaged('it goes on after its end marker');
      ended = frame.width === 0;
      records += frame.length;
      if (!ended) yield frame;
      else if (frame.body.readBigUInt64LE() !== BigInt(records)) throw damaged('some of its records are missing');
    }
  }
  splitter.end();
  if (!ended) throw damaged('it is cut short');
}

function checkPreamble(preamble: Buffer, name: string): void {
  if (!preamble.subarray(0, MAGIC.length).equals(MAGIC)) {
    throw new MayflyError('CORRUPT', `${name} is damaged, or is not a Mayfly object file.`);
  }
  const version = preamble[MAGIC.length];
  if (version !== OBJECT_FILE_VERSION) {
    throw new MayflyError(
      'BAD_INPUT',
      `${name} has format version ${version}, and this Mayfly reads version ${OBJECT_FILE_VERSION}. Upgrade Mayfly.`,
    );
  }
}
