import type { ByteRange } from '../../../core/store/store.js';
import type { InputFile } from '../input-file.js';
import { MAX_RECORD_CHARACTERS, RECORD_LIMIT } from '../limits.js';
import type { Charset } from './charset.js';

/** Finds record boundaries that can be recognised from the nearby bytes alone, whatever came earlier in the file. */
interface BoundaryFinder {
  /** How many bytes it must see on either side of a boundary. A multiple of the code unit. */
  readonly reach: number;
  /** The first boundary after `from`, or -1. `bytes` start at a code unit. */
  next(bytes: Buffer, from: number): number;
}

function holdsAt(bytes: Buffer, pattern: Buffer, at: number): boolean {
  for (let i = 0; i < pattern.length; i++) if (bytes[at + i] !== pattern[i]) return false;
  return true;
}

function lineBoundaries({ unit, encode }: Charset): BoundaryFinder {
  const [lf, cr] = [encode('\n'), encode('\r')];
  return {
    reach: unit,
    next(bytes, from) {
      for (let at = from - (from % unit); at < bytes.length; at += unit) {
        if (holdsAt(bytes, lf, at) || (holdsAt(bytes, cr, at) && !holdsAt(bytes, lf, at + unit))) return at + unit;
      }
      return -1;
    },
  };
}

/** Where matches of a delimiter overlap, as `\n\n` does in three line feeds, only the first is a certain boundary. */
function delimiterBoundaries(delimiter: Buffer, unit: number): BoundaryFinder {
  const { length } = delimiter;
  const isOverlapped = (bytes: Buffer, at: number): boolean => {
    for (let back = unit; back < length; back += unit) if (holdsAt(bytes, delimiter, at - back)) return true;
    return false;
  };
  return {
    reach: 2 * length,
    next(bytes, from) {
      for (let at = Math.max(0, from - length + 1); (at = bytes.indexOf(delimiter, at)) >= 0; at++) {
        if (at % unit === 0 && !isOverlapped(bytes, at)) return at + length;
      }
      return -1;
    },
  };
}

/** The first boundary after `offset`, or the end of the file. Undefined if the search passes `limit` without either. */
async function boundaryAfter(
  file: InputFile,
  finder: BoundaryFinder,
  unit: number,
  offset: number,
  limit: number,
): Promise<number | undefined> {
  const { reach } = finder;
  let base = Math.max(0, offset - (offset % unit) - reach);
  let window = Buffer.alloc(0);
  for await (const chunk of file.bytes(base, file.size, offset)) {
    window = Buffer.concat([window, chunk]);
    const decided = window.length - (base + window.length === file.size ? 0 : reach);
    if (decided <= offset - base) continue;
    const boundary = finder.next(window, offset - base);
    if (boundary >= 0 && boundary <= decided) return base + boundary;
    offset = base + decided;
    if (offset > limit) return undefined;
    const dropped = Math.max(0, decided - (decided % unit) - reach);
    window = window.subarray(dropped);
    base += dropped;
  }
  return file.size;
}

/**
 * The bytes of the records that a split owns, for wide encodings and custom delimiters. The rule is that of
 * `ownedLines`. Adjacent splits agree on the boundary between them because both search from the same offset.
 */
export async function* ownedRecords(
  file: InputFile,
  { start, end }: ByteRange,
  charset: Charset,
  delimiter: string | undefined,
): AsyncGenerator<Buffer> {
  const { unit } = charset;
  const finder =
    delimiter === undefined ? lineBoundaries(charset) : delimiterBoundaries(charset.encode(delimiter), unit);
  const from = start === 0 ? 0 : await boundaryAfter(file, finder, unit, start, end);
  if (from === undefined || from > end) return;
  const to = end === file.size ? end : await boundaryAfter(file, finder, unit, end, end + 4 * MAX_RECORD_CHARACTERS);
  if (to === undefined) throw file.bad(`has a record of over ${RECORD_LIMIT} at byte ${end}. Check the delimiter.`);
  yield* file.bytes(from, to);
}
