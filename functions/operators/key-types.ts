import { LARGE_BIGINT, rddOf, type KeyType, type Origin } from '../../core/protocol/task.js';

/** All of an input's first keys are looked at, and after them one in this many. */
const FIRST_KEYS = 32;
const THEN_EVERY = 1024;
const MAX_TYPES = 8;
const MAX_DEPTH = 3;

/** Is told the keys of an input as they pass. */
export type KeyObserver = (input: number, keys: readonly unknown[]) => void;

/**
 * Samples the types of the keys on each side of a join, into `found`. Keys of different types land in different
 * partitions, so only the driver can tell that two sides will never match.
 */
export function observeKeyTypes(origin: Origin, found: KeyType[]): KeyObserver {
  const rdd = rddOf(origin);
  const inputs: { types: Set<string>; seen: number; next: number }[] = [];
  return (input, keys) => {
    const state = (inputs[input] ??= { types: new Set(), seen: 0, next: 0 });
    for (; state.next < state.seen + keys.length; state.next += state.next < FIRST_KEYS ? 1 : THEN_EVERY) {
      const type = typeOf(keys[state.next - state.seen], 0);
      if (type === undefined || state.types.has(type) || state.types.size === MAX_TYPES) continue;
      state.types.add(type);
      found.push([rdd, input, type]);
    }
    state.seen += keys.length;
  };
}

/** Undefined for a key with a missing part, which says nothing about the type of the others. */
function typeOf(key: unknown, depth: number): string | undefined {
  if (key === null || key === undefined) return undefined;
  if (typeof key === 'bigint' && !Number.isSafeInteger(Number(key))) return LARGE_BIGINT;
  if (typeof key !== 'object') return typeof key;
  if (key instanceof Date) return 'Date';
  const isArray = Array.isArray(key);
  if (depth === MAX_DEPTH || !(isArray || Object.getPrototypeOf(key) === Object.prototype)) return 'object';
  const names = isArray ? [...key.slice(0, MAX_TYPES).keys()] : Object.keys(key).sort().slice(0, MAX_TYPES);
  const types = names.map((name) => typeOf((key as Record<string, unknown>)[name], depth + 1));
  if (types.includes(undefined)) return undefined;
  return isArray ? `[${types.join(', ')}]` : `{ ${names.map((name, i) => `${name}: ${types[i]}`).join(', ')} }`;
}
