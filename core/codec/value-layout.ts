import type { ObjectFields } from '../keys/kind.js';
import { hasNames } from './shape.js';

/**
 * What all the values of a column have in common, as far as that lets them be taken apart as they arrive. Any value
 * fits `any`, and is kept whole.
 */
export type ValueLayout =
  | { readonly kind: 'any' | 'number' | 'boolean' | 'date' }
  | { readonly kind: 'tuple'; readonly parts: readonly ValueLayout[] }
  | { readonly kind: 'struct'; readonly parts: readonly ValueLayout[]; readonly names: readonly string[] };

export const ANY: ValueLayout = { kind: 'any' };
/** A longer array is encoded as a list, not as a column for each position. */
export const MAX_TUPLE = 8;
/** Bounds the generated code, and ends the walk of a value that contains itself. */
const MAX_PARTS = 64;
const MAX_DEPTH = 6;

/** The most specific layout of one value. Whatever the column encoder would refuse or treat specially is `any`. */
export function layoutOf(value: unknown, depth = 0, budget = { parts: MAX_PARTS }): ValueLayout {
  const kind = kindOf(value);
  if (kind !== 'tuple' && kind !== 'struct') return { kind };
  const names = Object.keys(value as object);
  if (depth === MAX_DEPTH || names.length > budget.parts) return ANY;
  budget.parts -= names.length;
  const parts = names.map((name) => layoutOf((value as ObjectFields)[name], depth + 1, budget));
  return kind === 'tuple' ? { kind, parts } : { kind, parts, names };
}

/** The layout itself if the value fits it, or else a copy with `any` in the places where it does not. */
export function widen(layout: ValueLayout, value: unknown): ValueLayout {
  if (layout.kind === 'any') return layout;
  if (kindOf(value) !== layout.kind) return ANY;
  if (!('parts' in layout)) return layout;
  const isStruct = layout.kind === 'struct';
  if (isStruct ? !hasNames(value as object, layout.names) : (value as unknown[]).length !== layout.parts.length) {
    return ANY;
  }
  const parts = layout.parts.map((part, i) => widen(part, (value as ObjectFields)[isStruct ? layout.names[i] : i]));
  return parts.every((part, i) => part === layout.parts[i]) ? layout : { ...layout, parts };
}

/** How many objects a value of this layout is known to have. */
export function objectsIn(layout: ValueLayout): number {
  if ('parts' in layout) return layout.parts.reduce((count, part) => count + objectsIn(part), 1);
  return layout.kind === 'date' ? 1 : 0;
}

function kindOf(value: unknown): ValueLayout['kind'] {
  if (typeof value === 'number') return 'number';
  if (typeof value === 'boolean') return 'boolean';
  if (typeof value !== 'object' || value === null) return 'any';
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Object.prototype) return hasOnlyFields(value) ? 'struct' : 'any';
  if (prototype === Date.prototype) return Object.keys(value).length === 0 ? 'date' : 'any';
  if (prototype !== Array.prototype || !Array.isArray(value) || value.length > MAX_TUPLE) return 'any';
  const names = Object.keys(value);
  return names.length === value.length && names.every((name, i) => name === String(i)) ? 'tuple' : 'any';
}

function hasOnlyFields(object: object): boolean {
  return Reflect.ownKeys(object).every((key) => {
    const property = Object.getOwnPropertyDescriptor(object, key)!;
    return typeof key === 'string' && property.enumerable && 'value' in property;
  });
}
