import { BadFileError, MayflyError, messageOf } from '../errors.js';
import type { ByteRange } from '../store/store.js';
import { readSchema, type SchemaNode } from './schema.js';
import { required, Thrift, type Fields } from './thrift.js';

/** The end of a file is fetched before the footer's length is known. Most footers fit in this. */
export const TAIL_BYTES = 64 << 10;
const CODECS = ['UNCOMPRESSED', 'SNAPPY', 'GZIP', 'LZO', 'BROTLI', 'LZ4', 'ZSTD', 'LZ4_RAW'] as const;

export type PageCodec = (typeof CODECS)[number];
export type GetRange = (start: number, end: number) => Promise<Buffer>;

export interface Footer {
  readonly bytes: Buffer;
  readonly root: SchemaNode;
  readonly rows: number;
  readonly groups: readonly RowGroup[];
  /** For each leaf, whether the file says that its bounds are in the order of its type. */
  readonly isOrdered: readonly boolean[];
  readonly writer: string;
}

export interface RowGroup {
  readonly rows: number;
  /** The position in the file that decides which split reads the group. */
  readonly middle: number;
  /** Where in the footer each leaf's chunk is described. A chunk that is encrypted or in another file has no entry. */
  readonly chunksAt: readonly (number | undefined)[];
}

/** The pages of one leaf in one row group. */
export interface Chunk extends ByteRange {
  readonly codec: PageCodec;
  /** With the nulls. */
  readonly values: number;
  readonly statistics: Fields;
}

export async function readFooter(get: GetRange, size: number): Promise<Footer> {
  const tail = await get(Math.max(0, size - TAIL_BYTES), size);
  if (size < 8 || tail.toString('latin1', tail.length - 4) !== 'PAR1') throw new Error('it does not end with PAR1');
  const length = tail.readUInt32LE(tail.length - 8) + 8;
  if (length > size) throw new Error('its footer is longer than it is');
  const parts = length > tail.length ? [await get(size - length, size - tail.length), tail] : [tail.subarray(-length)];
  return parseFooter(Buffer.concat(parts));
}

function parseFooter(bytes: Buffer): Footer {
  const thrift = new Thrift(bytes);
  let groups: RowGroup[] | undefined;
  const file = thrift.struct(4, () => (groups = thrift.list(() => readRowGroup(thrift))));
  return {
    bytes,
    root: readSchema(thrift.seek(file[2])),
    rows: required(file[3]),
    groups: required(groups),
    isOrdered: file[7] === undefined ? [] : thrift.seek(file[7]).list(() => thrift.struct()[1] !== undefined),
    writer: file[6] === undefined ? '' : thrift.seek(file[6]).binary().toString(),
  };
}

function readRowGroup(thrift: Thrift): RowGroup {
  let chunksAt: RowGroup['chunksAt'] = [];
  let start: number | undefined;
  let size = 0;
  const measure = (): void => {
    const chunk = thrift.struct();
    start ??= startOf(chunk);
    size += required(chunk[7]);
  };
  const readChunk = (): number | undefined => {
    const [, otherFile, , at] = thrift.struct(3, measure);
    return otherFile === undefined || thrift.bytes[otherFile] === 0 ? at : undefined;
  };
  const group = thrift.struct(1, () => (chunksAt = thrift.list(readChunk)));
  return { rows: required(group[3]), middle: (start ?? NaN) + size / 2, chunksAt };
}

/** The dictionary comes first, if there is one. */
function startOf(chunk: Fields): number {
  return chunk[11] || required(chunk[9]);
}

export function chunkOf({ bytes }: Footer, group: RowGroup, { leaf, path, element }: SchemaNode): Chunk {
  const thrift = new Thrift(bytes);
  const chunk = thrift.seek(group.chunksAt[leaf]).struct();
  const names = thrift.seek(chunk[3]).list(() => thrift.binary().toString());
  if (element.type === undefined || names.join('.') !== path.join('.'))
    throw new Error('its columns are not those of its schema');
  const start = startOf(chunk);
  return {
    start,
    end: start + required(chunk[7]),
    codec: required(CODECS[required(chunk[4])]),
    values: required(chunk[5]),
    statistics: chunk[12] === undefined ? [] : thrift.seek(chunk[12]).struct(),
  };
}

/** What to throw for an error that was met while reading a file. */
export function asInputError(error: unknown, name: string): MayflyError {
  if (error instanceof MayflyError) return error;
  const complaint = `is cut short, damaged, encrypted or not Parquet (${messageOf(error)})`;
  return new BadFileError('BAD_INPUT', `${name} ${complaint}. Check the path and the file.`);
}
