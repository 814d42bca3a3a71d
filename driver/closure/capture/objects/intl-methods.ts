// `collator.compare` and `formatter.format` are native functions bound to their Intl object, but V8 does not show which
// object that is. It is found by searching the heap.
import { instancesOf } from '../../inspect/inspector.js';
import { isNative, type AnyFunction } from '../../reflection.js';

const METHODS = [
  [Intl.Collator, 'compare'],
  [Intl.NumberFormat, 'format'],
  [Intl.DateTimeFormat, 'format'],
] as const;

type IntlMethod = readonly [owner: object, key: string];

const known = new WeakMap<AnyFunction, IntlMethod>();

/**
 * The Intl object that a function was read from, and the key. The search is reliable because each object always returns
 * the same function, and the function keeps the object alive.
 */
export function intlMethodOf(fn: AnyFunction): IntlMethod | undefined {
  if (known.has(fn) || !isNative(fn) || fn.name !== '') return known.get(fn);
  for (const [{ prototype }, key] of METHODS) {
    if (fn.length !== (key === 'compare' ? 2 : 1)) continue;
    const owner = instancesOf(prototype).find((candidate) => methodOf(prototype, key, candidate) === fn);
    if (!owner) continue;
    const method: IntlMethod = [owner, key];
    known.set(fn, method);
    return method;
  }
  return undefined;
}

function methodOf(prototype: object, key: string, candidate: object): unknown {
  try {
    return Reflect.get(prototype, key, candidate);
  } catch {
    // The getter throws for a candidate that is not a real instance, such as the prototype of a subclass.
    return undefined;
  }
}
