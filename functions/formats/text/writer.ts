import { MayflyError, show } from '../../../core/errors.js';
import { toJson } from '../../../core/to-json.js';
import { MAX_RECORD_CHARACTERS, RECORD_LIMIT } from '../limits.js';
import { isWellFormed } from './charset.js';

/**
 * Lines are joined in pieces of about this size. V8 allocates a much longer string as a large object, which costs more
 * than encoding it.
 */
const PIECE_CHARACTERS = 48 << 10;
const NEWLINE = Buffer.from('\n');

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

/** Encodes records as lines of UTF-8. By default, a Buffer's line is its own bytes. */
export async function* encodeLines(
  batches: AsyncIterable<unknown[]>,
  toLine: (record: unknown) => string = lineOf,
): AsyncGenerator<Uint8Array> {
  let perPiece = 16;
  for await (const records of batches) {
    for (let start = 0; start < records.length;) {
      const most = Math.min(perPiece, records.length - start);
      const lines = new Array<string>(most + 1);
      let count = 0;
      for (; count < most; count++) {
        const record = records[start];
        if (typeof record === 'object' && toLine === lineOf && Buffer.isBuffer(record)) break;
        lines[count] = checkLength(toLine(record));
        start++;
      }
      if (count === 0) {
        const buffers: Buffer[] = [];
        for (; count < most && Buffer.isBuffer(records[start]); count++)
          buffers.push(checkLength(records[start++] as Buffer), NEWLINE);
        const bytes = Buffer.concat(buffers);
        perPiece = Math.ceil((count * PIECE_CHARACTERS) / bytes.length);
        yield bytes;
        continue;
      }
      lines.length = count + 1;
      lines[count] = '';
      const text = lines.join('\n');
      if (!isWellFormed(text)) lines.forEach(checkStorable);
      perPiece = Math.ceil((count * PIECE_CHARACTERS) / text.length);
      yield Buffer.from(text);
    }
  }
}

function checkLength<T extends string | Buffer>(line: T): T {
  if (line.length <= MAX_RECORD_CHARACTERS) return line;
  const message = `A record makes a line of over ${RECORD_LIMIT}, which is more than can be read back.`;
  throw new MayflyError('BAD_RECORD', `${message} Cut it up, or use saveAsObjectFile.`);
}
