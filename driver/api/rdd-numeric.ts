import { MayflyError } from '../../core/errors.js';
import type { Fold } from '../../core/protocol/operators.js';
import { asNumber, StatCounter } from '../../core/stat-counter.js';
import { span } from '../plan/lineage.js';
import { describeSite } from '../plan/nodes.js';
import { atSite, callSite } from '../operations/calls/call-site.js';
import { checkCount, checkNoExtra, demand } from '../operations/calls/checks.js';
import { SamplingMethods } from './rdd-sampling.js';
import type { RDD } from './rdd.js';

const MAP_FIRST = 'Map the records to the numbers first.';

/** Actions on an RDD of numbers. */
export class NumericMethods<out T> extends SamplingMethods<T> {
  /** The count, mean, spread and extremes, in one pass. No shuffle. */
  async stats(this: RDD<number>): Promise<StatCounter> {
    checkNoExtra(arguments.length, 0, MAP_FIRST);
    return mergeStats(await this.foldPartitions(counting(callSite().operation)).collect());
  }

  /** The sum, which is 0 for an empty RDD. No shuffle. */
  async sum(this: RDD<number>): Promise<number> {
    checkNoExtra(arguments.length, 0, MAP_FIRST);
    return this.fold(0, (total, record) => total + asNumber(record, 'sum'));
  }

  /** The mean, which as in Spark is 0 for an empty RDD. No shuffle. */
  async mean(this: RDD<number>): Promise<number> {
    checkNoExtra(arguments.length, 0, MAP_FIRST);
    return (await this.stats()).mean();
  }

  /** The population variance. No shuffle. */
  async variance(this: RDD<number>): Promise<number> {
    return (await this.stats()).variance();
  }

  /** The variance divided by n - 1. No shuffle. */
  async sampleVariance(this: RDD<number>): Promise<number> {
    return (await this.stats()).sampleVariance();
  }

  /** The population standard deviation. No shuffle. */
  async stdev(this: RDD<number>): Promise<number> {
    return (await this.stats()).stdev();
  }

  /** The square root of `sampleVariance`. No shuffle. */
  async sampleStdev(this: RDD<number>): Promise<number> {
    return (await this.stats()).sampleStdev();
  }

  /** Another name for `variance`. No shuffle. */
  async popVariance(this: RDD<number>): Promise<number> {
    return this.variance();
  }

  /** Another name for `stdev`. No shuffle. */
  async popStdev(this: RDD<number>): Promise<number> {
    return this.stdev();
  }

  /** Counts the numbers in `buckets` equal buckets from the least to the greatest, in two passes. No shuffle. */
  histogram(this: RDD<number>, buckets: number): Promise<[edges: number[], counts: number[]]>;
  /** Counts the numbers between ascending edges. Only the last bucket includes its upper edge. No shuffle. */
  histogram(this: RDD<number>, edges: readonly number[]): Promise<number[]>;
  async histogram(this: RDD<number>, buckets: number | readonly number[]): Promise<unknown> {
    if (typeof buckets !== 'number') {
      const ascend = (edge: number, i: number): boolean =>
        typeof edge === 'number' && (i === 0 || edge > buckets[i - 1]);
      demand(
        Array.isArray(buckets) && buckets.length >= 2 && buckets.every(ascend),
        'two or more ascending edges',
        buckets,
      );
      return countBetween(this, [...buckets]);
    }
    checkCount(buckets, 1);
    const site = callSite();
    const { node } = this.foldPartitions(counting('histogram'));
    const stats = mergeStats(await this.engine.collect(node, { site, internal: true }));
    const [least, greatest] = [stats.min(), stats.max()];
    if (!Number.isFinite(greatest - least)) {
      const found = stats.count() === 0 ? 'the RDD is empty' : `the numbers run from ${least} to ${greatest}`;
      throw new MayflyError('BAD_ARGUMENT', `${describeSite(site)} needs a finite range, and ${found}. Give it edges.`);
    }
    const width = greatest - least;
    // Spark multiplies first, which decides how edges round, and overflows for the widest ranges.
    const offsetOf = (i: number): number => (i * width < Infinity ? (i * width) / buckets : i * (width / buckets));
    const starts = span(0, width === 0 ? 1 : buckets).map((i) => least + offsetOf(i));
    const edges = [...starts, greatest];
    return [edges, await atSite(site, () => countBetween(this, edges))];
  }
}

export function counting(operation: string): Fold<number, StatCounter, StatCounter> {
  return {
    start: () => new StatCounter(),
    add: (stats, record) => stats.merge(asNumber(record, operation)),
    finish: (stats) => [stats],
  };
}

function mergeStats(parts: readonly StatCounter[]): StatCounter {
  return parts.reduce((all, part) => all.merge(part), new StatCounter());
}

function countBetween(rdd: RDD<number>, edges: readonly number[]): Promise<number[]> {
  const last = edges.length - 1;
  const add = (counts: number[], record: number): number[] => {
    if (!(asNumber(record, 'histogram') >= edges[0] && record <= edges[last])) return counts;
    let low = 0;
    for (let high = last; high - low > 1;) {
      const middle = (low + high) >>> 1;
      if (record >= edges[middle]) low = middle;
      else high = middle;
    }
    counts[low]++;
    return counts;
  };
  return rdd.aggregate(new Array<number>(last).fill(0), add, (a, b) => a.map((count, i) => count + b[i]));
}
