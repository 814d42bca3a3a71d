let serial = 0;

/**
 * Compiles a function from source that Mayfly wrote: never pass text that came from a user, a worker or a file, unless
 * it is a checked identifier or `JSON.stringify` has made it a string literal.
 * The serial number keeps V8 from sharing type feedback between functions that happen to have the same source.
 */
export function generate<F>(parameters: readonly string[], body: string): F {
  return new Function(...parameters, `'use strict';${body}\n//# sourceURL=mayfly:generated/${serial++}`) as F;
}

/** A field's name as the key in an object literal. Written plainly, `__proto__` would set the prototype. */
export function literalKey(name: string): string {
  return name === '__proto__' ? '["__proto__"]' : JSON.stringify(name);
}
