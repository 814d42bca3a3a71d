import { decompressorFor, gathering, type Decompress } from '../../../core/avro/codecs.js';
import {
  asAvroError,
  checkBlockEnd,
  checkSync,
  readBlockStart,
  readHeader,
  SYNC_BYTES,
} from '../../../core/avro/container.js';
import { isEmpty, rowReader } from '../../../core/avro/decoder.js';
import { AvroInput, EndOfInput } from '../../../core/avro/input.js';
import { calendarInNotes } from '../../../core/parquet/writer-notes.js';
import type { ReadFormatOf } from '../../../core/protocol/file-settings.js';
import { ByteCursor } from '../byte-cursor.js';
import type { InputFile } from '../input-file.js';

const BATCH_BYTES = 64 << 10;
const BATCH_ROWS = 4096;
const LONGEST_BLOCK_START = 20;

/** The rows of each block that follows a sync marker which starts in the split. The header ends with the first marker. */
export async function* readAvro(file: InputFile, format: ReadFormatOf<'avro'>): AsyncGenerator<unknown[]> {
  const { name, size, split } = file;
  if (size === 0) return;
  const header = await readHeader(name, size, (end) => file.get(0, end));
  const decompress = await codecNamed(header.codec, name);
  const start = Math.max(split.start, header.length - SYNC_BYTES);
  const cursor = new ByteCursor(file.bytes(start, size, split.end), start);
  try {
    const calendar = calendarInNotes((key) => header.metadata.get(key));
    const read = rowReader(header.schema, { ...format, calendar, constants: split.constants }, name);
    const areEmpty = isEmpty(header.schema);
    if (!(await cursor.seek(header.sync, split.end))) return;
    cursor.take(SYNC_BYTES);
    while (cursor.position - SYNC_BYTES < split.end && cursor.position < size) {
      await cursor.fill(LONGEST_BLOCK_START);
      const head = new AvroInput(cursor.buffer, cursor.at);
      const { count, length } = readBlockStart(head);
      cursor.at = head.at;
      if (cursor.position + length + SYNC_BYTES > size) throw new EndOfInput();
      await cursor.fill(length + SYNC_BYTES);
      const stored = cursor.take(length);
      checkSync(cursor.take(SYNC_BYTES), header);
      const input = new AvroInput(length === 0 ? stored : await decompress(stored));
      for (let left = input.checkCount(count, areEmpty); left > 0;) {
        const rows = [];
        const stop = input.at + BATCH_BYTES;
        for (; left > 0 && input.at < stop && rows.length < BATCH_ROWS; left--) rows.push(read(input));
        // A fault is reported before the rows that it may have garbled.
        if (left === 0) checkBlockEnd(input);
        yield rows;
      }
      checkBlockEnd(input);
    }
  } catch (error) {
    throw asAvroError(error, name, cursor.position);
  } finally {
    await cursor.close();
  }
}

async function codecNamed(codec: string, name: string): Promise<Decompress> {
  if (codec === 'bzip2') return gathering((await import('../compression/bzip2.js')).decodeBzip2);
  return decompressorFor(codec, name);
}
