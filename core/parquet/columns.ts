import { INTERVAL_TYPE, type Column, type DataType, type TimeUnit } from '../table/schema.js';
import type { StoredField } from './fields.js';
import type { Footer } from './footer.js';
import type { SchemaNode } from './schema.js';
import { durationUnitOf, rangeIndexOf } from './writer-notes.js';

const UNITS = { MILLIS: 'millis', MICROS: 'micros', NANOS: 'nanos' } as const;

export const INDEX_TYPE: DataType = { kind: 'integer', bits: 64 };

/** The columns of a file, as a table has them. */
export function columnsOf(footer: Footer): Column[] {
  const columns = footer.fields.map((field) => columnOf(footer, field));
  const index = rangeIndexOf(footer);
  return index ? [...columns, { name: index.name, type: INDEX_TYPE, isRequired: true }] : columns;
}

function columnOf(footer: Footer, field: StoredField, name = field.name): Column {
  const { field_id: id } = field.node.element;
  return {
    name,
    type: typeOf(footer, field),
    ...(field.isRequired && { isRequired: true }),
    ...(id !== undefined && { id }),
  };
}

export function typeOf(footer: Footer, field: StoredField): DataType {
  switch (field.kind) {
    case 'struct':
      return { kind: 'struct', fields: field.fields.map((inner) => columnOf(footer, inner)) };
    case 'list':
      return { kind: 'list', item: columnOf(footer, field.item, 'element') };
    case 'map':
      return { kind: 'map', key: columnOf(footer, field.key, 'key'), value: columnOf(footer, field.value, 'value') };
    case 'variant':
      return { kind: 'variant' };
    case 'scalar': {
      const type = declaredTypeOf(field.node);
      const unit = type.kind === 'integer' && type.bits === 64 ? durationUnitOf(footer, field.node) : undefined;
      return unit ? { kind: 'duration', unit: unit === 'seconds' ? 'millis' : unit } : type;
    }
  }
}

/** The type of a leaf by the schema alone. An annotation that its physical type cannot have is ignored. */
export function declaredTypeOf({ element }: SchemaNode): DataType {
  const { type, converted_type: converted, logical_type: logical } = element;
  const is = (name: string): boolean => converted === name || logical?.type === name;
  if (is('NULL')) return { kind: 'null' };
  if (type === 'BOOLEAN') return { kind: 'boolean' };
  if (type === 'INT96') return { kind: 'timestamp', unit: 'micros', isUtc: true };
  if (type === 'DOUBLE') return { kind: 'double' };
  if (type === 'FLOAT' || (is('FLOAT16') && element.type_length === 2)) return { kind: 'float' };
  if (is('DECIMAL')) {
    const { precision = 38, scale = 0 } = logical?.type === 'DECIMAL' ? logical : element;
    return { kind: 'decimal', precision, scale };
  }
  if (type === 'INT32' || type === 'INT64') return integerTypeOf(element);
  if (is('JSON') || is('GEOMETRY') || is('GEOGRAPHY')) return { kind: 'json' };
  if (is('INTERVAL') && element.type_length === 12) return INTERVAL_TYPE;
  if (is('BSON')) return { kind: 'unsupported', name: 'BSON' };
  if (is('UUID') && element.type_length === 16) return { kind: 'uuid' };
  return { kind: is('UTF8') || is('STRING') || is('ENUM') ? 'string' : 'binary' };
}

function integerTypeOf({ type, converted_type: converted, logical_type: logical }: SchemaNode['element']): DataType {
  const [family, detail] = converted?.split('_') ?? [];
  const unit = (): TimeUnit => UNITS[logical && 'unit' in logical ? logical.unit : (detail as keyof typeof UNITS)];
  if (type === 'INT32' && (family === 'DATE' || logical?.type === 'DATE')) return { kind: 'date' };
  if (type === 'INT64' && (family === 'TIMESTAMP' || logical?.type === 'TIMESTAMP'))
    return { kind: 'timestamp', unit: unit(), isUtc: logical?.type !== 'TIMESTAMP' || logical.isAdjustedToUTC };
  if (family === 'TIME' || logical?.type === 'TIME') return { kind: 'time', unit: unit() };
  const declared = logical?.type === 'INTEGER' ? logical.bitWidth : Number(detail);
  const bits = type === 'INT64' ? 64 : declared === 8 || declared === 16 ? declared : 32;
  const isUnsigned = family === 'UINT' || (logical?.type === 'INTEGER' && !logical.isSigned);
  return { kind: 'integer', bits, ...(isUnsigned && { isUnsigned }) };
}
