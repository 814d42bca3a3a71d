// How instances of classes act as keys.
import { contentsOf, Form, formOf } from '../codec/forms.js';
import { MayflyError, messageOf, show } from '../errors.js';
import type { ObjectFields } from './kind.js';

/** The fields by which an object is hashed and compared. For most objects that is the object itself. */
export function keyFieldsOf(key: object): ObjectFields {
  const form = formOf(key, Object.getPrototypeOf(key) as object | null);
  if (form === undefined) return key as ObjectFields;
  const fields = contentsOf(key, form);
  if (form !== Form.Error && form !== Form.DomException) return fields;
  // The same failure is the same key, wherever it was thrown.
  return { ...fields, name: (key as Error).name, message: (key as Error).message, stack: undefined };
}

/** What `<` compares in place of an object, if its class says so. Otherwise the object itself. */
export function primitiveOf(key: object): unknown {
  const { valueOf, [Symbol.toPrimitive]: toPrimitive } = key as { valueOf?: unknown; [Symbol.toPrimitive]?: unknown };
  if (typeof toPrimitive !== 'function' && (valueOf === Object.prototype.valueOf || typeof valueOf !== 'function')) {
    if (Object.getPrototypeOf(key) === Object.prototype) return key;
    return key instanceof URL || key instanceof URLSearchParams || key instanceof Error ? String(key) : key;
  }
  let primitive: unknown;
  try {
    primitive = typeof toPrimitive === 'function' ? toPrimitive.call(key, 'number') : key.valueOf();
  } catch (cause) {
    const problem = `${show(key)} has no default order, since \`<\` throws for it: ${messageOf(cause)}`;
    throw new MayflyError('BAD_RECORD', `${problem}. Pass a comparator, or sort by a number or a string.`, { cause });
  }
  return Object(primitive) === primitive ? key : primitive;
}

const packagePrototypes = new WeakSet<object>();

export function notePackageClass({ prototype }: { prototype: object }): void {
  packagePrototypes.add(prototype);
}

interface Equatable {
  equals(other: unknown): unknown;
}

/**
 * Whether a key must be compared by its own `equals`, and hashed by its primitive value. That is so for a package's
 * value that is built of the package's other objects, as luxon's DateTime is of a Locale. Those hold caches that fill
 * as the value is used, so equal values need not have equal fields. Other keys keep the partitions that their fields
 * have always given them.
 */
export function comparesItself(key: object): key is Equatable {
  if (!isOfPackage(key) || typeof (key as Partial<Equatable>).equals !== 'function') return false;
  const hasValue = key.valueOf !== Object.prototype.valueOf;
  return hasValue && Object.values(key).some(isOfPackage) && primitiveOf(key) !== key;
}

function isOfPackage(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value) as object;
  return prototype !== Object.prototype && packagePrototypes.has(prototype);
}
