const TIMES_THE_MEDIAN = 3;
/** A cold start alone can make a short task look slow. */
const LEAST_MS = 3000;

/**
 * How long an attempt must have run to count as a straggler. Infinite until half of the stage's tasks have finished,
 * since the median means little before then.
 */
export function stragglerAfterMs(finishedMs: readonly number[], tasks: number): number {
  if (finishedMs.length === 0 || finishedMs.length * 2 < tasks) return Infinity;
  const sorted = Float64Array.from(finishedMs).sort();
  return Math.max(LEAST_MS, sorted[sorted.length >> 1] * TIMES_THE_MEDIAN);
}
