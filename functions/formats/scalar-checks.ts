import { checkStorable } from './text/writer.js';

type CheckedType = 'string' | 'number' | 'float' | 'bigint' | 'int32' | 'boolean' | 'bytes';

function int64(value: unknown): bigint | undefined {
  if (typeof value === 'bigint') return BigInt.asIntN(64, value) === value ? value : undefined;
  return Number.isSafeInteger(value) ? BigInt(value as number) : undefined;
}

function double(value: unknown): number | undefined {
  if (typeof value === 'number') return value;
  return typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : undefined;
}

/** A float may round a number, but not to infinity. */
function float(value: unknown): number | undefined {
  return Number.isFinite(value) && !Number.isFinite(Math.fround(value as number)) ? undefined : double(value);
}

/**
 * For each scalar type of a binary format, a function that returns the value to store, or undefined if the value does
 * not fit the type. Bytes are copied, since the job could change them before they are written.
 */
export const TO_STORED: Readonly<Record<CheckedType, (value: unknown) => unknown>> = {
  string: (value) => (typeof value === 'string' ? checkStorable(value) : undefined),
  number: double,
  float,
  bigint: int64,
  int32: (value) => (typeof value === 'number' && (value | 0) === value ? value : undefined),
  boolean: (value) => (typeof value === 'boolean' ? value : undefined),
  bytes: (value) => (value instanceof Uint8Array ? new Uint8Array(value) : undefined),
};
