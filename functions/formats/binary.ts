import { ByteCursor } from './byte-cursor.js';
import type { InputFile } from './input-file.js';
import { BYTE_LIMIT, MAX_RECORD_BYTES } from './limits.js';

const BATCH_BYTES = 64 << 10;

export async function* readBinary(file: InputFile): AsyncGenerator<Buffer[]> {
  if (file.size > MAX_RECORD_BYTES) {
    throw file.bad(`is over ${BYTE_LIMIT}, the limit for one record. Cut it up, or read it with binaryRecords.`);
  }
  yield [await file.get(0, file.size)];
}

/** The records, all of one length, that start in the split. */
export async function* readFixed(file: InputFile, length: number): AsyncGenerator<Buffer[]> {
  if (file.size % length !== 0) {
    throw file.damaged(
      `has ${file.size} bytes, which is no multiple of ${length}. It is cut short, or the length is wrong.`,
    );
  }
  const [start, end] = [file.split.start, file.split.end].map((offset) => Math.ceil(offset / length) * length);
  const cursor = new ByteCursor(file.bytes(start, end), start);
  try {
    while (cursor.position < end) {
      const count = Math.min(Math.ceil(BATCH_BYTES / length), (end - cursor.position) / length);
      await cursor.fill(count * length);
      yield Array.from({ length: count }, () => cursor.take(length));
    }
  } finally {
    await cursor.close();
  }
}
