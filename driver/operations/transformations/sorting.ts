import { keyOf } from '../../../core/codec/record-checks.js';
import { copyRecord } from '../../../core/copy.js';
import { orderOf, type Comparator } from '../../../core/keys/compare.js';
import type { Pair, Partitioning } from '../../api/types.js';
import { span } from '../../plan/lineage.js';
import { atSite, callSite } from '../calls/call-site.js';
import { checkPartitionCount } from '../calls/checks.js';
import { ship } from '../calls/shipping.js';
import { apply, defer, KEEPS_PARTITIONER, select, type RddNode } from '../rdd-node.js';
import { hashSpec, isAsShipped, keyOrder, RangePartitioner, specOf } from './partitioners.js';
import { keyed } from './partitioning.js';

export function repartitionAndSortWithinPartitions<K>(
  node: RddNode,
  partitioning: Partitioning<K>,
  compare: Comparator<K> | undefined,
): RddNode {
  const { ascending, fn } = keyOrder(node, true, compare);
  return keyed([node], specOf(node, partitioning), { transform: { kind: 'sort', ascending, fn } });
}

export function sortByKey<K>(
  node: RddNode,
  ascending: boolean,
  partitions: number | undefined,
  compare: Comparator<K> | undefined,
): RddNode {
  const order = keyOrder(node, ascending, compare);
  if (partitions !== undefined) checkPartitionCount(partitions);
  return defer([node], ({ count }) => {
    const ranges = partitions ?? count;
    const spec = ranges === 0 ? hashSpec(0) : new RangePartitioner(ranges, { node }, order).spec;
    return keyed([node], spec, { transform: { kind: 'sort', ascending, fn: order.fn } });
  });
}

export function filterByRange<K>(node: RddNode, lower: K, upper: K, compare: Comparator<K> | undefined): RddNode {
  const site = callSite();
  const order = keyOrder(node, true, compare);
  const test = { kind: 'filter', fn: ship(node.engine, isBetween(lower, upper, compare)) } as const;
  const inRange = (input: RddNode): RddNode => atSite(site, () => apply(input, test, KEEPS_PARTITIONER));
  const ends = [copyRecord(lower), copyRecord(upper)];
  return defer([node], async ({ spec }) => {
    const partitioner = spec?.partitioner;
    if (!(partitioner instanceof RangePartitioner)) return inRange(node);
    await partitioner.bounds();
    // Partitions can be skipped only if they were cut in the same order as the one that defines this range.
    if (partitioner.order.fn?.id !== order.fn?.id || !atSite(site, () => isAsShipped(node, spec!)))
      return inRange(node);
    const [a, b] = ends.map((key) => partitioner.getPartition(key));
    const kept = span(Math.min(a, b), Math.max(a, b) + 1).map((partition) => [partition]);
    return inRange(atSite(site, () => select(node, kept, true)));
  });
}

/** What `orderOf` returns cannot be shipped, so the function makes it in the task. */
function isBetween<K>(lower: K, upper: K, compare: Comparator<K> | undefined): (pair: Pair<K, unknown>) => boolean {
  let order: Comparator<K> | undefined;
  return (pair) => {
    order ??= orderOf(compare, 'filterByRange');
    return order(keyOf(pair, 'filterByRange'), lower) >= 0 && order(pair[0], upper) <= 0;
  };
}
