import { show } from '../errors.js';
import type { ByteRange } from '../store/store.js';
import { fieldsOf, type StoredField } from './fields.js';
import { OtherFormat, Unsupported } from './input-errors.js';
import { readSchema, type SchemaNode } from './schema.js';
import { required, Thrift, type Fields } from './thrift.js';

/** The end of a file is fetched before the footer's length is known. Most footers fit in this. */
export const TAIL_BYTES = 64 << 10;
const MAX_FOOTER_BYTES = 256 << 20;
const CODECS = ['UNCOMPRESSED', 'SNAPPY', 'GZIP', 'LZO', 'BROTLI', 'LZ4', 'ZSTD', 'LZ4_RAW'] as const;

export type PageCodec = (typeof CODECS)[number];
export type GetRange = (start: number, end: number) => Promise<Buffer>;

export interface Footer {
  readonly bytes: Buffer;
  readonly root: SchemaNode;
  readonly fields: readonly StoredField[];
  readonly rows: number;
  readonly groups: readonly RowGroup[];
  /** For each leaf, whether the file says that its bounds are in the order of its type. */
  readonly isOrdered: readonly boolean[];
  readonly writer: string;
  /** The keys of the writer's own metadata, and where in the footer each one's value is, if it has one. */
  readonly notes: ReadonlyMap<string, number | undefined>;
}

export interface RowGroup {
  readonly rows: number;
  /** How many rows of the file come before it. */
  readonly firstRow: number;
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
  const magic = tail.toString('latin1', Math.max(0, tail.length - 4));
  if (magic === 'PARE') throw new Unsupported('encryption');
  if (size < 8 || magic !== 'PAR1') throw whyNotParquet(size > tail.length ? await get(0, 8) : tail);
  const length = tail.readUInt32LE(tail.length - 8) + 8;
  if (length > size) throw new Error('its footer is longer than it is');
  if (length > MAX_FOOTER_BYTES) throw new Unsupported(`a footer of over ${MAX_FOOTER_BYTES >> 20} MB`);
  const parts = length > tail.length ? [await get(size - length, size - tail.length), tail] : [tail.subarray(-length)];
  return parseFooter(Buffer.concat(parts));
}

function whyNotParquet(head: Buffer): Error {
  const start = head.toString('latin1', 0, 8);
  if (start.startsWith('ORC')) return new OtherFormat('an ORC file', 'Convert it to Parquet.');
  if (start.startsWith('ARROW1')) return new OtherFormat('an Arrow (Feather) file', 'Convert it to Parquet.');
  if (start.startsWith('Obj\x01')) return new OtherFormat('an Avro file', 'Read it with sc.table.');
  return new Error('it does not end with PAR1');
}

function parseFooter(bytes: Buffer): Footer {
  const thrift = new Thrift(bytes);
  let groups: RowGroup[] | undefined;
  let rows = 0;
  const readGroup = (): RowGroup => {
    const group = readRowGroup(thrift, rows);
    rows += group.rows;
    return group;
  };
  const file = thrift.struct(4, () => (groups = thrift.list(readGroup)));
  const root = readSchema(thrift.seek(file[2]));
  const notes = file[5] === undefined ? [] : thrift.seek(file[5]).list(() => thrift.struct());
  return {
    bytes,
    root,
    fields: fieldsOf(root),
    rows,
    groups: required(groups),
    isOrdered: file[7] === undefined ? [] : thrift.seek(file[7]).list(() => thrift.struct()[1] !== undefined),
    writer: file[6] === undefined ? '' : thrift.seek(file[6]).binary().toString(),
    notes: new Map(notes.map(([, key, value]) => [thrift.seek(key).binary().toString(), value])),
  };
}

function readRowGroup(thrift: Thrift, firstRow: number): RowGroup {
  let chunksAt: RowGroup['chunksAt'] = [];
  let start: number | undefined;
  let size = 0;
  let fewestValues = Infinity;
  const measure = (): void => {
    const chunk = thrift.struct();
    start ??= startOf(chunk);
    size += required(chunk[7]);
    fewestValues = Math.min(fewestValues, required(chunk[5]));
  };
  const readChunk = (): number | undefined => {
    const { 1: otherFile, 3: at, 8: encryption } = thrift.struct(3, measure);
    return encryption === undefined && (otherFile === undefined || thrift.bytes[otherFile] === 0) ? at : undefined;
  };
  const group = thrift.struct(1, () => (chunksAt = thrift.list(readChunk)));
  const rows = required(group[3]);
  // A count reads no page, so nothing else would check this.
  if (rows < 0 || rows > fewestValues) throw new Error('a row group has more rows than values');
  return { rows, firstRow, middle: (start ?? NaN) + size / 2, chunksAt };
}

/** The dictionary comes first, if there is one. */
function startOf(chunk: Fields): number {
  return chunk[11] || required(chunk[9]);
}

export function chunkOf({ bytes }: Footer, group: RowGroup, node: SchemaNode): Chunk {
  const { leaf, path, element, repetition } = node;
  if (leaf < group.chunksAt.length && group.chunksAt[leaf] === undefined)
    throw new Unsupported(`its column ${show(path.join('.'))} encrypted or in another file`);
  const thrift = new Thrift(bytes);
  const chunk = thrift.seek(group.chunksAt[leaf]).struct();
  const names = thrift.seek(chunk[3]).list(() => thrift.binary().toString());
  if (element.type === undefined || names.join('.') !== path.join('.'))
    throw new Error('its columns are not those of its schema');
  if (repetition === 0 && chunk[5] !== group.rows) throw new Error('a column has more values than there are rows');
  const start = startOf(chunk);
  return {
    start,
    end: start + required(chunk[7]),
    codec: required(CODECS[required(chunk[4])]),
    values: required(chunk[5]),
    statistics: chunk[12] === undefined ? [] : thrift.seek(chunk[12]).struct(),
  };
}
