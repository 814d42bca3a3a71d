import { keysEqual } from './equal.js';
import { hashKey } from './hash.js';
import { OVERRUN_WORDS, packKey } from './packed-key.js';

/** The most keys that one call of `numberAll` takes. */
export const KEY_BATCH = 256;

// There is one hash table for each class of key: 32-bit integers, keys that pack into 3 words, keys that pack into 7,
// and all others. The last stores only a hash, so a match there is confirmed against the key itself.
const INTEGERS = 0;
const SHORT = 1;
const LONG = 2;
const OTHERS = 3;
const LONG_WORDS = 7;
const WORDS_BY_TABLE = [1, 3, LONG_WORDS, 1];

const GOLDEN = 0x9e3779b1 | 0;
const INITIAL_BITS = 2;
/** Fewer keys than this stay in the processor's cache. */
export const WORTH_PREFETCHING = 4096;
/** V8 makes a substring of this length or more a view that keeps the whole original alive. */
const SHORTEST_VIEW = 13;

// Working space for the batch of keys being looked up. `loadKey` fills one row with a key's packed words, its hash and
// the table that it belongs in.
const ROW_WORDS = LONG_WORDS + OVERRUN_WORDS;
const rowWords = new Int32Array(KEY_BATCH * ROW_WORDS);
const rowHashes = new Int32Array(KEY_BATCH);
const rowIntegers = new Int32Array(KEY_BATCH);
const rowTables = new Uint8Array(KEY_BATCH);

/** The high bits of the result, which choose the slot, depend on all the bits given. */
function mix(hash: number, word: number): number {
  return Math.imul(((hash << 13) | (hash >>> 19)) ^ word, GOLDEN);
}

function loadKey(key: unknown, row: number): void {
  const at = row * ROW_WORDS;
  if (typeof key === 'number' && (key | 0) === key) {
    rowTables[row] = INTEGERS;
    rowHashes[row] = mix(0, (rowWords[at] = key));
    return;
  }
  const end = packKey(key, rowWords, at, at + LONG_WORDS);
  if (end > at + LONG_WORDS) {
    rowTables[row] = OTHERS;
    rowHashes[row] = mix(0, (rowWords[at] = hashKey(key)));
    return;
  }
  rowWords[end] = rowWords[end + 1] = rowWords[end + 2] = 0;
  let hash = mix(mix(mix(0, rowWords[at]), rowWords[at + 1]), rowWords[at + 2]);
  if (end > at + 3)
    hash = mix(mix(mix(mix(hash, rowWords[at + 3]), rowWords[at + 4]), rowWords[at + 5]), rowWords[at + 6]);
  rowTables[row] = end > at + 3 ? LONG : SHORT;
  rowHashes[row] = hash;
}

/** A hash table with open addressing. Each slot holds the key's number + 1 (zero marks a free slot), then its words. */
class SlotTable {
  slots: Int32Array;
  shift = 32 - INITIAL_BITS;
  readonly stride: number;
  taken = 0;

  constructor(words: number) {
    this.stride = words + 1;
    this.slots = new Int32Array(this.stride << INITIAL_BITS);
  }

  /** Whether `more` keys would make the table over five eighths full. */
  isOverfullWith(more: number): boolean {
    return (this.taken + more) * this.stride * 8 > this.slots.length * 5;
  }

  grow(): void {
    const { slots: old, stride } = this;
    const slots = (this.slots = new Int32Array(old.length * 2));
    const shift = --this.shift;
    for (let from = 0; from < old.length; from += stride) {
      if (old[from] === 0) continue;
      let hash = 0;
      for (let i = 1; i < stride; i++) hash = mix(hash, old[from + i]);
      let at = (hash >>> shift) * stride;
      while (slots[at] !== 0) at = (at + stride) & (slots.length - 1);
      for (let i = 0; i < stride; i++) slots[at + i] = old[from + i];
    }
  }
}

/** Copies a batch of keys to `rowIntegers`. Returns false as soon as one is not a 32-bit integer. */
function loadIntegers(keys: readonly unknown[], start: number, count: number): boolean {
  for (let row = 0; row < count; row++) {
    const key = keys[start + row];
    if (typeof key !== 'number' || (key | 0) !== key) return false;
    rowIntegers[row] = key;
  }
  return true;
}

function prefetchIntegers({ slots, shift }: SlotTable, count: number): number {
  let sum = 0;
  for (let row = 0; row < count; row++) sum ^= slots[(mix(0, rowIntegers[row]) >>> shift) << 1];
  return sum & 1;
}

function findIntegers({ slots, shift }: SlotTable, count: number, numbers: Int32Array): void {
  const mask = slots.length - 1;
  for (let row = 0; row < count; row++) {
    const key = rowIntegers[row];
    let at = (mix(0, key) >>> shift) << 1;
    while (slots[at + 1] !== key && slots[at] !== 0) at = (at + 2) & mask;
    numbers[row] = slots[at] - 1;
  }
}

