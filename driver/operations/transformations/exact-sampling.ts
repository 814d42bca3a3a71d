// Samples of an exact size. The driver, which knows every partition's count, says what each must give.
import { ValueMap } from '../../../core/keys/value-map.js';
import type { Picks, Quota } from '../../../core/protocol/operators.js';
import { seededRandom } from '../../../core/random.js';

/** The stream of the driver's own random numbers. Partitions use their indexes, which are never negative. */
const DRIVER_STREAM = -1;

/** Shares each key's sample among the partitions by their counts. A random offset gives every pair an equal chance. */
export function quotasOf<K>(
  counts: readonly [K, number][][],
  fractionOf: (key: K) => number,
  seed: number,
): [K, Quota][][] {
  const random = seededRandom(seed, DRIVER_STREAM);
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

/** Draws `count` positions with replacement, and gives each partition the draws that fell in it. */
export function pickPositions(lengths: readonly number[], count: number, seed: number): Picks[] {
  const random = seededRandom(seed, DRIVER_STREAM);
  const total = lengths.reduce((sum, length) => sum + length, 0);
  const draws = Array.from({ length: total === 0 ? 0 : count }, (_, draw) => [Math.floor(random() * total), draw]);
  const picks: Picks[] = lengths.map(() => new Map());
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
