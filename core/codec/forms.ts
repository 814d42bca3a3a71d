// Some objects are more than their enumerable fields. Each form of them can be reduced to a state, which is an ordinary
// record, and rebuilt from that. Encoding, copying and comparing all go by this state.
import { types } from 'node:util';
import { addPrivateFields, blankInstance, privateLayoutOf, readPrivateFields } from '../closure/private-fields.js';
import { MayflyError } from '../errors.js';
import type { ObjectFields } from '../keys/kind.js';
import type { RecordClass } from './class-table.js';
import { setField } from './shape.js';

/** Stored files hold these numbers: add to them, never change them. */
export const Form = {
  Url: 0,
  SearchParams: 1,
  DomException: 2,
  Error: 3,
  /** An instance that holds its class in a field, as those of decimal.js do. Several classes may share its prototype. */
  OwnConstructor: 4,
  Private: 5,
} as const;
export type Form = (typeof Form)[keyof typeof Form];

/** Enumerable fields, the values of private fields by name, and non-enumerable fields. */
export type State = [fields: ObjectFields, privateFields: ObjectFields | null, hidden: ObjectFields | null];

/** Undefined for an object that has no special form. */
export function formOf(value: object, prototype: object | null): Form | undefined {
  if (prototype === Object.prototype || prototype === null) return undefined;
  if (prototype === URL.prototype) return Form.Url;
  if (prototype === URLSearchParams.prototype) return Form.SearchParams;
  if (value instanceof Error || types.isNativeError(value)) {
    return prototype === DOMException.prototype ? Form.DomException : Form.Error;
  }
  if (privateLayoutOf(prototype)) return isOrdinary(value) ? Form.Private : undefined;
  if (!Object.hasOwn(value, 'constructor')) return undefined;
  const { constructor } = value;
  return typeof constructor === 'function' && constructor.prototype === prototype ? Form.OwnConstructor : undefined;
}

const builtInPrototypes = new WeakMap<object, boolean>();

/**
 * Whether an object keeps its content in fields. A built-in object does not, and has a `Symbol.toStringTag` or the like
 * to show it. Other classes set that tag too, and are believed if their instances do have fields.
 */
export function isOrdinary(value: object): boolean {
  if (Object.prototype.toString.call(value) === '[object Object]') return true;
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === null || prototype === Object.prototype || isBuiltIn(prototype)) return false;
  return Object.keys(value).length > 0 || privateLayoutOf(prototype) !== undefined;
}

/** Whether the prototype is, or inherits from, that of a global class other than Object, in any realm. */
function isBuiltIn(prototype: object): boolean {
  let known = builtInPrototypes.get(prototype);
  if (known === undefined) {
    const parent = Object.getPrototypeOf(prototype) as object | null;
    const owner = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value as unknown;
    const isOwnerBuiltIn =
      typeof owner === 'function' &&
      (Reflect.get(globalThis, owner.name) === owner ||
        Function.prototype.toString.call(owner).endsWith('{ [native code] }'));
    known = parent !== null && (isOwnerBuiltIn || isBuiltIn(parent));
    builtInPrototypes.set(prototype, known);
  }
  return known;
}

export function stateOf(value: object, form: Form): State {
  const fields = { ...value } as ObjectFields;
  switch (form) {
    case Form.Url:
      return [withoutSymbols(fields), null, { href: (value as URL).href }];
    case Form.SearchParams:
      return [withoutSymbols(fields), null, { query: (value as URLSearchParams).toString() }];
    case Form.DomException: {
      const { name, message } = value as Error;
      return [withoutSymbols(fields), null, { ...hiddenFieldsOf(value), name, message }];
    }
    case Form.Error:
      return [withoutSymbols(fields), privateFieldsOf(value), hiddenFieldsOf(value)];
    case Form.OwnConstructor:
      // The field keeps its place among the others.
      setField(fields, 'constructor', null);
      return [fields, null, null];
    case Form.Private:
      return [fields, privateFieldsOf(value), null];
  }
}

/** All parts of an object's state, as the fields of one plain object. */
export function contentsOf(value: object, form: Form): ObjectFields {
  const [fields, privateFields, hidden] = stateOf(value, form);
  return Object.assign(fields, privateFields, hidden);
}

/** Node marks its objects with symbols, which mean nothing to another process. */
function withoutSymbols(fields: ObjectFields): ObjectFields {
  for (const symbol of Object.getOwnPropertySymbols(fields)) Reflect.deleteProperty(fields, symbol);
  return fields;
}

/** An error's message, stack and cause, and the like. A non-enumerable function is a method, not state. */
function hiddenFieldsOf(error: object): ObjectFields {
  const hidden: ObjectFields = {};
  for (const name of Object.getOwnPropertyNames(error)) {
    if (Object.prototype.propertyIsEnumerable.call(error, name)) continue;
    const value: unknown = Reflect.get(error, name);
    if (typeof value !== 'function') setField(hidden, name, value);
  }
  return hidden;
}

function privateFieldsOf(value: object): ObjectFields | null {
  const layout = privateLayoutOf(Object.getPrototypeOf(value) as object);
  if (!layout) return null;
  const fields: ObjectFields = {};
  readPrivateFields(value, layout).forEach((item, i) => (fields[layout.names[i]] = item));
  return fields;
}

/** Makes an object from its state, which it takes over. No code of its class runs. */
export function rebuild(form: Form, [fields, privateFields, hidden]: State, as: RecordClass): object {
  const { prototype } = as;
  switch (form) {
    case Form.Url:
      return define(new URL(hidden!.href as string), fields, true);
    case Form.SearchParams:
      return define(new URLSearchParams(hidden!.query as string), fields, true);
    case Form.DomException: {
      const { name, message, ...rest } = hidden!;
      return define(define(new DOMException(message as string, name as string), rest, false), fields, true);
    }
    case Form.Error: {
      const error = Object.setPrototypeOf(new Error(), prototype) as Error;
      delete error.stack;
      if (privateFields) restorePrivateFields(error, privateFields, []);
      return define(define(error, hidden!, false), fields, true);
    }
    case Form.OwnConstructor:
      setField(fields, 'constructor', as);
      return Object.setPrototypeOf(fields, prototype) as object;
    case Form.Private: {
      const instance = blankInstance(prototype);
      restorePrivateFields(instance, privateFields!, Object.keys(fields));
      return define(instance, fields, true);
    }
  }
}

/** Unlike assignment, this runs no inherited setter. */
function define(target: object, fields: ObjectFields, enumerable: boolean): object {
  for (const name of Object.keys(fields)) {
    Object.defineProperty(target, name, { value: fields[name], enumerable, writable: true, configurable: true });
  }
  return target;
}

function restorePrivateFields(instance: object, fields: ObjectFields, publicNames: readonly string[]): void {
  const layout = privateLayoutOf(Object.getPrototypeOf(instance) as object);
  if (!layout) throw needsMayflyRun(instance.constructor.name);
  const values = layout.names.map((name) => fields[name]);
  addPrivateFields(instance, values, publicNames);
}

export function needsMayflyRun(className: string): MayflyError {
  return new MayflyError(
    'BAD_RECORD',
    `An instance of ${className} has #private members, which the driver can only read and set in a class that ` +
      '`mayfly run` has compiled. Start the job with mayfly run, or map the instance to a plain object first.',
  );
}
