const GOLDEN = 0x9e3779b1 | 0;
const INITIAL_BITS = 2;
/** A table of up to this many words is kept emptier, which shortens the search for a key that is not in it. */
const SMALL_WORDS = 1 << 17;

/** The high bits of the result, which choose the slot, depend on all the bits given. */
export function mix(hash: number, word: number): number {
  return Math.imul(((hash << 13) | (hash >>> 19)) ^ word, GOLDEN);
}

/** A hash table with open addressing. Each slot holds the key's number + 1 (zero marks a free slot), then its words. */
export class SlotTable {
  slots: Int32Array;
  shift = 32 - INITIAL_BITS;
  readonly stride: number;
  taken = 0;

  constructor(words: number) {
    this.stride = words + 1;
    this.slots = new Int32Array(this.stride << INITIAL_BITS);
  }

  /** Grows, if need be, so that `more` keys leave it at most five eighths full. */
  reserve(more: number): void {
    const words = (this.taken + more) * this.stride;
    let doublings = 0;
    for (let size = this.slots.length; words * 8 > size * (size < SMALL_WORDS ? 3 : 5); size *= 2) doublings++;
    if (doublings === 0) return;
    const old = this.slots;
    this.slots = new Int32Array(old.length * 2 ** doublings);
    this.shift -= doublings;
    this.reinsert(old);
  }

  private reinsert(old: Int32Array): void {
    const { slots, shift, stride } = this;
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

// The loops below are for a table whose keys are one word, a 32-bit integer.

/** Touches the keys' slots, so that the cache misses overlap. The result only keeps the loads from being dropped. */
export function prefetchIntegers({ slots, shift }: SlotTable, keys: Int32Array, count: number): number {
  let sum = 0;
  for (let row = 0; row < count; row++) sum ^= slots[(Math.imul(keys[row], GOLDEN) >>> shift) << 1];
  return sum & 1;
}

export function findIntegers({ slots, shift }: SlotTable, keys: Int32Array, count: number, numbers: Int32Array): void {
  const mask = slots.length - 1;
  for (let row = 0; row < count; row++) {
    const key = keys[row];
    let at = (Math.imul(key, GOLDEN) >>> shift) << 1;
    while (slots[at + 1] !== key && slots[at] !== 0) at = (at + 2) & mask;
    numbers[row] = slots[at] - 1;
  }
}

/** New keys are numbered from `next`. The table must have room for all of the keys. */
export function internIntegers(
  table: SlotTable,
  keys: Int32Array,
  count: number,
  numbers: Int32Array,
  next: number,
): void {
  const { slots, shift } = table;
  const mask = slots.length - 1;
  for (let row = 0; row < count; row++) {
    const key = keys[row];
    let at = (Math.imul(key, GOLDEN) >>> shift) << 1;
    while (slots[at + 1] !== key && slots[at] !== 0) at = (at + 2) & mask;
    if (slots[at] === 0) {
      slots[at] = ++next;
      slots[at + 1] = key;
      table.taken++;
    }
    numbers[row] = slots[at] - 1;
  }
}
