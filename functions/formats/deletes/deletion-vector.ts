import { crc32 } from 'node:zlib';
import { hasCode, MayflyError, messageOf } from '../../../core/errors.js';
import type { Deletes } from '../../../core/protocol/file-settings.js';
import type { ReadScope } from '../input-file.js';
import { RoaringReader } from './roaring.js';

type Vector = Extract<Deletes, { kind: 'vector' }>;
type VectorInFile = Extract<Vector, { path: string }>;

/** The positions take eight bytes each. */
const MAX_DELETED_ROWS = 100_000_000;
/** Starts a 64-bit bitmap in Roaring's portable format. */
const PORTABLE = 1681511377;
/** Starts Spark's older format: a 32-bit bitmap, after its length, for each 2^32 rows. */
const NATIVE = 1681511376;

/** The positions in a data file of the rows that a Delta deletion vector deletes, in ascending order. */
export async function positionsOfVector(scope: ReadScope, vector: Vector): Promise<Float64Array> {
  const name = 'path' in vector ? `The deletion vector in ${vector.path}` : 'A deletion vector in the Delta log';
  if (vector.cardinality > MAX_DELETED_ROWS) {
    const limit = MAX_DELETED_ROWS.toLocaleString('en-US');
    throw new MayflyError('BAD_INPUT', `${name} deletes over ${limit} rows of one file. Compact the table.`);
  }
  try {
    const bytes = 'path' in vector ? await fetchVector(scope, vector) : Buffer.from(vector.base64, 'base64');
    return decodeVector(bytes, vector.cardinality);
  } catch (error) {
    if (error instanceof MayflyError && !hasCode(error, 'CORRUPT')) throw error;
    const isCutShort = error instanceof RangeError || hasCode(error, 'CORRUPT');
    const reason = isCutShort ? 'it is cut short' : messageOf(error);
    throw new MayflyError('BAD_INPUT', `${name} is damaged (${reason}). Restore it, or read another version.`);
  }
}

/** In a file, a vector lies between its length and its checksum. */
async function fetchVector(scope: ReadScope, { path, offset, size }: VectorInFile): Promise<Buffer> {
  if (size >= 2 ** 31) throw new Error('its length is not valid');
  const framed = await scope.store.get(path, { start: offset, end: offset + size + 8 });
  scope.counters.inputBytes += framed.length;
  if (framed.readUInt32BE(0) !== size) throw new Error('its length is not the one in the log');
  const bytes = framed.subarray(4, -4);
  if (framed.readUInt32BE(size + 4) !== crc32(bytes)) throw new Error('its checksum is wrong');
  return bytes;
}

function decodeVector(bytes: Buffer, cardinality: number): Float64Array {
  const reader = new RoaringReader(bytes, cardinality);
  // The protocol's own example has the older format with its numbers in big-endian order.
  const isBigEndian = bytes.readUInt32BE(0) === NATIVE;
  const magic = reader.uint32();
  const count = isBigEndian ? reader.take(4).readUInt32BE() : reader.uint32();
  if (magic === PORTABLE) {
    if (reader.uint32() !== 0) throw new Error('it has too many bitmaps');
    for (let i = 0; i < count; i++) reader.bitmap(reader.uint32() * 2 ** 32);
  } else if (magic === NATIVE || isBigEndian) {
    for (let i = 0; i < count; i++) {
      reader.take(4);
      reader.bitmap(i * 2 ** 32);
    }
  } else throw new Error('it is not in a known format');
  return reader.finish();
}
