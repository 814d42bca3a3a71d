import { isDeepStrictEqual } from 'node:util';
import { compareKeys } from '../../../core/keys/compare.js';
import type { Fold } from '../../../core/protocol/operators.js';
import { seededRandom, type Random } from '../../../core/random.js';
import type { Captured } from '../../closure/index.js';
import { layOut } from '../../plan/layout.js';
import { span } from '../../plan/lineage.js';
import type { Site } from '../../plan/site.js';
import { atSite } from '../calls/call-site.js';
import { apply, foldPartitions, type RddNode } from '../rdd-node.js';
import { parallelize } from '../sources/collections.js';
import { keys } from './narrow.js';

const KEYS_PER_RANGE = 20;
const FEWEST_KEYS = 1000;
const MOST_KEYS = 1_000_000;
/** Partitions differ in size, so each is asked for this many times its even share. */
const OVERSAMPLING = 3;

type Sample<K> = [keys: K[], outOf: number];

/** Samples an RDD for the keys that cut it into about equal ranges. The same RDD always gives the same ones. */
export async function rangeBounds<K>(
  node: RddNode,
  ranges: number,
  compare: Captured | undefined,
  site: Site,
): Promise<K[]> {
  const { count: partitions } = await layOut(node);
  if (ranges <= 1 || partitions === 0) return [];
  const options = { site, internal: true };
  const { engine } = node;
  const draw = (size: number, only?: number[]): Promise<Sample<K>[]> =>
    engine.collect(
      atSite(site, () => foldPartitions(keys(node), reservoir(Math.ceil(size)))),
      options,
      only,
    );

  const wanted = Math.min(MOST_KEYS, Math.max(FEWEST_KEYS, KEYS_PER_RANGE * ranges));
  const samples = await draw((OVERSAMPLING * wanted) / partitions);
  const total = samples.reduce((sum, [, outOf]) => sum + outOf, 0);
  const dueTo = (partition: number): number => Math.min(1, wanted / total) * samples[partition][1];
  // A large partition whose sample is too small for its share of the records is sampled again.
  const thin = span(0, partitions).filter((i) => samples[i][0].length < dueTo(i) && samples[i][1] > total / ranges);
  if (thin.length > 0) {
    const redrawn = await draw(
      thin.reduce((most, i) => Math.max(most, dueTo(i)), 0),
      thin,
    );
    thin.forEach((partition, i) => (samples[partition] = redrawn[i]));
  }

  const weighted = samples.flatMap(([keys, outOf]) => keys.map((key): [K, number] => [key, outOf / keys.length]));
  if (compare === undefined)
    return cut(
      weighted.sort(([a], [b]) => compareKeys(a, b)),
      total,
      ranges,
      (a, b) => compareKeys(a, b) === 0,
    );
  // Only a task has the comparator as it was when the sort was asked for.
  const sorting = atSite(site, () =>
    apply(parallelize(engine, weighted, 1), { kind: 'sort', fn: compare, ascending: true }),
  );
  // `keysEqual` throws for some keys that a comparator can order. A repeat that this misses only leaves a range empty.
  return cut(await engine.collect<[K, number]>(sorting, options), total, ranges, isDeepStrictEqual);
}

function cut<K>(
  sorted: readonly [key: K, weight: number][],
  total: number,
  ranges: number,
  isSame: (a: K, b: K) => boolean,
): K[] {
  const bounds: K[] = [];
  let passed = 0;
  for (const [key, weight] of sorted) {
    passed += weight;
    if (bounds.length === ranges - 1) break;
    if (passed < ((bounds.length + 1) * total) / ranges) continue;
    if (bounds.length === 0 || !isSame(key, bounds[bounds.length - 1])) bounds.push(key);
  }
  return bounds;
}

interface Reservoir<K> {
  readonly keys: K[];
  readonly random: Random;
  seen: number;
  /** The next record to let in, and the chance that led to it (Li's Algorithm L, which skips the rest cheaply). */
  next: number;
  chance: number;
}

function reservoir<K>(size: number): Fold<K, Reservoir<K>, Sample<K>> {
  return {
    start: (partition) => ({ keys: [], random: seededRandom(0, partition), seen: 0, next: 0, chance: 1 }),
    add(state, key) {
      if (state.seen++ < state.next) return state;
      const { keys, random } = state;
      // A substring would keep its whole chunk of input alive.
      const kept = (typeof key === 'string' ? ` ${key}`.slice(1) : key) as K;
      keys[keys.length < size ? keys.length : Math.floor(random() * size)] = kept;
      if (keys.length < size) return state;
      state.chance *= (1 - random()) ** (1 / size);
      state.next = state.seen + Math.floor(Math.log(1 - random()) / Math.log1p(-state.chance));
      return state;
    },
    finish: ({ keys, seen }) => [[keys, seen]],
  };
}
