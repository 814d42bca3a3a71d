import type { ObjectInfo, Store } from '../store/store.js';
import type { Column, DataType } from '../table/schema.js';
import { readHeader } from './container.js';
import type { AvroRecord, AvroType } from './schema.js';

/** Stands for what no column type describes: a union of unlike types, or a record inside itself. */
const ANY: DataType = { kind: 'variant' };

/** The columns that a file's header declares. An empty file has none. */
export async function readAvroColumns(
  store: Pick<Store, 'get'>,
  { path, size, version }: Pick<ObjectInfo, 'path' | 'size'> & { readonly version?: string },
): Promise<Column[]> {
  if (size === 0) return [];
  const { schema } = await readHeader(path, size, (end) => store.get(path, { start: 0, end, version }));
  return columnsOf(schema, []);
}

function columnsOf(record: AvroRecord, above: readonly AvroType[]): Column[] {
  return record.fields.map(({ name, type }) => columnOf(name, type, [...above, record]));
}

function columnOf(name: string, type: AvroType, above: readonly AvroType[]): Column {
  const branches = type.kind === 'union' ? type.branches : [type];
  const types = branches.filter(({ kind }) => kind !== 'null').map((branch) => typeOf(branch, above));
  return { name, type: commonType(types), isRequired: types.length === branches.length };
}

function commonType(types: readonly DataType[]): DataType {
  if (types.length <= 1) return types[0] ?? { kind: 'null' };
  if (types.every(({ kind }) => kind === 'integer')) return { kind: 'integer', bits: 64 };
  if (types.every(({ kind }) => kind === 'float' || kind === 'double')) return { kind: 'double' };
  return types.every(({ kind }) => kind === 'string') ? types[0] : ANY;
}

function typeOf(type: AvroType, above: readonly AvroType[]): DataType {
  switch (type.kind) {
    case 'union':
      return ANY;
    case 'record':
      return above.includes(type) ? ANY : { kind: 'struct', fields: columnsOf(type, above) };
    case 'array':
      return { kind: 'list', item: columnOf('element', type.item, above) };
    case 'map': {
      const key: Column = { name: 'key', type: { kind: 'string' }, isRequired: true };
      return { kind: 'map', key, value: columnOf('value', type.item, above) };
    }
    default:
      return type.means;
  }
}
