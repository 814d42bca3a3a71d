// Iceberg stores single values in three ways: in Avro for partitions, as bytes for bounds, and in JSON for defaults.
import { isUtf8 } from 'node:buffer';
import { decimalOfBytes, uuidText } from '../../../../core/avro/leaves.js';
import { show } from '../../../../core/errors.js';
import type { DataType, Scalar } from '../../../../core/table/schema.js';

const DAY_MS = 86_400_000;

/** Dates and times are their stored integers, and decimals are text. */
export type PartitionValue = null | boolean | number | bigint | string | Buffer;

/** Undefined for a time that no Date can hold, and for a value that is not of the type. */
export function scalarOf(value: PartitionValue, type: DataType): Scalar | undefined {
  if (value === null) return null;
  const isInteger = typeof value === 'bigint' || Number.isInteger(value);
  switch (type.kind) {
    case 'boolean':
      return typeof value === 'boolean' ? String(value) : undefined;
    case 'integer':
    case 'time':
      return isInteger ? String(value) : undefined;
    case 'float':
    case 'double':
      if (typeof value !== 'number') return undefined;
      return Object.is(value, -0) ? '-0' : String(value);
    case 'date':
      return isInteger ? isoText(Number(value) * DAY_MS)?.split('T')[0] : undefined;
    case 'timestamp': {
      if (!isInteger) return undefined;
      const micros = BigInt(value as number | bigint);
      const rest = ((micros % 1000n) + 1000n) % 1000n;
      return isoText(Number((micros - rest) / 1000n))?.replace('Z', `${String(rest).padStart(3, '0')}Z`);
    }
    case 'binary':
      return value instanceof Buffer ? value.toString('base64') : undefined;
    case 'uuid':
    case 'decimal':
    case 'string':
      if (typeof value === 'string') return value;
      if (!(value instanceof Buffer)) return undefined;
      if (type.kind === 'decimal') return decimalOfBytes(value, type.scale);
      if (type.kind === 'uuid') return value.length === 16 ? uuidText(value) : undefined;
      return isUtf8(value) ? value.toString() : undefined;
    default:
      return undefined;
  }
}

/** A bound keeps the width that its column had when the file was written. Writers disagree on the order of UUIDs. */
export function scalarOfBound(bytes: Buffer | undefined, type: DataType): string | undefined {
  if (bytes === undefined) return undefined;
  const { length } = bytes;
  let value: PartitionValue = null;
  if (type.kind === 'string' || (type.kind === 'decimal' && length > 0 && length <= 16)) value = bytes;
  else if (type.kind === 'boolean' && length === 1) value = bytes[0] !== 0;
  else if (type.kind === 'float' || type.kind === 'double') {
    if (length === 4 || length === 8) value = length === 4 ? bytes.readFloatLE() : bytes.readDoubleLE();
  } else if (length === 8) value = bytes.readBigInt64LE();
  else if (length === 4 && (type.kind === 'integer' || type.kind === 'date')) value = bytes.readInt32LE();
  return Number.isNaN(value) ? undefined : (scalarOf(value, type) ?? undefined);
}

export function scalarOfDefault(json: unknown, type: DataType): Scalar {
  if (typeof json === 'object') throw new Error(`${show(json)} is no default for the type ${type.kind}`);
  const text = String(json);
  switch (type.kind) {
    case 'binary':
      return Buffer.from(text, 'hex').toString('base64');
    case 'timestamp':
      return text.replace(/(\+00:00|Z)?$/, 'Z');
    case 'time': {
      const [hours, minutes, seconds = 0] = text.split(':').map(Number);
      return String(Math.round((hours * 3600 + minutes * 60 + seconds) * 1e6));
    }
    default:
      return text;
  }
}

function isoText(time: number): string | undefined {
  const date = new Date(time);
  return Number.isNaN(date.getTime()) ? undefined : date.toISOString();
}
