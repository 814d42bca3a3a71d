// Transformations that aggregate each key's values. None shuffles an RDD that has a fitting partitioner.
import { copyRecord } from '../../../core/copy.js';
import { orderOf, type Comparator } from '../../../core/keys/compare.js';
import type { Aggregator } from '../../../core/protocol/operators.js';
import type { Partitioning, Reducer, Tupled } from '../../api/types.js';
import type { Captured } from '../../closure/index.js';
import type { PartitionerSpec } from '../../plan/nodes.js';
import { checkComparator, checkSynchronous, demand } from '../calls/checks.js';
import { ship } from '../calls/shipping.js';
import { apply, defer, type RddNode } from '../rdd-node.js';
import { asKeys, keys, mapValues } from './narrow.js';
import { hashSpec, optionalSpecOf } from './partitioners.js';
import { keyed } from './partitioning.js';

const KEEP_FIRST: Aggregator<null, null> = { create: () => null, mergeValue: () => null, mergeCombiners: () => null };

/** Combines each key's values before the shuffle, and merges the combiners after it. `fn` is an `Aggregator`. */
export function combine(node: RddNode, fn: Captured, spec: PartitionerSpec | undefined): RddNode {
  return keyed([node], spec, {
    transform: { kind: 'combine', fn, from: 'values' },
    merge: { kind: 'combine', fn, from: 'combiners' },
  });
}

export function combineByKey<K>(
  node: RddNode,
  { create, mergeValue, mergeCombiners }: Record<keyof Aggregator<never, never>, unknown>,
  partitions?: Partitioning<K>,
): RddNode {
  [create, mergeValue, mergeCombiners].forEach(checkSynchronous);
  return combine(node, ship(node.engine, { create, mergeValue, mergeCombiners }), optionalSpecOf(node, partitions));
}

export function reduceByKey<K, V>(node: RddNode, f: Reducer<V>, partitions?: Partitioning<K>): RddNode {
  return combineByKey(node, { create: (value: V) => value, mergeValue: f, mergeCombiners: f }, partitions);
}

export function aggregateByKey<K, V, U>(
  node: RddNode,
  zero: Tupled<U>,
  seqOp: Reducer<U, V>,
  combOp: Reducer<U>,
  partitions?: Partitioning<K>,
): RddNode {
  const create = (value: V): unknown => seqOp(copyRecord(zero as U), value);
  return combineByKey(node, { create, mergeValue: seqOp, mergeCombiners: combOp }, partitions);
}

/** Merges each key's values within each partition only. */
export function reduceWithinPartitions<V>(node: RddNode, f: Reducer<V>): RddNode {
  const fn = ship(node.engine, { create: (value: V) => value, mergeValue: checkSynchronous(f), mergeCombiners: f });
  return apply(node, { kind: 'combine', fn, from: 'values' });
}

/** For each partition, how many pairs it has of each key. */
export function countWithinPartitions(node: RddNode): RddNode {
  return reduceWithinPartitions<number>(
    mapValues(node, () => 1),
    (a, b) => a + b,
  );
}

export function groupByKey<K>(node: RddNode, partitions?: Partitioning<K>): RddNode {
  return keyed([node], optionalSpecOf(node, partitions), { transform: { kind: 'group' } });
}

export function groupByKeyAndSortValues<K, V>(
  node: RddNode,
  partitions: Partitioning<K> | Comparator<V> | undefined,
  compare: Comparator<V> | undefined,
): RddNode {
  if (typeof partitions === 'function') {
    demand(compare === undefined, 'nothing after the comparator (the partitions go before it)', compare);
    return groupByKeyAndSortValues(node, undefined, partitions);
  }
  checkComparator(compare);
  return mapValues(groupByKey(node, partitions), (group: V[]) =>
    sorted(group, orderOf(compare, 'groupByKeyAndSortValues')),
  );
}

export function distinct<T>(node: RddNode, partitions?: Partitioning<T>): RddNode {
  const chosen = optionalSpecOf(node, partitions);
  const fn = ship(node.engine, KEEP_FIRST);
  return defer([node], ({ count, spec }) => {
    // Equal pairs have equal keys, so any partitioner has brought them together already.
    const options = { keepsPartitioner: spec !== undefined && (partitions ?? count) === count };
    const marked = asKeys(node, options);
    const unique = options.keepsPartitioner
      ? apply(marked, { kind: 'combine', fn, from: 'values' }, options)
      : combine(marked, fn, chosen ?? hashSpec(count));
    return keys(unique, options);
  });
}

/** `Array.prototype.sort` would put undefined last without asking the comparator, so such values are boxed. */
function sorted<V>(group: V[], compare: Comparator<V>): V[] {
  if (!group.includes(undefined as V)) return group.sort(compare);
  return group
    .map((value) => [value])
    .sort(([a], [b]) => compare(a, b))
    .map(([value]) => value);
}
