import { comparesItself, keyFieldsOf, primitiveOf } from './instances.js';
import { classNameOf, Kind, kindOf, type ObjectFields } from './kind.js';

/** Whether two keys are equal by value. `NaN` equals `NaN`, `0` equals `-0`, and field order is irrelevant. */
export function keysEqual(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object') return a !== a && b !== b;
  if (Array.isArray(a)) {
    if (!Array.isArray(b) || a.length !== b.length) return false;
    for (let i = 0; i < a.length; i++) if (a[i] !== b[i] && !keysEqual(a[i], b[i])) return false;
    return true;
  }
  const kind = kindOf(a);
  if (kind !== kindOf(b)) return false;
  if (kind === Kind.Date) return Object.is((a as Date).getTime(), (b as Date).getTime());
  if (kind === Kind.Bytes) return Buffer.compare(a as Uint8Array, b as Uint8Array) === 0;
  return objectsEqual(a!, b!);
}

function objectsEqual(a: object, b: object): boolean {
  if (Object.getPrototypeOf(a) !== Object.getPrototypeOf(b) && classNameOf(a) !== classNameOf(b)) return false;
  // An invalid value may deny that it equals even its own copy, so the fields still get their turn.
  if (comparesItself(a) && keysEqual(primitiveOf(a), primitiveOf(b)) && a.equals(b)) return true;
  return fieldsEqual(keyFieldsOf(a), keyFieldsOf(b));
}

function fieldsEqual(a: ObjectFields, b: ObjectFields): boolean {
  const names = Object.keys(a);
  if (names.length !== Object.keys(b).length) return false;
  for (const name of names) if (!Object.hasOwn(b, name) || !keysEqual(a[name], b[name])) return false;
  return true;
}
