import { MayflyError, show } from '../../../core/errors.js';
import { describeSite } from '../../plan/site.js';
import { formatCount } from '../../units.js';
import { callSite } from './call-site.js';

/** An error about the call that is under way. `complaint` follows the call's name and place. */
export function badCall(complaint: string): MayflyError {
  return new MayflyError('BAD_ARGUMENT', `${describeSite(callSite())} ${complaint}`);
}

export function demand(holds: boolean, needed: string, got: unknown): asserts holds {
  if (!holds) throw badCall(`needs ${needed}, and got ${show(got)}.`);
}

export function checkFunction<F>(f: F): F {
  demand(typeof f === 'function', 'a function', f);
  return f;
}

/** For a function whose result is used at once, where a promise would be taken for the answer. */
export function checkSynchronous<F>(f: F): F {
  if ((checkFunction(f) as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] !== 'AsyncFunction') return f;
  throw badCall('cannot await an async function, so it would get a promise. Do the async work first, with mapAsync.');
}

export function checkComparator<F>(compare: F | undefined): F | undefined {
  if (compare === undefined) return undefined;
  // PySpark takes a key function here. One would pass the type check as a comparator, and give a meaningless order.
  if ((checkSynchronous(compare) as () => unknown).length !== 1) return compare;
  throw badCall(
    'needs a comparator of two parameters, and got a function of one. ' +
      'To order by a key, pass (a, b) => compareKeys(key(a), key(b)).',
  );
}

/** For a function that is called for its effects. Calling a generator function runs none of its body. */
export function checkRunsWhenCalled<F>(f: F): F {
  if (!Object.prototype.toString.call(checkFunction(f)).includes('Generator')) return f;
  throw badCall('reads no result, so a generator function would never run. Pass a plain or an async function.');
}

const MOST_PARTITIONS = 1_000_000;

export function checkPartitionCount(count: number): number {
  const needed = `a whole number of partitions from 1 to ${formatCount(MOST_PARTITIONS)}`;
  demand(Number.isInteger(count) && count >= 1 && count <= MOST_PARTITIONS, needed, count);
  return count;
}

export function checkCount(count: number, least = 0): number {
  demand(Number.isSafeInteger(count) && count >= least, `a whole number of at least ${least}`, count);
  return count;
}

export function checkBoolean(value: boolean, name: string): boolean {
  demand(typeof value === 'boolean', `true or false for ${name}`, value);
  return value;
}

export function checkOptions<O extends object>(options: O, known: readonly (keyof O & string)[]): O {
  demand(typeof options === 'object' && options !== null && !Array.isArray(options), 'an object of options', options);
  const unknown = Object.keys(options).find((name) => !(known as readonly string[]).includes(name));
  if (unknown !== undefined) throw badCall(`has no option ${show(unknown)}. It has ${known.join(', ')}.`);
  return options;
}

export function isIterable(value: Iterable<unknown>): boolean {
  return typeof value?.[Symbol.iterator] === 'function';
}
