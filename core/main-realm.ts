// Jest runs a program, and Mayfly with it, in a realm of its own, which has its own `Object`, `Date` and so on, and a
// copy of `process`. What Node's modules make, such as the result of `structuredClone`, is still of the main realm.
import { runInThisContext } from 'node:vm';

/** The global object of Node's main realm. Outside a sandbox, it is `globalThis`. */
export const mainGlobal = runInThisContext('globalThis') as typeof globalThis;

const COUNTERPARTS = new Map<object | null, object>();
if (mainGlobal !== globalThis) {
  for (const name of Object.getOwnPropertyNames(mainGlobal)) {
    if (!/^(Object|Date|RegExp|Map|Set|DataView|ArrayBuffer|\w*Array|\w*Error)$/.test(name)) continue;
    const [main, own] = [mainGlobal, globalThis].map((global) => Reflect.get(global, name) as { prototype: object });
    if (own) COUNTERPARTS.set(main.prototype, own.prototype);
  }
}

/** For the prototype of one of JavaScript's classes in the main realm, that of this realm. Any other is left as it is. */
export function inOwnRealm<P extends object | null>(prototype: P): P {
  return (COUNTERPARTS.get(prototype) as P | undefined) ?? prototype;
}
