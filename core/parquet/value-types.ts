import type { SchemaElement } from 'hyparquet';
import type { ParquetSettings } from '../protocol/file-settings.js';

/** Values that are held in typed arrays. A time is held as milliseconds until a row needs a Date. */
export type NumericType =
  | { readonly kind: 'float' }
  | { readonly kind: 'integer'; readonly isUnsigned: boolean }
  | { readonly kind: 'decimal'; readonly scale: number }
  | { readonly kind: 'time'; readonly unit: 'DAYS' | 'MILLIS' | 'MICROS' | 'NANOS' | 'INT96' };

/** What a leaf's stored values become. Pages, dictionaries and statistics are all converted by this. */
export type ValueType =
  | NumericType
  | { readonly kind: 'bigint'; readonly isUnsigned: boolean }
  | { readonly kind: 'decimalText'; readonly scale: number }
  | { readonly kind: 'boolean' | 'string' | 'uuid' | 'json' | 'geometry' | 'buffer' | 'opaque' }
  | { readonly kind: 'unsupported'; readonly name: string };

export function valueTypeOf(element: SchemaElement, settings: ParquetSettings): ValueType {
  const { type, converted_type: converted, logical_type: logical } = element;
  if (converted === 'DECIMAL' || logical?.type === 'DECIMAL') {
    const scale = logical?.type === 'DECIMAL' ? logical.scale : (element.scale ?? 0);
    return { kind: settings.decimals === 'string' ? 'decimalText' : 'decimal', scale };
  }
  if (type === 'BOOLEAN') return { kind: 'boolean' };
  if (type === 'INT96') return { kind: 'time', unit: 'INT96' };
  if (type === 'FLOAT' || type === 'DOUBLE' || logical?.type === 'FLOAT16') return { kind: 'float' };
  if (type === 'INT32' || type === 'INT64') {
    if (converted === 'DATE' || logical?.type === 'DATE') return { kind: 'time', unit: 'DAYS' };
    if (converted === 'TIMESTAMP_MILLIS') return { kind: 'time', unit: 'MILLIS' };
    if (converted === 'TIMESTAMP_MICROS') return { kind: 'time', unit: 'MICROS' };
    if (logical?.type === 'TIMESTAMP') return { kind: 'time', unit: logical.unit };
    const isUnsigned = converted?.startsWith('UINT') || (logical?.type === 'INTEGER' && !logical.isSigned);
    return { kind: type === 'INT64' && settings.int64 === 'bigint' ? 'bigint' : 'integer', isUnsigned };
  }
  if (converted === 'JSON') return { kind: 'json' };
  if (converted === 'BSON' || converted === 'INTERVAL') return { kind: 'unsupported', name: converted };
  if (logical?.type === 'GEOMETRY' || logical?.type === 'GEOGRAPHY') return { kind: 'geometry' };
  if (logical?.type === 'UUID') return { kind: 'uuid' };
  if (converted === 'UTF8' || converted === 'ENUM' || logical?.type === 'STRING' || logical?.type === 'ENUM')
    return { kind: 'string' };
  return { kind: converted === undefined && logical === undefined ? 'buffer' : 'opaque' };
}

export function isNumeric(type: ValueType): type is NumericType {
  return type.kind === 'float' || type.kind === 'integer' || type.kind === 'decimal' || type.kind === 'time';
}
