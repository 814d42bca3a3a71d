// Seeded sampling. With the same seed and partitions, each gives the same records every time.
import { AsyncOnce } from '../../../core/async-once.js';
import { keyOf } from '../../../core/codec/record-checks.js';
import { MayflyError, show } from '../../../core/errors.js';
import { mapByValue } from '../../../core/keys/value-map.js';
import type { Fractions, Pair } from '../../api/types.js';
import { callSite } from '../calls/call-site.js';
import { checkBoolean, demand } from '../calls/checks.js';
import { ship } from '../calls/shipping.js';
import { apply, KEEPS_PARTITIONER, prePass, type RddNode } from '../rdd-node.js';
import { quotasOf } from './exact-sampling.js';
import { countWithinPartitions } from './keyed.js';
import { expectLengths } from './zipping.js';

export function sample(node: RddNode, withReplacement: boolean, fraction: number, seed: number | undefined): RddNode {
  checkFraction(fraction, checkBoolean(withReplacement, 'withReplacement'));
  return apply(node, { kind: 'sample', withReplacement, fraction, seed: seedOrAny(seed) }, KEEPS_PARTITIONER);
}

export function randomSplit(node: RddNode, weights: readonly number[], seed: number | undefined): RddNode[] {
  const areValid = Array.isArray(weights) && weights.every((weight) => Number.isFinite(weight) && weight >= 0);
  demand(areValid && weights.some(Boolean), 'weights of zero or more, not all zero', weights);
  const chosen = seedOrAny(seed);
  const edges = [0];
  for (const weight of weights) edges.push(edges.at(-1)! + weight);
  const total = edges.at(-1)!;
  demand(Number.isFinite(total), 'weights with a finite sum', weights);
  return weights.map((_, i) => {
    const share = { from: edges[i] / total, to: edges[i + 1] / total };
    return apply(node, { kind: 'randomSplit', seed: chosen, ...share }, KEEPS_PARTITIONER);
  });
}

export function sampleByKey<K>(
  node: RddNode,
  withReplacement: boolean,
  fractions: Fractions<K>,
  seed: number | undefined,
): RddNode {
  const fractionOf = fractionLookup(fractions, checkBoolean(withReplacement, 'withReplacement'), 'sampleByKey');
  const fn = ship(node.engine, (pair: Pair<K, unknown>) => fractionOf(keyOf(pair, 'sampleByKey')));
  return apply(node, { kind: 'sample', withReplacement, fn, seed: seedOrAny(seed) }, KEEPS_PARTITIONER);
}

/** A pre-pass counts each partition's keys, and the driver then tells each partition how many of each to take. */
export function sampleByKeyExact<K>(
  node: RddNode,
  withReplacement: boolean,
  fractions: Fractions<K>,
  seed: number | undefined,
): RddNode {
  const site = callSite();
  const fractionOf = fractionLookup(fractions, checkBoolean(withReplacement, 'withReplacement'), 'sampleByKeyExact');
  const chosen = seedOrAny(seed);
  const counting = countWithinPartitions(node);
  const counts = new AsyncOnce(() => node.engine.partitions<[K, number]>(counting, { site, internal: true }));
  const lengths = new AsyncOnce(async () =>
    (await counts.get()).map((byKey) => byKey.reduce((sum, [, n]) => sum + n, 0)),
  );
  const data = prePass(node, site, async () => quotasOf(await counts.get(), fractionOf, chosen));
  const transform = { kind: 'sampleExact', withReplacement, seed: chosen, data } as const;
  return apply(expectLengths(node, lengths, site), transform, KEEPS_PARTITIONER);
}

/** The default is chosen on the driver, so that every attempt at a task draws the same numbers. */
export function seedOrAny(seed: number | undefined): number {
  demand(seed === undefined || Number.isFinite(seed), 'a number for the seed', seed);
  return seed ?? Math.floor(Math.random() * 2 ** 53);
}

function checkFraction(fraction: number, withReplacement: boolean): void {
  const isValid = Number.isFinite(fraction) && fraction >= 0 && (withReplacement || fraction <= 1);
  demand(isValid, withReplacement ? 'a fraction of zero or more' : 'a fraction from 0 to 1', fraction);
}

function fractionLookup<K>(fractions: Fractions<K>, withReplacement: boolean, operation: string): (key: K) => number {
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
