import { hashString, scramble } from './keys/hash.js';

/** Gives numbers from 0 up to, not including, 1. */
export type Random = () => number;

/** A seeded generator (SFC32). Each seed and each stream, such as a partition's index, has an unrelated sequence. */
export function seededRandom(seed: number, stream: number): Random {
  const name = `${seed}/${stream}`;
  const state = Int32Array.of(1, 2, 3, 4).map((word) => scramble(hashString(name, scramble(word))));
  const next = (): number => {
    const result = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + result;
    return result;
  };
  for (let i = 0; i < 12; i++) next();
  return () => ((next() >>> 5) * 2 ** 26 + (next() >>> 6)) / 2 ** 53;
}

/** Draws from a Poisson distribution with the given mean. */
export function poisson(random: Random, mean: number): number {
  let count = 0;
  for (let left = mean; (left += Math.log(1 - random())) > 0;) count++;
  return count;
}

/**
 * Draws from a binomial distribution. It skips from one success to the next, so its time grows with the number of
 * successes and not with `trials`.
 */
export function binomial(random: Random, trials: number, chance: number): number {
  if (chance >= 1) return trials;
  let count = 0;
  for (let left = trials; (left -= Math.floor(Math.log(1 - random()) / Math.log1p(-chance)) + 1) >= 0;) count++;
  return count;
}
