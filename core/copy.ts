import { Form, formOf, isOrdinary, needsMayflyRun, rebuild, stateOf, type State } from './codec/forms.js';
import { MAX_RECORD_DEPTH } from './codec/record-checks.js';
import { setField } from './codec/shape.js';
import { MayflyError, show } from './errors.js';
import type { ObjectFields } from './keys/kind.js';
import { ValueMap } from './keys/value-map.js';
import { inOwnRealm } from './main-realm.js';

/**
 * A deep copy of a record that, unlike `structuredClone`, keeps prototypes. Throws if it cannot copy a value
 * faithfully.
 */
export function copyRecord<T>(value: T): T {
  return copyAt(value, 0) as T;
}

function copyAt(value: unknown, depth: number): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (depth > MAX_RECORD_DEPTH) throw uncopyable(value, `contains itself or is over ${MAX_RECORD_DEPTH} levels deep`);
  const prototype = inOwnRealm(Object.getPrototypeOf(value) as object | null);
  const copy = (part: unknown): unknown => copyAt(part, depth + 1);
  if (prototype === Array.prototype) {
    const items = (value as unknown[]).map(copy);
    // The usual array with fields is the result of a regular expression.
    return 'index' in value ? copyFields(value, items, depth) : items;
  }
  if (prototype === Set.prototype) return new Set(Array.from(value as Set<unknown>, copy));
  if (prototype === Map.prototype || prototype === ValueMap.prototype) {
    const entries = Array.from(value as Map<unknown, unknown>, ([key, item]) => [copy(key), copy(item)] as const);
    return prototype === Map.prototype ? new Map(entries) : new ValueMap(entries);
  }
  if (prototype === Date.prototype) return new Date(value as Date);
  if (prototype === RegExp.prototype) {
    return Object.assign(new RegExp(value as RegExp), { lastIndex: (value as RegExp).lastIndex });
  }
  if (value instanceof ArrayBuffer || ArrayBuffer.isView(value)) return copyBinary(value);
  const form = formOf(value, prototype);
  if (form !== undefined) {
    const as = form === Form.OwnConstructor ? value.constructor : { prototype: prototype! };
    return rebuild(form, copy(stateOf(value, form)) as State, as);
  }
  if (!isOrdinary(value)) throw uncopyable(value, 'has hidden contents');
  if (prototype !== Object.prototype && usesPrivateMembers(prototype)) throw needsMayflyRun(value.constructor.name);
  const fields = copyFields(value, {}, depth);
  return prototype === Object.prototype ? fields : Object.setPrototypeOf(fields, prototype);
}

const privateUse = new WeakMap<object, boolean>();

/** Whether the text of a class shows that its instances have #private members, which a copy of their fields would lack. */
function usesPrivateMembers(prototype: object | null): boolean {
  if (prototype === null) return false;
  let uses = privateUse.get(prototype);
  if (uses === undefined) {
    const { constructor } = prototype as { constructor?: unknown };
    const text = typeof constructor === 'function' ? Function.prototype.toString.call(constructor) : '';
    const statics = Array.from(text.matchAll(/\bstatic\b[\s\w*]*(#[\w$]+)/g), ([, name]) => name);
    uses =
      [...text.matchAll(/\bthis\.(#[\w$]+)/g)].some(([, name]) => !statics.includes(name)) ||
      usesPrivateMembers(Object.getPrototypeOf(prototype) as object | null);
    privateUse.set(prototype, uses);
  }
  return uses;
}

function copyFields(from: object, to: object, depth: number): object {
  for (const name of Object.keys(from)) {
    if (!Object.hasOwn(to, name)) setField(to as ObjectFields, name, copyAt((from as ObjectFields)[name], depth + 1));
  }
  return to;
}

/** Of a typed array or DataView, only the bytes that it covers are copied, not its whole underlying buffer. */
function copyBinary(value: ArrayBuffer | ArrayBufferView): object {
  if (value instanceof ArrayBuffer) return value.slice(0);
  if (Buffer.isBuffer(value)) return Buffer.from(value);
  if (!(value instanceof DataView)) return (value as Uint8Array).slice();
  return new DataView(value.buffer.slice(value.byteOffset, value.byteOffset + value.byteLength));
}

function uncopyable(value: object, why: string): MayflyError {
  return new MayflyError('BAD_RECORD', `${show(value)} ${why}, so it cannot be copied. Use plain data instead.`);
}
