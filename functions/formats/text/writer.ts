import { MayflyError, show } from '../../../core/errors.js';
import { toJson } from '../../../core/to-json.js';
import { isWellFormed } from './charset.js';

/**
 * Lines are joined in pieces of about this size. V8 allocates a much longer string as a large object, which costs more
 * than encoding it.
 */
const PIECE_CHARACTERS = 48 << 10;

/** A record as text: a primitive or an object with its own `toString` as `String` gives it, anything else as JSON. */
export function lineOf(record: unknown): string {
  if (typeof record !== 'object' || record === null) return String(record);
  if (record instanceof Date) return record.toJSON() ?? String(record);
  const { toString } = record;
  const isData = Array.isArray(record) || ArrayBuffer.isView(record) || toString === Object.prototype.toString;
  return isData || typeof toString !== 'function' ? toJson(record) : String(record);
}

/** Refuses text that would not come back from a file as it is. */
export function checkStorable(text: string): string {
  if (isWellFormed(text)) return text;
  throw new MayflyError(
    'BAD_RECORD',
    `${show(text)} holds half of a surrogate pair, which UTF-8 cannot store. ` +
      'Call toWellFormed() on it to accept a replacement character.',
  );
}

/** Encodes records as lines of UTF-8. */
export async function* encodeLines(
  batches: AsyncIterable<unknown[]>,
  toLine: (record: unknown) => string = lineOf,
): AsyncGenerator<Uint8Array> {
  let perPiece = 16;
  for await (const records of batches) {
    for (let start = 0; start < records.length;) {
      const count = Math.min(perPiece, records.length - start);
      const lines = new Array<string>(count + 1);
      for (let i = 0; i < count; i++) lines[i] = toLine(records[start++]);
      lines[count] = '';
      const text = lines.join('\n');
      if (!isWellFormed(text)) lines.forEach(checkStorable);
      perPiece = Math.ceil((count * PIECE_CHARACTERS) / text.length);
      yield Buffer.from(text);
    }
  }
}
