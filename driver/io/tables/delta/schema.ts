// Delta's schemas, which are Spark's JSON, to columns and back.
import { MayflyError, messageOf } from '../../../../core/errors.js';
import type { Column, DataType } from '../../../../core/table/schema.js';
import { damaged, isObject, unsupported } from './actions.js';
import { logPath } from './log-files.js';
import type { TableState } from './table-state.js';

export interface Field {
  readonly name: string;
  readonly type: FieldType;
  readonly nullable?: boolean;
  readonly metadata?: Readonly<Record<string, unknown>>;
}

type FieldType =
  | string
  | { readonly type: 'struct'; readonly fields: readonly Field[] }
  | { readonly type: 'array'; readonly elementType: FieldType; readonly containsNull?: boolean }
  | {
      readonly type: 'map';
      readonly keyType: FieldType;
      readonly valueType: FieldType;
      readonly valueContainsNull?: boolean;
    }
  /** A class of Spark's, whose values are stored as `sqlType`. */
  | { readonly type: 'udt'; readonly sqlType: FieldType };

export interface TableSchema {
  readonly columns: readonly Column[];
  readonly partitionColumns: readonly Column[];
  /** As the log has them, in the order of `columns`. */
  readonly fields: readonly Field[];
  /** The fields at every depth. */
  readonly allFields: readonly Field[];
}

const MAX_DEPTH = 100;
const MAX_PRECISION = 38;
const PRIMITIVES = new Map<string, DataType>([
  ['string', { kind: 'string' }],
  ['long', { kind: 'integer', bits: 64 }],
  ['integer', { kind: 'integer', bits: 32 }],
  ['short', { kind: 'integer', bits: 16 }],
  ['byte', { kind: 'integer', bits: 8 }],
  ['float', { kind: 'float' }],
  ['double', { kind: 'double' }],
  ['boolean', { kind: 'boolean' }],
  ['binary', { kind: 'binary' }],
  ['date', { kind: 'date' }],
  ['timestamp', { kind: 'timestamp', unit: 'micros', isUtc: true }],
  ['timestamp_ntz', { kind: 'timestamp', unit: 'micros', isUtc: false }],
  ['variant', { kind: 'variant' }],
  ['void', { kind: 'null' }],
]);
const INTEGER_NAMES = { 8: 'byte', 16: 'short', 32: 'integer', 64: 'long' } as const;

/** How a table's columns are found in its files. The property counts only if the protocol has the feature. */
export function mappingMode(state: TableState): string {
  const mode = state.property('delta.columnMapping.mode')?.toLowerCase() ?? 'none';
  return state.protocol!.minReaderVersion < 2 ? 'none' : mode;
}

/** The name of a column in files, statistics and partition values. */
export function physicalName(column: Column): string {
  return column.storedAs?.[0] ?? column.name;
}

export function schemaOf(state: TableState): TableSchema {
  const mode = mappingMode(state);
  if (!['none', 'name', 'id'].includes(mode)) throw unsupported(state.path, `the column mapping mode "${mode}"`);
  const allFields: Field[] = [];

  const columnOf = (field: Field, depth: number): Column => {
    if (!isObject(field) || typeof field.name !== 'string') throw new Error('a field has no name');
    allFields.push(field);
    const column = child(field.name, field.type, field.nullable, depth);
    if (mode === 'none') return column;
    const { 'delta.columnMapping.physicalName': stored, 'delta.columnMapping.id': id } = field.metadata ?? {};
    if (typeof stored !== 'string') throw new Error(`"${field.name}" has no physical name`);
    if (mode === 'name') return { ...column, storedAs: [stored] };
    if (typeof id !== 'number') throw new Error(`"${field.name}" has no id`);
    return { ...column, storedAs: [stored], id };
  };
  const child = (name: string, type: FieldType, nullable: boolean | undefined, depth: number): Column => ({
    name,
    type: typeOf(type, depth + 1),
    ...(nullable === false && { isRequired: true }),
  });
  const typeOf = (type: FieldType, depth: number): DataType => {
    if (depth > MAX_DEPTH) throw new Error(`it is nested over ${MAX_DEPTH} deep`);
    if (typeof type === 'string') return primitiveOf(type);
    if (!isObject(type) || typeof type.type !== 'string') throw new Error('a field has no type');
    switch (type.type) {
      case 'struct': {
        const fields = type.fields.map((field) => columnOf(field, depth));
        if (new Set(fields.map(({ name }) => name)).size < fields.length) throw new Error('two fields have one name');
        return { kind: 'struct', fields };
      }
      case 'array':
        return { kind: 'list', item: child('element', type.elementType, type.containsNull, depth) };
      case 'map': {
        const value = child('value', type.valueType, type.valueContainsNull, depth);
        return { kind: 'map', key: child('key', type.keyType, false, depth), value };
      }
      case 'udt':
        return typeOf(type.sqlType, depth + 1);
      default:
        return primitiveOf((type as { type: string }).type);
    }
  };

  try {
    const root = JSON.parse(state.metadata!.schemaString) as FieldType & { fields: Field[] };
    const type = typeOf(root, 0);
    if (type.kind !== 'struct') throw new Error('it is not a struct');
    const partitionColumns = (state.metadata!.partitionColumns ?? []).map((name) => {
      const column =
        type.fields.find((it) => it.name === name) ??
        type.fields.find((it) => it.name.toLowerCase() === name.toLowerCase());
      if (!column) throw new Error(`it lacks the partition column "${name}"`);
      return column;
    });
    return { columns: type.fields, partitionColumns, fields: root.fields, allFields };
  } catch (error) {
    throw damaged(logPath(state.path), `the schema is not valid: ${messageOf(error)}`);
  }
}

