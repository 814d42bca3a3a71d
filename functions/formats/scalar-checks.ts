import type { ParquetScalar } from '../../core/protocol/file-settings.js';
import { checkStorable } from './text/writer.js';

function int64(value: unknown): bigint | undefined {
  if (typeof value === 'bigint') return BigInt.asIntN(64, value) === value ? value : undefined;
  return Number.isSafeInteger(value) ? BigInt(value as number) : undefined;
}

function double(value: unknown): number | undefined {
  return typeof value === 'number' ? value : undefined;
}

/** A float may round a number, but not to infinity. */
function float(value: unknown): number | undefined {
  return Number.isFinite(value) && !Number.isFinite(Math.fround(value as number)) ? undefined : double(value);
}

function date(value: unknown): Date | undefined {
  return value instanceof Date && !Number.isNaN(value.getTime()) ? new Date(value) : undefined;
}

/**
 * For each scalar type of a binary format, a function that returns the value to store, or undefined if the value does
 * not fit the type. Dates and bytes are copied, since the job could change them before they are written.
 */
export const TO_STORED: Readonly<Record<ParquetScalar, (value: unknown) => unknown>> = {
  string: (value) => (typeof value === 'string' ? checkStorable(value) : undefined),
  number: double,
  float,
  integer: int64,
  bigint: int64,
  int32: (value) => (typeof value === 'number' && (value | 0) === value ? value : undefined),
  boolean: (value) => (typeof value === 'boolean' ? value : undefined),
  date,
  day: date,
  bytes: (value) => (value instanceof Uint8Array ? new Uint8Array(value) : undefined),
};
