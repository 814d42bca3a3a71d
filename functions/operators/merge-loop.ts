import { generate } from '../../core/generate.js';
import { Lru } from '../../core/lru.js';

/** How the values of one input fold into their key's combiner. */
export interface Folding {
  create(value: never): unknown;
  merge(combiner: never, value: never): unknown;
}

/** Folds `count` values from `start` into the combiners that `numbers` name. A number just past the end is a new key. */
export type MergeLoop = (
  combiners: unknown[],
  numbers: Int32Array,
  values: unknown[],
  start: number,
  count: number,
) => void;

// Two things make a large table of objects slow, and this source has a remedy for each.
// A combiner is two or three cache misses away, so a first loop takes the misses of a whole batch at once.
// A merge that returns a new [sum, count] gives the collector one more survivor to copy, so the table keeps its own
// copy of each short tuple of numbers and overwrites it. As in the codec, a sample of them is checked for extra fields.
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