function primitiveOf(name: string): DataType {
  const decimal = /^decimal(?:\(\s*(\d\d?)\s*,\s*(\d\d?)\s*\))?$/.exec(name);
  if (decimal) return { kind: 'decimal', precision: Number(decimal[1] ?? 10), scale: Number(decimal[2] ?? 0) };
  if (/^(var)?char\(\d+\)$/.test(name)) return { kind: 'string' };
  return PRIMITIVES.get(name) ?? { kind: 'unsupported', name };
}

/** The columns with the nearest types that Delta has. */
export function storableColumns(columns: readonly Column[], parent = ''): Column[] {
  const seen = new Map<string, string>();
  for (const { name } of columns) {
    const other = seen.get(name.toLowerCase());
    if (other !== undefined) {
      const message = `Delta cannot tell the columns "${parent}${other}" and "${parent}${name}" apart. Rename one.`;
      throw new MayflyError('BAD_ARGUMENT', message);
    }
    seen.set(name.toLowerCase(), name);
  }
  return columns.map((column) => storableColumn(column, parent));
}

function storableColumn({ name, type, isRequired }: Column, parent: string): Column {
  return { name, type: storableType(type, parent + name), ...(isRequired && { isRequired }) };
}

function storableType(type: DataType, name: string): DataType {
  const refuse = (what: string): never => {
    const message = `The column "${name}" ${what}, which Delta cannot store. Give it another type with { columns }.`;
    throw new MayflyError('BAD_ARGUMENT', message);
  };
  switch (type.kind) {
    case 'integer':
      if (!type.isUnsigned) return type;
      if (type.bits === 64) return { kind: 'decimal', precision: 20, scale: 0 };
      return { kind: 'integer', bits: (type.bits * 2) as 16 | 32 | 64 };
    case 'decimal':
      return type.precision > MAX_PRECISION ? refuse(`has decimals of over ${MAX_PRECISION} digits`) : type;
    case 'timestamp':
      return { ...type, unit: 'micros' };
    case 'uuid':
      return { kind: 'string' };
    case 'list':
      return { kind: 'list', item: storableColumn(type.item, `${name}.`) };
    case 'map':
      return { kind: 'map', key: storableColumn(type.key, `${name}.`), value: storableColumn(type.value, `${name}.`) };
    case 'struct':
      if (type.fields.length === 0) return refuse('is an object with no fields');
      return { kind: 'struct', fields: storableColumns(type.fields, `${name}.`) };
    case 'null':
      return refuse('has nothing but nulls');
    case 'unsupported':
      return refuse(`has the type ${type.name}`);
    case 'json':
    case 'variant':
    case 'time':
    case 'duration':
      return refuse(`has the type ${type.kind}`);
    default:
      return type;
  }
}

/** For a column that is storable, or that was read from a log. */
export function fieldOf({ name, type, isRequired }: Column): Field {
  return { name, type: fieldTypeOf(type), nullable: !isRequired, metadata: {} };
}

function fieldTypeOf(type: DataType): FieldType {
  switch (type.kind) {
    case 'integer':
      return INTEGER_NAMES[type.bits];
    case 'decimal':
      return `decimal(${type.precision},${type.scale})`;
    case 'timestamp':
      return type.isUtc ? 'timestamp' : 'timestamp_ntz';
    case 'list':
      return { type: 'array', elementType: fieldTypeOf(type.item.type), containsNull: !type.item.isRequired };
    case 'map': {
      const [keyType, valueType] = [type.key, type.value].map((column) => fieldTypeOf(column.type));
      return { type: 'map', keyType, valueType, valueContainsNull: !type.value.isRequired };
    }
    case 'struct':
      return { type: 'struct', fields: type.fields.map(fieldOf) };
    default:
      return type.kind;
  }
}
