import { MayflyError } from '../errors.js';
import { comparesItself, keyFieldsOf, primitiveOf } from './instances.js';
import { Kind, kindOf } from './kind.js';

const MAX_DEPTH = 500;
const float = new Float64Array(1);
const floatWords = new Int32Array(float.buffer);

/** Spreads every bit of `h` over the result (MurmurHash3's finalizer). */
export function scramble(h: number): number {
  h = Math.imul(h ^ (h >>> 16), 0x85ebca6b);
  h = Math.imul(h ^ (h >>> 13), 0xc2b2ae35);
  return h ^ (h >>> 16);
}

export function hashString(text: string, seed = 0x811c9dc5 | 0): number {
  let h = seed;
  for (let i = 0; i < text.length; i++) h = Math.imul(h ^ text.charCodeAt(i), 0x01000193);
  return h;
}

function hashNumber(n: number): number {
  if ((n | 0) === n) return n | 0;
  if (n !== n) return 0x7ff80000;
  float[0] = n;
  return scramble(floatWords[0]) ^ floatWords[1];
}

/** A 32-bit hash that agrees with `keysEqual` and is the same in every process. */
export function hashKey(key: unknown, depth = 0): number {
  if (typeof key === 'string') return hashString(key);
  if (typeof key === 'number') return hashNumber(key);
  return hashOther(key, depth + 1);
}

function hashOther(key: unknown, depth: number): number {
  if (depth > MAX_DEPTH) {
    throw new MayflyError('BAD_RECORD', `A key contains itself or is over ${MAX_DEPTH} levels deep. Key by an id.`);
  }
  const kind = kindOf(key);
  let h = Math.imul(kind + 1, 0x2545f491);
  switch (kind) {
    case Kind.Array: {
      const items = key as unknown[];
      for (let i = 0; i < items.length; i++) h = scramble((h + hashKey(items[i], depth)) | 0) + 1;
      return h | 0;
    }
    case Kind.Object: {
      if (comparesItself(key as object)) return h ^ hashKey(primitiveOf(key as object), depth);
      const fields = keyFieldsOf(key as object);
      // A sum, so that the order of the fields does not matter.
      for (const name of Object.keys(fields)) {
        h = (h + scramble(hashString(name) ^ scramble(hashKey(fields[name], depth)))) | 0;
      }
      return h;
    }
    case Kind.Bytes: {
      const bytes = key as Uint8Array;
      for (let i = 0; i < bytes.length; i++) h = Math.imul(h ^ bytes[i], 0x01000193);
      return h;
    }
    case Kind.Date:
      return h ^ hashNumber((key as Date).getTime());
    case Kind.BigInt:
      return hashString((key as bigint).toString(32), h);
    default:
      return key ? h + 1 : h;
  }
}

/** The partition of a key among `count`. Strings and 32-bit integers land where JVM Spark puts them. */
export function hashPartition(key: unknown, count: number): number {
  let h = 0;
  if (typeof key === 'string') for (let i = 0; i < key.length; i++) h = (Math.imul(h, 31) + key.charCodeAt(i)) | 0;
  else if (typeof key === 'number' && (key | 0) === key) h = key | 0;
  else if (typeof key === 'boolean') h = key ? 1231 : 1237;
  else if (key !== null && key !== undefined) h = scramble(hashKey(key));
  // The remainder of a negative multiple is -0, which `| 0` turns into an integer.
  const rest = (h % count) | 0;
  return rest < 0 ? rest + count : rest;
}
