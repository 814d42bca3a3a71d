import { callSite } from '../calls/call-site.js';
import { checkBoolean, checkCount } from '../calls/checks.js';
import { apply, collect, prePass, type RddNode } from '../rdd-node.js';
import { pickPositions } from '../transformations/exact-sampling.js';
import { seedOrAny } from '../transformations/sampling.js';
import { expectLengths, partitionLengths } from '../transformations/zipping.js';
import { keepLeast } from './top-k.js';

export async function takeSample<T>(
  node: RddNode,
  withReplacement: boolean,
  count: number,
  seed: number | undefined,
): Promise<T[]> {
  const site = callSite();
  const chosen = seedOrAny(seed);
  checkBoolean(withReplacement, 'withReplacement');
  if (checkCount(count) === 0) return [];
  if (!withReplacement) {
    const drawn = apply(node, { kind: 'keyByRandom', seed: chosen });
    return (await keepLeast<[number, T]>(drawn, count, () => (a, b) => a[0] - b[0])).map(([, record]) => record);
  }
  const lengths = partitionLengths(node, site);
  const data = prePass(node, site, async () => pickPositions(await lengths.get(), count, chosen));
  const picked = await collect<[number, T]>(apply(expectLengths(node, lengths, site), { kind: 'pick', data }));
  return picked.sort(([a], [b]) => a - b).map(([, record]) => record);
}
