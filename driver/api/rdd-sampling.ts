import { keyOf } from '../../core/codec/record-checks.js';
import { MayflyError, show } from '../../core/errors.js';
import { mapByValue } from '../../core/keys/value-map.js';
import { poisson, seededRandom } from '../../core/random.js';
import { AsyncOnce } from '../../core/async-once.js';
import { callSite } from '../operations/calls/call-site.js';
import { checkBoolean, checkCount, demand } from '../operations/calls/checks.js';
import { copiesOf, pickPositions, quotasOf, takingPositions, takingQuotas } from '../operations/exact-sampling.js';
import { keepLeast } from '../operations/top-k.js';
import { ActionMethods } from './rdd-actions.js';
import type { RDD } from './rdd.js';
import type { Pair } from './types.js';

/** A fraction for each key. An object serves for keys that are strings, numbers, bigints or booleans. */
export type Fractions<K> = Iterable<Pair<K, number>> | Readonly<Record<string, number>>;

const EACH_PARTITION = { perPartition: true, keepsPartitioner: true };
/** The stream of the driver's own draws, which no partition has. */
const DRIVER = -1;

/** Seeded sampling. With the same seed and partitions, each gives the same records every time. */
export class SamplingMethods<out T> extends ActionMethods<T> {
  /** Keeps each record with the chance `fraction` or, with replacement, that many times on average. No shuffle. */
  sample(withReplacement: boolean, fraction: number, seed?: number): RDD<T> {
    checkFraction(fraction, checkBoolean(withReplacement, 'withReplacement'));
    return this.sampleWith(withReplacement, () => fraction, seedOrAny(seed));
  }

  /**
   * Deals the records at random into RDDs, in proportion to the weights. Each record is in exactly one. No shuffle.
   * @example const [training, test] = rows.randomSplit([0.8, 0.2], 42)
   */
  randomSplit(weights: readonly number[], seed?: number): RDD<T>[] {
    const areValid = Array.isArray(weights) && weights.every((weight) => Number.isFinite(weight) && weight >= 0);
    demand(areValid && weights.some(Boolean), 'weights of zero or more, not all zero', weights);
    const chosen = seedOrAny(seed);
    const edges = [0];
    for (const weight of weights) edges.push(edges[edges.length - 1] + weight);
    demand(Number.isFinite(edges.at(-1)), 'weights with a finite sum', weights);
    return weights.map((_, i) =>
      this.step('filter', between(edges[i] / edges.at(-1)!, edges[i + 1] / edges.at(-1)!, chosen), EACH_PARTITION),
    );
  }

  /** Like `sample`, with a fraction for each key. No shuffle; keeps the partitioner. */
  sampleByKey<K, V>(
    this: RDD<Pair<K, V>>,
    withReplacement: boolean,
    fractions: Fractions<K>,
    seed?: number,
  ): RDD<[K, V]> {
    const fractionOf = lookUpIn(fractions, checkBoolean(withReplacement, 'withReplacement'), 'sampleByKey');
    const ofPair = (pair: Pair<K, V>): number => fractionOf(keyOf(pair, 'sampleByKey'));
    return this.sampleWith(withReplacement, ofPair, seedOrAny(seed));
  }

  /** Takes exactly ⌈fraction × count⌉ pairs of each key. No shuffle, but the first action counts the keys first. */
  sampleByKeyExact<K, V>(
    this: RDD<Pair<K, V>>,
    withReplacement: boolean,
    fractions: Fractions<K>,
    seed?: number,
  ): RDD<[K, V]> {
    const site = callSite();
    const fractionOf = lookUpIn(fractions, checkBoolean(withReplacement, 'withReplacement'), 'sampleByKeyExact');
    const chosen = seedOrAny(seed);
    const counting = this.mapValues(() => 1).reducedInPlace<K, number>((a, b) => a + b).node;
    const counts = new AsyncOnce(() => this.engine.partitions<[K, number]>(counting, { site, internal: true }));
    const lengths = new AsyncOnce(async () =>
      (await counts.get()).map((keys) => keys.reduce((sum, [, n]) => sum + n, 0)),
    );
    const fn = this.shipLearned(counts, site, (known) =>
      takingQuotas(quotasOf(known, fractionOf, chosen), withReplacement, chosen),
    );
    return this.expecting(lengths, site).apply({ kind: 'flatMap', fn, perPartition: true }, EACH_PARTITION);
  }

  /** Exactly `count` records in random order, or all if there are fewer and there is no replacement. No shuffle. */
  async takeSample(withReplacement: boolean, count: number, seed?: number): Promise<T[]> {
    const site = callSite();
    const chosen = seedOrAny(seed);
    checkBoolean(withReplacement, 'withReplacement');
    if (checkCount(count) === 0) return [];
    if (!withReplacement) {
      const drawn = this.step('keyBy', (partition: number) => seededRandom(chosen, partition), { perPartition: true });
      return (await keepLeast<[number, T]>(drawn, count, () => (a, b) => a[0] - b[0])).map(([, record]) => record);
    }
    const lengths = this.partitionLengths(site);
    const fn = this.shipLearned(lengths, site, (known) =>
      takingPositions(pickPositions(known, count, seededRandom(chosen, DRIVER))),
    );
    const picked = await this.expecting(lengths, site)
      .apply<[number, T]>({ kind: 'flatMap', fn, perPartition: true })
      .collect();
    return picked.sort(([a], [b]) => a - b).map(([, record]) => record);
  }

  /** @internal */
  sampleWith<R, U>(withReplacement: boolean, fractionOf: (record: R) => number, seed: number): RDD<U> {
    const sampler = (partition: number): ((record: R) => unknown) => {
      const random = seededRandom(seed, partition);
      if (withReplacement) return (record) => copiesOf(record, poisson(random, fractionOf(record)));
      return (record) => random() < fractionOf(record);
    };
    return this.step(withReplacement ? 'flatMap' : 'filter', sampler, EACH_PARTITION);
  }
}

/** Chosen on the driver, so that every attempt at a task draws alike. */
function seedOrAny(seed: number | undefined): number {
  demand(seed === undefined || Number.isFinite(seed), 'a number for the seed', seed);
  return seed ?? Math.floor(Math.random() * 2 ** 53);
}

function checkFraction(fraction: number, withReplacement: boolean): void {
  const isValid = Number.isFinite(fraction) && fraction >= 0 && (withReplacement || fraction <= 1);
  demand(isValid, withReplacement ? 'a fraction of zero or more' : 'a fraction from 0 to 1', fraction);
}

function between(low: number, high: number, seed: number): (partition: number) => () => boolean {
  return (partition) => {
    const random = seededRandom(seed, partition);
    return () => {
      const draw = random();
      return draw >= low && draw < high;
    };
  };
}

function lookUpIn<K>(fractions: Fractions<K>, withReplacement: boolean, operation: string): (key: K) => number {
  demand(typeof fractions === 'object' && fractions !== null, 'a Map or an object of fractions by key', fractions);
  const byName = !(Symbol.iterator in fractions);
  const table = mapByValue<unknown, number>(Symbol.iterator in fractions ? [...fractions] : Object.entries(fractions));
  for (const fraction of table.values()) checkFraction(fraction, withReplacement);
  return (key) => {
    const fraction = table.get(byName && typeof key !== 'object' ? String(key) : key);
    if (fraction !== undefined) return fraction;
    throw new MayflyError(
      'BAD_ARGUMENT',
      `${operation} has no fraction for the key ${show(key)}. Give one for every key.`,
    );
  };
}
