import { layoutOf } from '../codec/value-layout.js';
import { AscendingKeys } from './ascending-keys.js';
import { keysEqual } from './equal.js';
import { hashKey } from './hash.js';
import { KeyCache } from './key-cache.js';
import { OVERRUN_WORDS, packKey } from './packed-key.js';
import { findIntegers, internIntegers, mix, prefetchIntegers, SlotTable } from './slot-table.js';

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

/** After this many compound keys, a cache is tried if few of them differed. It is dropped once it misses as often. */
const CACHE_TRIAL = 1024;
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

/** Copies a batch of keys to `rowIntegers`. Returns false as soon as one is not a 32-bit integer. */
function loadIntegers(keys: readonly unknown[], start: number, count: number): boolean {
  for (let row = 0; row < count; row++) {
    const key = keys[start + row];
    if (typeof key !== 'number' || (key | 0) !== key) return false;
    rowIntegers[row] = key;
  }
  return true;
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
  /** Stands in for the tables, which stay empty, until a lookup comes that it cannot answer. */
  private ascending: AscendingKeys | undefined = new AscendingKeys();
  private cache: KeyCache | undefined;
  /** Counts down to the trial of the cache, and then to its end. Each batch of hits buys back some misses. */
  private credit = CACHE_TRIAL;

  /** The key's number, or -1. */
  find(key: unknown): number {
    this.useTables();
    loadKey(key, 0);
    return this.probe(key, 0, false);
  }

  /** The key's number. A new key gets the next one, which is the length that `keys` had before. */
  intern(key: unknown): number {
    this.useTables();
    loadKey(key, 0);
    return this.probe(key, 0, true);
  }

  /**
   * Looks up `count` keys from `start` and writes their numbers to `numbers`: like `intern` if `adds` is true, and like
   * `find` otherwise. In a large table a lookup mostly waits on a cache miss, so the slots of the whole batch are first
   * prefetched in a tight loop, where the misses overlap.
   */
  numberAll(keys: readonly unknown[], start: number, count: number, adds: boolean, numbers: Int32Array): void {
    if (count === 0) return;
    if (loadIntegers(keys, start, count)) {
      if (adds) this.internIntegers(keys, start, count, numbers);
      else this.findIntegers(count, numbers);
    } else if (adds && this.cache !== undefined) {
      const misses = this.cache.numberAll(keys, start, count, numbers, (key) => this.intern(key));
      this.credit = Math.min(CACHE_TRIAL, this.credit + (count >> 2) - misses);
      if (this.credit <= 0) this.cache = undefined;
    } else {
      this.numberAny(keys, start, count, adds, numbers);
      if (adds && this.credit > 0 && (this.credit -= count) <= 0) this.tryCache(keys[start]);
    }
  }

  private numberAny(keys: readonly unknown[], start: number, count: number, adds: boolean, numbers: Int32Array): void {
    this.useTables();
    for (let row = 0; row < count; row++) loadKey(keys[start + row], row);
    if (this.keys.length > WORTH_PREFETCHING) this.prefetch(count);
    for (let row = 0; row < count; row++) numbers[row] = this.probe(keys[start + row], row, adds);
  }

  private tryCache(key: unknown): void {
    const layout = layoutOf(key);
    if (!('parts' in layout) || this.keys.length > CACHE_TRIAL / 4) return;
    this.cache = new KeyCache(layout);
    this.credit = CACHE_TRIAL;
  }

  private findIntegers(count: number, numbers: Int32Array): void {
    if (this.ascending?.find(rowIntegers, count, numbers)) return;
    findIntegers(this.integerTable(count), rowIntegers, count, numbers);
  }

  private internIntegers(keys: readonly unknown[], start: number, count: number, numbers: Int32Array): void {
    const { keys: known } = this;
    if (!this.ascending?.intern(rowIntegers, count, numbers)) {
      const table = this.integerTable(count);
      table.reserve(count);
      internIntegers(table, rowIntegers, count, numbers, known.length);
    }
    // The key itself is kept, and not the integer, because it may be -0.
    for (let row = 0; row < count; row++) if (numbers[row] === known.length) known.push(keys[start + row]);
  }

  /** The table of integers, ready for the batch that is loaded. */
  private integerTable(count: number): SlotTable {
    this.useTables();
    const table = this.tables[INTEGERS];
    if (table.taken > WORTH_PREFETCHING) this.prefetched = prefetchIntegers(table, rowIntegers, count);
    return table;
  }

  private useTables(): void {
    if (this.ascending === undefined) return;
    const { keys, length } = this.ascending;
    this.ascending = undefined;
    this.tables[INTEGERS].reserve(length);
    internIntegers(this.tables[INTEGERS], keys, length, new Int32Array(length), 0);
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
    table.reserve(0);
    return this.keys.length - 1;
  }
}
