// Actions on an RDD of numbers.
import { MayflyError } from '../../../core/errors.js';
import { asNumber, StatCounter } from '../../../core/stat-counter.js';
import { span } from '../../plan/lineage.js';
import { describeSite } from '../../plan/site.js';
import { atSite, callSite } from '../calls/call-site.js';
import { checkCount, demand } from '../calls/checks.js';
import { collect, foldPartitions, type RddNode } from '../rdd-node.js';
import { aggregate } from './reducing.js';

export async function stats(node: RddNode): Promise<StatCounter> {
  return mergeStats(await collect(statsOfPartitions(node, callSite().operation)));
}

export function sum(node: RddNode): Promise<number> {
  const add = (total: number, record: number): number => total + asNumber(record, 'sum');
  return aggregate(node, 0, add, add);
}

/** One `StatCounter` for each partition. */
export function statsOfPartitions(node: RddNode, operation: string): RddNode {
  return foldPartitions<number, StatCounter, StatCounter>(node, {
    start: () => new StatCounter(),
    add: (counter, record) => counter.merge(asNumber(record, operation)),
    finish: (counter) => [counter],
  });
}

export function histogramOfEdges(node: RddNode, edges: readonly number[]): Promise<number[]> {
  const ascends = (edge: number, i: number): boolean => typeof edge === 'number' && (i === 0 || edge > edges[i - 1]);
  demand(Array.isArray(edges) && edges.length >= 2 && edges.every(ascends), 'two or more ascending edges', edges);
  return countBetween(node, [...edges]);
}

export async function histogramOfBuckets(node: RddNode, buckets: number): Promise<[edges: number[], counts: number[]]> {
  checkCount(buckets, 1);
  const site = callSite();
  const all = mergeStats(await node.engine.collect(statsOfPartitions(node, 'histogram'), { site, internal: true }));
  const [least, greatest] = [all.min(), all.max()];
  if (!Number.isFinite(greatest - least)) {
    const found = all.count() === 0 ? 'the RDD is empty' : `the numbers run from ${least} to ${greatest}`;
    throw new MayflyError('BAD_ARGUMENT', `${describeSite(site)} needs a finite range, and ${found}. Give it edges.`);
  }
  const width = greatest - least;
  // Multiplying first makes the edges round as Spark's do. It overflows for the widest ranges, which divide first.
  const offsetOf = (i: number): number => (i * width < Infinity ? (i * width) / buckets : i * (width / buckets));
  const starts = span(0, width === 0 ? 1 : buckets).map((i) => least + offsetOf(i));
  const edges = [...starts, greatest];
  return [edges, await atSite(site, () => countBetween(node, edges))];
}

function mergeStats(parts: readonly StatCounter[]): StatCounter {
  return parts.reduce((all, part) => all.merge(part), new StatCounter());
}

function countBetween(node: RddNode, edges: readonly number[]): Promise<number[]> {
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
  return aggregate(node, new Array<number>(last).fill(0), add, (a, b) => a.map((count, i) => count + b[i]));
}
