// How the `columns` option of a writer spells types.
import { show } from '../errors.js';
import { isStruct, type ParquetColumns, type ParquetScalar } from '../protocol/file-settings.js';
import type { Column, DataType } from './schema.js';

export const MAX_DECIMAL_DIGITS = 38;

const integer = (bits: 8 | 16 | 32 | 64, isUnsigned?: true): DataType => ({
  kind: 'integer',
  bits,
  ...(isUnsigned && { isUnsigned }),
});

export const NAMED_TYPES: Readonly<Record<ParquetScalar, DataType>> = {
  string: { kind: 'string' },
  number: { kind: 'double' },
  integer: integer(64),
  bigint: integer(64),
  boolean: { kind: 'boolean' },
  date: { kind: 'timestamp', unit: 'millis', isUtc: true },
  int32: integer(32),
  float: { kind: 'float' },
  day: { kind: 'date' },
  bytes: { kind: 'binary' },
  int8: integer(8),
  int16: integer(16),
  uint8: integer(8, true),
  uint16: integer(16, true),
  uint32: integer(32, true),
  uint64: integer(64, true),
  'timestamp(micros)': { kind: 'timestamp', unit: 'micros', isUtc: true },
  'timestamp(nanos)': { kind: 'timestamp', unit: 'nanos', isUtc: true },
  localTimestamp: { kind: 'timestamp', unit: 'micros', isUtc: false },
  time: { kind: 'time', unit: 'micros' },
  uuid: { kind: 'uuid' },
  json: { kind: 'json' },
};

export const listOf = (type: DataType): DataType => ({ kind: 'list', item: { name: 'element', type } });

export function mapOf(key: DataType, value: DataType): DataType {
  return { kind: 'map', key: { name: 'key', type: key, isRequired: true }, value: { name: 'value', type: value } };
}

/** Undefined if it is no type. */
export function parseType(given: unknown): DataType | undefined {
  if (typeof given === 'string') {
    if (Object.hasOwn(NAMED_TYPES, given)) return NAMED_TYPES[given as ParquetScalar];
    const [, precision, scale] = /^decimal\((\d+), ?(\d+)\)$/.exec(given)?.map(Number) ?? [];
    const isValid = precision >= 1 && precision <= MAX_DECIMAL_DIGITS && scale <= precision;
    return isValid ? { kind: 'decimal', precision, scale } : undefined;
  }
  if (Array.isArray(given)) {
    const isMap = given.length === 3 && given[0] === 'map' && typeof given[1] === 'string';
    const [first, second] = (isMap ? given.slice(1) : given).map(parseType);
    if (isMap) return first && second && mapOf(first, second);
    return given.length === 1 && first ? listOf(first) : undefined;
  }
  if (!isStruct(given)) return undefined;
  const fields = Object.entries(given).map(([name, type]) => ({ name, type: parseType(type)! }));
  return fields.length > 0 && fields.every(({ type }) => type) ? { kind: 'struct', fields } : undefined;
}

export function parseColumns(columns: ParquetColumns): Column[] {
  return Object.entries(columns).map(([name, type]) => ({ name, type: parseType(type)! }));
}

export function showType(type: DataType): string {
  return show(spellingOf(type));
}

/** A type that the option cannot spell is given by the nearest that it can, or by its kind. */
export function spellingOf(type: DataType): string | object {
  switch (type.kind) {
    case 'list':
      return [spellingOf(type.item.type)];
    case 'map':
      return ['map', spellingOf(type.key.type), spellingOf(type.value.type)];
    case 'struct':
      return Object.fromEntries(type.fields.map((field) => [field.name, spellingOf(field.type)]));
    case 'decimal':
      return `decimal(${type.precision},${type.scale})`;
    case 'integer':
      return type.bits === 64 && !type.isUnsigned ? 'integer' : `${type.isUnsigned ? 'u' : ''}int${type.bits}`;
    case 'timestamp':
      return !type.isUtc ? 'localTimestamp' : type.unit === 'millis' ? 'date' : `timestamp(${type.unit})`;
    case 'unsupported':
      return type.name;
    default:
      return { double: 'number', date: 'day', binary: 'bytes' }[type.kind as string] ?? type.kind;
  }
}
