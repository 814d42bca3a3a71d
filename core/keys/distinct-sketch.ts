// A HyperLogLog sketch is an array of 2^p bytes. One word of a key's hash picks a byte, which remembers the most leading
// zeros seen in the other word. `hashKey` has too few bits to tell billions of keys apart, so this has a hash of its own.
import { hashKey, scramble } from './hash.js';
import { comparesItself, keyFieldsOf, primitiveOf } from './instances.js';
import { classNameOf, Kind, kindOf } from './kind.js';

const WORD_BITS = 32;
const float = new Float64Array(1);
const floatWords = new Int32Array(float.buffer);
const halves = new Int32Array(2);

function absorb(word: number): void {
  const first = Math.imul(halves[0] ^ word, 0xcc9e2d51);
  const second = Math.imul(halves[1] + word, 0x1b873593);
  halves[0] = ((first << 15) | (first >>> 17)) + second;
  halves[1] = (second << 13) | (second >>> 19);
}

function absorbText(text: string): void {
  absorb(text.length);
  for (let i = 0; i < text.length; i++) absorb(text.charCodeAt(i));
}

function absorbKey(key: unknown): void {
  const kind = kindOf(key);
  absorb(kind);
  if (typeof key === 'string') return absorbText(key);
  if (kind === Kind.Number || kind === Kind.Date) {
    // Adding zero turns -0 into 0.
    float[0] = Number(key) + 0;
    if (Number.isNaN(float[0])) return;
    absorb(floatWords[0]);
    absorb(floatWords[1]);
  } else if (kind === Kind.Array || kind === Kind.Bytes) {
    absorb((key as unknown[]).length);
    for (const item of key as unknown[]) absorbKey(item);
  } else if (kind === Kind.Object) {
    if (comparesItself(key as object)) return absorbKey(primitiveOf(key as object));
    const fields = keyFieldsOf(key as object);
    const names = Object.keys(fields).sort();
    absorbKey([classNameOf(key as object), names, names.map((name) => fields[name])]);
  } else {
    absorbText(String(key));
  }
}

export function addToSketch(sketch: Uint8Array, key: unknown): Uint8Array {
  // `hashKey` throws for a key that contains itself, on which `absorbKey` would recurse without end.
  halves[0] = typeof key === 'object' ? hashKey(key) : 0x243f6a88;
  halves[1] = 0x13198a2e;
  absorbKey(key);
  const first = scramble(halves[0] ^ scramble(halves[1]));
  const rank = Math.clz32(scramble(halves[1] + first)) + 1;
  const at = first & (sketch.length - 1);
  if (rank > sketch[at]) sketch[at] = rank;
  return sketch;
}

export function mergeSketches(a: Uint8Array, b: Uint8Array): Uint8Array {
  for (let i = 0; i < a.length; i++) if (b[i] > a[i]) a[i] = b[i];
  return a;
}

/** Ertl's improved estimator, which is unbiased for small and large counts alike without bias-correction tables. */
export function estimateDistinct(sketch: Uint8Array): number {
  const size = sketch.length;
  const counts = new Array<number>(WORD_BITS + 2).fill(0);
  for (const rank of sketch) counts[rank]++;
  if (counts[0] === size) return 0;
  let sum = 0;
  for (let rank = WORD_BITS + 1; rank > 0; rank--) sum = (sum + counts[rank]) / 2;
  let power = counts[0] / size;
  let empties = power;
  for (let weight = 1; power > 1e-30; weight *= 2) empties += (power *= power) * weight;
  return Math.round((size * size) / (2 * Math.LN2) / (sum + size * empties));
}
