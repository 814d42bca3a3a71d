import { generate } from '../../core/generate.js';
import { Lru } from '../../core/lru.js';
import { privateParts } from './literal-reducer.js';

/** How the values of one input fold into their key's combiner. */
export interface Folding {
  create(value: never): unknown;
  merge(combiner: never, value: never): unknown;
}

/**
 * Folds `count` values from `start` into `combiners`, at the indexes in `numbers`. An index equal to the length of
 * `combiners` is a new key.
 */
export type MergeLoop = (
  combiners: unknown[],
  numbers: Int32Array,
  values: unknown[],
  start: number,
  count: number,
) => void;

/** Reaching a combiner in a large table takes two or three cache misses, so a first loop prefetches a whole batch's. */
function sourceOf(setUp: string, merging: string): string {
  return `
    let prefetched = 0, owned = new Uint8Array(0);
    return function (combiners, numbers, values, start, count) {
      ${setUp}
      if (combiners.length > 4096 && typeof combiners[0] === 'object') {
        for (let i = 0; i < count; i++) {
          const combiner = combiners[numbers[i] < combiners.length ? numbers[i] : 0];
          if (Array.isArray(combiner) && combiner.length > 0 && combiner[combiner.length - 1] === undefined) prefetched ^= 1;
        }
      }
      for (let i = 0; i < count; i++) {
        const at = numbers[i], value = values[start + i];
        if (at === combiners.length) combiners.push(create(value));
        else ${merging}
      }
    };`;
}

/**
 * A merge that returns a new [sum, count] or { sum, count } gives the garbage collector one more survivor to copy for
 * each record. So where no user code can hold a key's total, the table overwrites it in place. `owned` marks those keys:
 * a key's first total is the user's own. Keeping a copy of the second stops V8 from allocating all of the merge's
 * results as old.
 */
function inPlaceSourceOf(parts: readonly string[]): string {
  const copies = parts.map((part) => `old${part} = next${part};`).join(' ');
  const copy =
    parts[0] === '[0]' ? 'next.slice()' : `{ ${parts.map((part) => `${part.slice(1)}: next${part}`).join(', ')} }`;
  return sourceOf(
    `if (owned.length < combiners.length + count) {
      const grown = new Uint8Array(2 * (combiners.length + count));
      grown.set(owned);
      owned = grown;
    }`,
    `if (owned[at] === 1) { const old = combiners[at], next = merge(old, value); ${copies} }
    else { const next = merge(combiners[at], value); combiners[at] = ${copy}; owned[at] = 1; }`,
  );
}

const factories = new Lru<string, (create: unknown, merge: unknown) => MergeLoop>(64);

/**
 * Each pair of functions gets a copy of the loop, which V8 then specialises for them and for their data. The loop that
 * is returned serves one array of combiners.
 */
export function mergeLoop({ create, merge }: Folding): MergeLoop {
  const texts = [create, merge].map((fn) => Function.prototype.toString.call(fn));
  const factory = factories.obtain(texts.join('\0'), () => {
    const parts = privateParts(texts[1]);
    const source = parts ? inPlaceSourceOf(parts) : sourceOf('', 'combiners[at] = merge(combiners[at], value);');
    return generate(['create', 'merge'], source);
  });
  return factory(create, merge);
}
