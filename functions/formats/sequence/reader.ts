import { unzipSync } from 'node:zlib';
import { MayflyError, messageOf } from '../../../core/errors.js';
import type { Codec, Int64Settings } from '../../../core/protocol/file-settings.js';
import { Pairs } from '../../pipeline/record-stream.js';
import { ByteCursor } from '../byte-cursor.js';
import { decompress } from '../compression/decompress.js';
import type { InputFile } from '../input-file.js';
import { BYTE_LIMIT, MAX_RECORD_BYTES } from '../limits.js';
import { DataInput } from './data-input.js';
import { readHeader, type Header } from './header.js';
import { writableReaders, type WritableReader } from './writables.js';

const BATCH_BYTES = 64 << 10;
const LONGEST_VARIABLE_INT = 9;

/** The records after each sync marker that starts in the split. The first split also has those before any marker. */
export async function* readSequence(file: InputFile, settings: Int64Settings): AsyncGenerator<Pairs> {
  let reader: SplitReader | undefined;
  try {
    reader = new SplitReader(file, await readHeader(file), settings);
    yield* reader.batches();
  } catch (error) {
    if (error instanceof MayflyError) throw error;
    throw file.damaged(
      `is cut short or damaged near byte ${reader?.cursor.position ?? 0} (${messageOf(error)}). Get a whole copy of it.`,
    );
  } finally {
    await reader?.cursor.close();
  }
}

class SplitReader {
  readonly cursor: ByteCursor;
  private readonly file: InputFile;
  private readonly header: Header;
  private readonly readKey: WritableReader;
  private readonly readValue: WritableReader;

  constructor(file: InputFile, header: Header, settings: Int64Settings) {
    const start = Math.max(file.split.start, header.length);
    this.cursor = new ByteCursor(file.bytes(start, file.size, file.split.end), start);
    this.file = file;
    this.header = header;
    [this.readKey, this.readValue] = [header.keyClass, header.valueClass].map(writableReaders(file, settings));
  }

  async *batches(): AsyncGenerator<Pairs> {
    const { cursor } = this;
    const { start, end } = this.file.split;
    const { marker, hasBlocks } = this.header;
    if (start > 0 && !(await cursor.seek(marker, end))) return;
    while (await cursor.fill(1)) {
      await cursor.fill(marker.length);
      if (!hasBlocks && cursor.buffer.readInt32BE(cursor.at) !== -1) {
        yield await this.records();
        continue;
      }
      const isOwned = cursor.position < end;
      if (!cursor.take(marker.length).equals(marker)) throw new Error('a sync marker is wrong');
      if (!isOwned) return;
      if (hasBlocks) yield await this.block();
    }
  }

  /** Reads one record, and then any that follow it in the buffer. */
  private async records(): Promise<Pairs> {
    const { cursor } = this;
    const { codec } = this.header;
    const pairs = new Pairs([], []);
    const stop = cursor.position + BATCH_BYTES;
    const nextLength = (): number => (cursor.available >= 4 ? cursor.buffer.readInt32BE(cursor.at) : -1);
    await cursor.fill(8 + checkLength(nextLength()));
    do {
      const lengths = cursor.take(8);
      const key = cursor.take(lengths.readInt32BE(4));
      const stored = cursor.take(lengths.readInt32BE(0) - key.length);
      const value = codec ? this.inflate(stored, codec) : stored;
      pairs.keys.push(whole(key, this.readKey));
      pairs.values.push(whole(value instanceof Promise ? await value : value, this.readValue));
    } while (cursor.position < stop && nextLength() >= 0 && 8 + nextLength() <= cursor.available);
    return pairs;
  }

  /** A count, and then four compressed buffers: the keys' lengths, the keys, the values' lengths and the values. */
  private async block(): Promise<Pairs> {
    const count = await this.nextLength();
    const buffer = async (): Promise<DataInput> => {
      const length = await this.nextLength();
      await this.cursor.fill(length);
      return new DataInput(await this.inflate(this.cursor.take(length), this.header.codec!));
    };
    const column = async (read: WritableReader): Promise<unknown[]> => {
      const [lengths, data] = [await buffer(), await buffer()];
      const values: unknown[] = [];
      while (!lengths.isAtEnd) values.push(whole(data.bytes(lengths.variableInt()), read));
      if (values.length !== count) throw new Error('a block has the wrong number of records');
      return values;
    };
    return new Pairs(await column(this.readKey), await column(this.readValue));
  }

  private async nextLength(): Promise<number> {
    const { cursor } = this;
    await cursor.fill(LONGEST_VARIABLE_INT);
    const input = new DataInput(cursor.buffer.subarray(cursor.at));
    const length = input.variableInt();
    cursor.take(input.position);
    return checkLength(length);
  }

  /** Deflate and gzip are decoded synchronously, which matters in files where each value is compressed separately. */
  private inflate(bytes: Buffer, codec: Codec): Buffer | Promise<Buffer> {
    if (codec === 'deflate' || codec === 'gzip') return unzipSync(bytes, { maxOutputLength: MAX_RECORD_BYTES });
    return gather(decompress([bytes], codec, this.file));
  }
}

async function gather(chunks: AsyncIterable<Buffer>): Promise<Buffer> {
  const parts: Buffer[] = [];
  let length = 0;
  for await (const chunk of chunks) {
    length += chunk.length;
    checkLength(length);
    parts.push(chunk);
  }
  return Buffer.concat(parts);
}

function checkLength(length: number): number {
  if (length >= 0 && length <= MAX_RECORD_BYTES) return length;
  throw new Error(`a length is negative or over the limit of ${BYTE_LIMIT}`);
}

function whole(bytes: Buffer, read: WritableReader): unknown {
  const input = new DataInput(bytes);
  const value = read(input);
  if (!input.isAtEnd) throw new Error('a record is longer than its type');
  return value;
}
