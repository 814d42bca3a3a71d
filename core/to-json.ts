import { types } from 'node:util';
import { promiseAsRecord } from './codec/record-checks.js';
import { MayflyError, show } from './errors.js';

type FormatBigint = (large: bigint) => string;
type Convert = (value: object, key: string) => unknown;

/**
 * JSON that keeps the content which `JSON.stringify` drops or refuses. A Buffer is base64. A Set is an array, as is any
 * other typed array. A Map is an object if all its keys are strings, and otherwise an array of pairs. A bigint is a number if a
 * double holds it exactly, and otherwise the string that `formatBigint` gives. NaN, the infinities and a RegExp are
 * strings. An error has its name, message and cause besides its fields. A promise is refused. `convert` sees each
 * object first, with its key.
 */
export function toJson(value: unknown, formatBigint: FormatBigint = String, convert?: Convert): string {
  try {
    return JSON.stringify(value, replacerFor(new Map(), formatBigint, convert)) ?? 'null';
  } catch (error) {
    if (!(error instanceof TypeError) || !/circular/.test(error.message)) throw error;
    throw new MayflyError('BAD_RECORD', `${show(value)} contains itself, so it cannot be written as JSON.`);
  }
}

/** Each Map, Set or error is always replaced by the same object, so that `JSON.stringify` still detects a cycle through it. */
function replacerFor(
  replaced: Map<object, unknown>,
  formatBigint: FormatBigint,
  convert?: Convert,
): (this: Record<string, unknown>, key: string, value: unknown) => unknown {
  return function (key, given) {
    // By now a Buffer has been through its own `toJSON`.
    if ((given as { type?: unknown } | null)?.type === 'Buffer' && Buffer.isBuffer(this[key]))
      return this[key].toString('base64');
    const value = convert && typeof given === 'object' && given !== null ? convert(given, key) : given;
    if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
    if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : formatBigint(value);
    if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
    if (Object.getPrototypeOf(value) === Object.prototype) return value;
    if (types.isPromise(value)) throw promiseAsRecord(key === '' ? 'A record is' : `The field ${show(key)} holds`);
    if (value instanceof Error || types.isNativeError(value)) {
      const { name, message, cause, errors } = value as Partial<AggregateError>;
      if (!replaced.has(value)) replaced.set(value, { name, message, cause, errors, ...(value as object) });
      return replaced.get(value);
    }
    if (value instanceof URLSearchParams) return value.toString();
    if (value instanceof RegExp) return String(value);
    if (value instanceof ArrayBuffer) return [...new Uint8Array(value)];
    if (ArrayBuffer.isView(value) && Symbol.iterator in value) return [...(value as Uint8Array)];
    if (!(value instanceof Map || value instanceof Set)) return value;
    if (!replaced.has(value)) {
      const isObjectLike = value instanceof Map && [...value.keys()].every((key) => typeof key === 'string');
      // A field whose value is undefined would be left out, and its key with it.
      replaced.set(
        value,
        isObjectLike ? Object.fromEntries([...value].map(([key, item]) => [key, item ?? null])) : [...value],
      );
    }
    return replaced.get(value);
  };
}
