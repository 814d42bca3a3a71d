import { LayoutSource } from '../codec/layout-source.js';
import type { ValueLayout } from '../codec/value-layout.js';
import { generate } from '../generate.js';
import { Lru } from '../lru.js';

const SLOT_BITS = 10;
const MISS = -1;

type Lookup = (cache: KeyCache, key: unknown) => number;

const lookups = new Lru<string, Lookup>(64);

/**
 * Remembers the numbers of recent compound keys of one layout, by their leaves. Where a few keys recur, as `[flag,
 * status]` does, that is much cheaper than hashing them in full. A key that it cannot vouch for is only a miss.
 */
export class KeyCache {
  /** For each slot, the number of a key or `MISS`, and that key's leaves. */
  readonly entries = new Int32Array(1 << SLOT_BITS).fill(MISS);
  readonly numbers: Float64Array;
  readonly others: unknown[];
  /** The slot that holds the leaves of the key that has just missed, or `MISS` if that key does not fit the layout. */
  slot = MISS;
  private readonly lookup: Lookup;

  constructor(layout: ValueLayout) {
    const source = new LayoutSource(`(cache.slot = ${MISS})`);
    source.add(layout, 'key');
    this.numbers = new Float64Array(source.numbers.length << SLOT_BITS);
    this.others = new Array<unknown>(source.others.length << SLOT_BITS).fill(undefined);
    this.lookup = lookups.obtain(source.code, () => generateLookup(source));
  }

  /** Writes the numbers of `count` keys from `start`, asking `index` for those that it lacks. Returns how many it did. */
  numberAll(
    keys: readonly unknown[],
    start: number,
    count: number,
    numbers: Int32Array,
    intern: (key: unknown) => number,
  ): number {
    const { lookup } = this;
    let misses = 0;
    for (let row = 0; row < count; row++) {
      const key = keys[start + row];
      if ((numbers[row] = lookup(this, key)) !== MISS) continue;
      misses++;
      numbers[row] = intern(key);
      if (this.slot !== MISS) this.entries[this.slot] = numbers[row];
    }
    return misses;
  }
}

/** The hash reads little of a string, since a collision costs only a miss. An object can change, so it is never kept. */
function generateLookup({ code, numbers, others }: LayoutSource): Lookup {
  const mix = (word: string): string => `hash = Math.imul((hash >>> 15) ^ hash ^ (${word}), 0x9e3779b1);`;
  const mixOther = (x: string): string => `
    if (typeof ${x} === 'string') {
      const n = ${x}.length;
      if (n > 0) ${mix(`n ^ ${x}.charCodeAt(0) << 8 ^ ${x}.charCodeAt(n >> 1) << 16 ^ ${x}.charCodeAt(n - 1) << 24`)}
    } else if (typeof ${x} === 'object' && ${x} !== null) return (cache.slot = ${MISS});`;
  const leaves = [
    ...numbers.map((x, i) => [`numbers[slot * ${numbers.length} + ${i}]`, x]),
    ...others.map((x, i) => [`others[slot * ${others.length} + ${i}]`, x]),
  ];
  return generate<Lookup>(
    ['cache', 'key'],
    `${code}
    let hash = 1;
    ${numbers.map(mix).join('\n')}
    ${others.map(mixOther).join('\n')}
    const slot = hash >>> ${32 - SLOT_BITS}, { entries, numbers, others } = cache;
    if (entries[slot] !== ${MISS} ${leaves.map(([kept, x]) => `&& ${kept} === ${x}`).join(' ')}) return entries[slot];
    ${leaves.map(([kept, x]) => `${kept} = ${x};`).join('\n')}
    cache.slot = slot;
    return (entries[slot] = ${MISS});`,
  );
}
