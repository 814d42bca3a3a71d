// Estimates from the partitions that finished in time, taken as a random sample of whole partitions.
import { StatCounter } from '../../../core/stat-counter.js';
import type { BoundedDouble } from '../../api/types.js';

export interface Coverage {
  readonly finished: number;
  readonly partitions: number;
  readonly confidence: number;
  /** How many standard errors the bounds lie from the estimate. */
  readonly spread: number;
}

export function coverageOf(finished: number, partitions: number, confidence: number): Coverage {
  const isPartial = finished >= 2 && finished < partitions;
  return { finished, partitions, confidence, spread: isPartial ? studentQuantile(confidence, finished - 1) : Infinity };
}

/**
 * Estimates the total of all partitions from the totals of some, which may leave out those that are zero.
 * @param leastVariance What chance alone would give, for when the partitions seen happen to agree.
 */
export function estimateTotal(totals: readonly number[], leastVariance: number, coverage: Coverage): BoundedDouble {
  const { finished, partitions, confidence, spread } = coverage;
  const seen = totals.reduce((sum, total) => sum + total, 0);
  if (finished === partitions) return { mean: seen, confidence: 1, low: seen, high: seen };
  if (finished === 0) return { mean: 0, confidence: 0, low: -Infinity, high: Infinity };
  const usual = seen / finished;
  const squares = totals.reduce((sum, total) => sum + (total - usual) ** 2, (finished - totals.length) * usual ** 2);
  const variance = Math.max(leastVariance, finished < 2 ? 1 : squares / (finished - 1));
  const margin = spread * Math.sqrt(((partitions - finished) * partitions * variance) / finished);
  return { mean: usual * partitions, confidence, low: usual * partitions - margin, high: usual * partitions + margin };
}

export function estimateCount(counts: readonly number[], coverage: Coverage): BoundedDouble {
  const seen = counts.reduce((sum, count) => sum + count, 0);
  const estimate = estimateTotal(counts, Math.max(1, seen) / coverage.finished, coverage);
  return { ...estimate, low: Math.max(seen, estimate.low) };
}

export function estimateSum(parts: readonly StatCounter[], coverage: Coverage): BoundedDouble {
  const all = parts.reduce((merged, part) => merged.merge(part), new StatCounter());
  const squares = all.count() === 0 ? Infinity : all.count() * (all.variance() + all.mean() ** 2);
  return estimateTotal(
    parts.map((part) => part.sum()),
    squares / coverage.finished,
    coverage,
  );
}

/** The mean is a ratio of two totals, whose error is that of the total of the distances from it. */
export function estimateMean(parts: readonly StatCounter[], coverage: Coverage): BoundedDouble {
  const { finished, partitions } = coverage;
  const all = parts.reduce((merged, part) => merged.merge(part), new StatCounter());
  const mean = all.mean();
  if (finished === partitions) return { mean, confidence: 1, low: mean, high: mean };
  if (all.count() === 0) return { mean, confidence: 0, low: -Infinity, high: Infinity };
  const distances = parts.map((part) => part.sum() - mean * part.count());
  const { confidence, low, high } = estimateTotal(distances, (all.count() * all.variance()) / finished, coverage);
  const margin = (high - low) / 2 / ((all.count() * partitions) / finished);
  return { mean, confidence, low: mean - margin, high: mean + margin };
}

/** The t for which Student's distribution has `confidence` between -t and t. */
export function studentQuantile(confidence: number, freedom: number): number {
  let low = 0;
  let high = Math.PI / 2;
  for (let step = 0; step < 60; step++) {
    const middle = (low + high) / 2;
    if (massWithin(middle, freedom) < confidence) low = middle;
    else high = middle;
  }
  return Math.sqrt(freedom) * Math.tan(high);
}

/** The distribution has a finite series in the angle whose tangent is t / √freedom. */
function massWithin(angle: number, freedom: number): number {
  const odd = freedom % 2;
  let series = 0;
  for (let power = odd, term = Math.cos(angle) ** odd; power <= freedom - 2; power += 2) {
    series += term;
    term *= (Math.cos(angle) ** 2 * (power + 1)) / (power + 2);
  }
  return odd ? ((angle + Math.sin(angle) * series) * 2) / Math.PI : Math.sin(angle) * series;
}
