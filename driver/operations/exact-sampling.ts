// Samples of an exact size. The driver, which knows every partition's count, says what each must give.
import { copyRecord } from '../../core/copy.js';
import { MayflyError, show } from '../../core/errors.js';
import { mapByValue, ValueMap } from '../../core/keys/value-map.js';
import { binomial, seededRandom, type Random } from '../../core/random.js';

/** How many of a key's pairs a partition has yet to see, and how many of them it has yet to take. */
type Quota = [unseen: number, wanted: number];

/** Separate copies, so that changing one changes no other. */
export function copiesOf<T>(record: T, count: number): T[] {
  const copies: T[] = [];
  for (let i = 0; i < count; i++) copies.push(i === 0 ? record : copyRecord(record));
  return copies;
}

/** Shares each key's sample among the partitions by their counts. A random offset gives every pair an equal chance. */
export function quotasOf<K>(
  counts: readonly [K, number][][],
  fractionOf: (key: K) => number,
  seed: number,
): [K, Quota][][] {
  const random = seededRandom(seed, -1);
  const keys = new ValueMap<K, { total: number; passed: number; offset: number }>();
  for (const [key, count] of counts.flat()) {
    if (!keys.has(key)) keys.set(key, { total: 0, passed: 0, offset: random() });
    keys.get(key)!.total += count;
  }
  return counts.map((partition) =>
    partition.map(([key, count]) => {
      const state = keys.get(key)!;
      const size = Math.ceil(fractionOf(key) * state.total);
      const dueBy = (passed: number): number =>
        passed === state.total
          ? size
          : Math.floor((passed * size + Math.floor(state.offset * state.total)) / state.total);
      state.passed += count;
      return [key, [count, dueBy(state.passed) - dueBy(state.passed - count)]];
    }),
  );
}

export function takingQuotas<K>(quotas: readonly [K, Quota][][], withReplacement: boolean, seed: number): unknown {
  return (partition: number) => {
    const random = seededRandom(seed, partition);
    const byKey = mapByValue(quotas[partition]);
    return (pair: [K, unknown]) => {
      const quota = byKey.get(pair[0]);
      if (quota === undefined || quota[0] === 0) {
        const message = `sampleByKeyExact found more of the key ${show(pair[0])} than it had counted.`;
        throw new MayflyError('BAD_INPUT', `${message} Its input differs from one pass to the next: cache() it first.`);
      }
      const [unseen, wanted] = quota;
      const taken = withReplacement ? binomial(random, wanted, 1 / unseen) : Number(random() * unseen < wanted);
      quota[0]--;
      quota[1] -= taken;
      return copiesOf(pair, taken);
    };
  };
}

/** For each partition, the draws that fell on each of its positions. */
type Picks = Map<number, number[]>[];

export function pickPositions(lengths: readonly number[], count: number, random: Random): Picks {
  const total = lengths.reduce((sum, length) => sum + length, 0);
  const draws = Array.from({ length: total === 0 ? 0 : count }, (_, draw) => [Math.floor(random() * total), draw]);
  const picks: Picks = lengths.map(() => new Map());
  let partition = 0;
  let start = 0;
  for (const [position, draw] of draws.sort(([a], [b]) => a - b)) {
    while (position >= start + lengths[partition]) start += lengths[partition++];
    const fallen = picks[partition].get(position - start);
    if (fallen) fallen.push(draw);
    else picks[partition].set(position - start, [draw]);
  }
  return picks;
}

export function takingPositions(picks: Picks): unknown {
  return (partition: number) => {
    let position = 0;
    return (record: unknown) => picks[partition].get(position++)?.map((draw) => [draw, record]) ?? [];
  };
}