/** New keys are numbered from `known`. The table must have room for the whole batch. */
function internIntegers({ slots, shift }: SlotTable, count: number, numbers: Int32Array, known: number): void {
  const mask = slots.length - 1;
  for (let row = 0; row < count; row++) {
    const key = rowIntegers[row];
    let at = (mix(0, key) >>> shift) << 1;
    while (slots[at + 1] !== key && slots[at] !== 0) at = (at + 2) & mask;
    if (slots[at] === 0) {
      slots[at] = ++known;
      slots[at + 1] = key;
    }
    numbers[row] = slots[at] - 1;
  }
}

/**
 * Numbers distinct keys 0, 1, 2… in the order first seen, comparing by value.
 * Unlike `Map` it takes compound keys and has no cap on its entries. Each size of key has a table of its own.
 */
export class KeyIndex {
  readonly keys: unknown[] = [];
  /** Keeps the compiler from dropping loads whose only purpose is to fill the cache. */
  prefetched = 0;
  private readonly tables = WORDS_BY_TABLE.map((words) => new SlotTable(words));

  /** The key's number, or -1. */
  find(key: unknown): number {
    loadKey(key, 0);
    return this.probe(key, 0, false);
  }

  /** The key's number. A new key gets the next one, which is the length that `keys` had before. */
  intern(key: unknown): number {
    loadKey(key, 0);
    return this.probe(key, 0, true);
  }

  /**
   * Looks up `count` keys from `start` and writes their numbers to `numbers`: like `intern` if `adds` is true, and like
   * `find` otherwise. In a large table a lookup mostly waits on a cache miss, so the slots of the whole batch are first
   * prefetched in a tight loop, where the misses overlap.
   */
  numberAll(keys: readonly unknown[], start: number, count: number, adds: boolean, numbers: Int32Array): void {
    if (loadIntegers(keys, start, count)) return this.numberIntegers(keys, start, count, adds, numbers);
    for (let row = 0; row < count; row++) loadKey(keys[start + row], row);
    if (this.keys.length > WORTH_PREFETCHING) this.prefetch(count);
    for (let row = 0; row < count; row++) numbers[row] = this.probe(keys[start + row], row, adds);
  }

  /** The fast path for a batch that `loadIntegers` has loaded. */
  private numberIntegers(keys: readonly unknown[], start: number, count: number, adds: boolean, numbers: Int32Array): void {
    const table = this.tables[INTEGERS];
    while (adds && table.isOverfullWith(count)) table.grow();
    if (table.taken > WORTH_PREFETCHING) this.prefetched = prefetchIntegers(table, count);
    if (!adds) return findIntegers(table, count, numbers);
    const known = this.keys.length;
    internIntegers(table, count, numbers, known);
    // The key itself is kept, and not the integer, because it may be -0.
    for (let row = 0; row < count; row++) if (numbers[row] === this.keys.length) this.keys.push(keys[start + row]);
    table.taken += this.keys.length - known;
  }

  private prefetch(count: number): void {
    const { tables, keys } = this;
    let sum = 0;
    for (let row = 0; row < count; row++) {
      const { slots, shift, stride } = tables[rowTables[row]];
      const at = (rowHashes[row] >>> shift) * stride;
      sum ^= slots[at] ^ slots[(at + stride) & (slots.length - 1)];
    }
    const { slots, shift, taken } = tables[OTHERS];
    for (let row = 0; row < count && taken > WORTH_PREFETCHING; row++) {
      const entry = slots[(rowHashes[row] >>> shift) << 1];
      if (entry !== 0 && typeof keys[entry - 1] === 'string') sum ^= 1;
    }
    this.prefetched = sum & 1;
  }

  private probe(key: unknown, row: number, adds: boolean): number {
    const kind = rowTables[row];
    const table = this.tables[kind];
    const { slots, stride } = table;
    const before = row * ROW_WORDS - 1;
    let at = (rowHashes[row] >>> table.shift) * stride;
    for (let entry; (entry = slots[at]) !== 0; at = (at + stride) & (slots.length - 1)) {
      let difference = slots[at + 1] ^ rowWords[before + 1];
      for (let i = 2; i < stride; i++) difference |= slots[at + i] ^ rowWords[before + i];
      if (difference === 0 && (kind !== OTHERS || keysEqual(this.keys[entry - 1], key))) return entry - 1;
    }
    if (!adds) return -1;
    slots[at] = this.keys.push(typeof key === 'string' && key.length >= SHORTEST_VIEW ? ` ${key}`.slice(1) : key);
    for (let i = 1; i < stride; i++) slots[at + i] = rowWords[before + i];
    table.taken++;
    if (table.isOverfullWith(0)) table.grow();
    return this.keys.length - 1;
  }
}
