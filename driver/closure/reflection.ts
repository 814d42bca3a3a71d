// Small reads of arbitrary objects and functions, used by every part of closure shipping.

export type AnyFunction = ((...args: never[]) => unknown) & { prototype?: unknown };

export function isObject(value: unknown): value is object {
  return typeof value === 'object' ? value !== null : typeof value === 'function';
}

export function prototypeOf(value: object): object | null {
  return Object.getPrototypeOf(value) as object | null;
}

/** The value of an own data property. No getter runs. */
export function ownValue(owner: object, key: PropertyKey): unknown {
  return Object.getOwnPropertyDescriptor(owner, key)?.value;
}

export function sourceOf(fn: AnyFunction): string {
  return Function.prototype.toString.call(fn);
}

/** Whether a function has no JavaScript source. That is true of bound functions too. */
export function isNative(fn: AnyFunction): boolean {
  return /^function [^(]*\(\) \{ \[native code\] \}$/.test(sourceOf(fn));
}
