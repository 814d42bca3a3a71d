// A container file is a header and then blocks. Each of them ends with the file's sync marker.
import { BadFileError, LimitExceeded, MayflyError, messageOf } from '../errors.js';
import { AvroInput, EndOfInput } from './input.js';
import { parseSchema, type AvroRecord } from './schema.js';

const MAGIC = Buffer.from('Obj\x01');
const HEADER_GUESSES = [16 << 10, 256 << 10, 16 << 20];
export const SYNC_BYTES = 16;
/** Both as it is stored and once it is decompressed. */
export const MAX_BLOCK_BYTES = 256 << 20;
export const BLOCK_TOO_LARGE = `a block is over the limit of ${MAX_BLOCK_BYTES >> 20} MB`;

export interface Header {
  readonly schema: AvroRecord;
  readonly codec: string;
  readonly metadata: ReadonlyMap<string, string>;
  readonly sync: Buffer;
  readonly length: number;
}

/** `get` gives the file's first bytes, up to `end`. */
export async function readHeader(name: string, size: number, get: (end: number) => Promise<Buffer>): Promise<Header> {
  for (const guess of HEADER_GUESSES) {
    const bytes = await get(Math.min(guess, size));
    if (!bytes.subarray(0, MAGIC.length).equals(MAGIC))
      throw new BadFileError('BAD_INPUT', `${name} is not an Avro container file. Check the path and the format.`);
    try {
      return parseHeader(new AvroInput(bytes, MAGIC.length));
    } catch (error) {
      if (!(error instanceof EndOfInput) || guess >= size) throw asAvroError(error, name, 0);
    }
  }
  throw asAvroError(new LimitExceeded('its header is over the limit of 16 MB'), name, 0);
}

function parseHeader(input: AvroInput): Header {
  const metadata = new Map<string, string>();
  for (let count; (count = input.runLength(false)) > 0;) {
    while (count-- > 0) metadata.set(input.string(), input.bytes().toString());
  }
  const sync = input.bytes(SYNC_BYTES);
  const schema = metadata.get('avro.schema');
  if (schema === undefined) throw new Error('it has no schema');
  return { schema: parseSchema(schema), codec: metadata.get('avro.codec') || 'null', metadata, sync, length: input.at };
}

/** What a block starts with: how many records it has, and how many bytes they take. */
export function readBlockStart(input: AvroInput): { count: number; length: number } {
  const [count, length] = [input.int(), input.int()];
  if (count < 0 || length < 0) throw new Error('a block has a negative size');
  if (length > MAX_BLOCK_BYTES) throw new LimitExceeded(BLOCK_TOO_LARGE);
  return { count, length };
}

export function checkSync(bytes: Buffer, { sync }: Header): void {
  if (!bytes.equals(sync)) throw new Error('a sync marker is wrong');
}

export function checkBlockEnd({ at, buffer }: AvroInput): void {
  if (at < buffer.length) throw new Error('a block is longer than its records');
}

export function asAvroError(error: unknown, name: string, position: number): MayflyError {
  if (error instanceof MayflyError) return error;
  const isTooLarge = (error as { code?: string }).code === 'ERR_BUFFER_TOO_LARGE';
  if (isTooLarge || error instanceof LimitExceeded) {
    const limit = isTooLarge ? BLOCK_TOO_LARGE : messageOf(error);
    return new MayflyError('BAD_INPUT', `${name} is damaged or too large near byte ${position}: ${limit}.`);
  }
  const reason = messageOf(error).replace('Maximum call stack size exceeded', 'it is nested too deeply').slice(0, 200);
  return new BadFileError(
    'BAD_INPUT',
    `${name} is cut short, damaged or not valid Avro near byte ${position} (${reason}). Get a whole copy of it.`,
  );
}
