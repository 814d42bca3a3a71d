import { generate } from '../../core/generate.js';
import { Lru } from '../../core/lru.js';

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

// Two things make a large table of objects slow, and this source has a remedy for each. First, reaching a combiner
// takes two or three cache misses, so a first loop prefetches those of the whole batch. Second, a merge that returns a
// new [sum, count] gives the garbage collector one more survivor to copy, so the table keeps its own copy of each short
// tuple of numbers and overwrites it in place. A copy would lose any extra properties of the array, so, as in the
// codec, a sample of the tuples is checked for them.
const SOURCE = `
  let prefetched = 0, inspections = 1000, copies = true;
  function isNumbers(value) {
    if (!Array.isArray(value) || value.length < 2 || value.length > 8 || value.constructor !== Array) return false;
    for (let i = 0; i < value.length; i++) if (typeof value[i] !== 'number') return false;
    if (inspections > 0) {
      inspections--;
      if (Reflect.ownKeys(value).length > value.length + 1) copies = false;
    }
    return copies;
  }
  return function (combiners, numbers, values, start, count) {
    if (combiners.length > 4096 && typeof combiners[0] === 'object') {
      for (let i = 0; i < count; i++) {
        const combiner = combiners[numbers[i] < combiners.length ? numbers[i] : 0];
        if (Array.isArray(combiner) && combiner.length > 0 && combiner[combiner.length - 1] === undefined) prefetched ^= 1;
      }
    }
    for (let i = 0; i < count; i++) {
      const at = numbers[i];
      if (at === combiners.length) {
        const first = create(values[start + i]);
        combiners.push(isNumbers(first) ? first.slice() : first);
        continue;
      }
      const old = combiners[at], next = merge(old, values[start + i]);
      if (next === old || !isNumbers(next)) combiners[at] = next;
      else if (!isNumbers(old) || old.length !== next.length) combiners[at] = next.slice();
      else for (let field = 0; field < next.length; field++) old[field] = next[field];
    }
  };`;

const factories = new Lru<string, (create: unknown, merge: unknown) => MergeLoop>(64);

/** Each pair of functions gets a copy of the loop, which V8 then specialises for them and for their data. */
export function mergeLoop({ create, merge }: Folding): MergeLoop {
  const key = [create, merge].map((fn) => Function.prototype.toString.call(fn)).join('\0');
  return factories.obtain(key, () => generate(['create', 'merge'], SOURCE))(create, merge);
}
