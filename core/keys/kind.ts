import { formOf, isOrdinary } from '../codec/forms.js';
import { MayflyError, show } from '../errors.js';

/** The kinds of value that can be keys, in the order in which they sort. */
export const Kind = {
  Undefined: 0,
  Null: 1,
  Boolean: 2,
  Number: 3,
  BigInt: 4,
  String: 5,
  Date: 6,
  Bytes: 7,
  Array: 8,
  Object: 9,
} as const;
export type Kind = (typeof Kind)[keyof typeof Kind];

export type ObjectFields = Record<string, unknown>;

export function kindOf(key: unknown): Kind {
  if (typeof key === 'string') return Kind.String;
  if (typeof key === 'number') return Kind.Number;
  if (Array.isArray(key)) return Kind.Array;
  if (key === null) return Kind.Null;
  if (key === undefined) return Kind.Undefined;
  if (typeof key === 'boolean') return Kind.Boolean;
  if (typeof key === 'bigint') return Kind.BigInt;
  if (typeof key === 'object') {
    if (Object.getPrototypeOf(key) === Object.prototype) return Kind.Object;
    if (key instanceof Date) return Kind.Date;
    if (key instanceof Uint8Array) return Kind.Bytes;
    // Other built-in objects keep their content in internal slots, where comparing fields cannot see it.
    if (isOrdinary(key) || formOf(key, Object.getPrototypeOf(key) as object | null) !== undefined) return Kind.Object;
  }
  const remedy =
    key instanceof Promise
      ? 'Use mapAsync to await it.'
      : 'Use a primitive, Date, Uint8Array, array, plain object or class instance.';
  throw new MayflyError('BAD_RECORD', `${show(key)} cannot be compared by value, so it cannot be a key. ${remedy}`);
}

/** The name of an object's class, or '' for a plain object. */
export function classNameOf(object: object): string {
  const prototype = Object.getPrototypeOf(object) as object | null;
  return prototype === null || prototype === Object.prototype ? '' : prototype.constructor.name;
}
