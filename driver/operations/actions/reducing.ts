// Actions that reduce an RDD to a little, or run a function for its effects. Partitions are merged in their order.
import { copyRecord } from '../../../core/copy.js';
import { orderOf, type Comparator } from '../../../core/keys/compare.js';
import { mapByValue, ValueMap } from '../../../core/keys/value-map.js';
import type { Fold } from '../../../core/protocol/operators.js';
import type { Reducer, Tupled } from '../../api/types.js';
import { callSite } from '../calls/call-site.js';
import { checkComparator, checkCount, checkRunsWhenCalled, checkSynchronous } from '../calls/checks.js';
import { ship, shipRecordFunction } from '../calls/shipping.js';
import { apply, collect, defer, foldPartitions, type RddNode } from '../rdd-node.js';
import { combine, reduceByKey, reduceWithinPartitions } from '../transformations/keyed.js';
import { mapValues, streamsOf, values } from '../transformations/narrow.js';
import { hashSpec } from '../transformations/partitioners.js';
import { emptyRdd } from './fetching.js';

export async function count(node: RddNode): Promise<number> {
  return (await collect<number>(apply(node, { kind: 'count' }))).reduce((a, b) => a + b, 0);
}

export function reduce<T>(node: RddNode, f: (a: T, b: T) => T): Promise<T> {
  return finishReduce(foldPartitions(node, reducing(checkSynchronous(f))), f);
}

export function treeReduce<T>(node: RddNode, f: (a: T, b: T) => T, depth: number): Promise<T> {
  return finishReduce(mergeInTree(foldPartitions(node, reducing(checkSynchronous(f))), f, depth), f);
}

export function aggregate<T, U>(node: RddNode, zero: Tupled<U>, seqOp: Reducer<U, T>, combOp: Reducer<U>): Promise<U> {
  return finishFold(foldPartitions(node, folding(zero, seqOp)), zero, combOp);
}

export function treeAggregate<T, U>(
  node: RddNode,
  zero: Tupled<U>,
  seqOp: Reducer<U, T>,
  combOp: Reducer<U>,
  depth: number,
): Promise<U> {
  return finishFold(mergeInTree(foldPartitions(node, folding(zero, seqOp)), combOp, depth), zero, combOp);
}

export function extreme<T>(node: RddNode, operation: 'min' | 'max', compare: Comparator<T> | undefined): Promise<T> {
  checkComparator(compare);
  const sign = operation === 'min' ? -1 : 1;
  // What `orderOf` returns cannot be shipped, so the function makes it where it runs.
  let order: Comparator<T> | undefined;
  return reduce<T>(node, (a, b) => (sign * (order ??= orderOf(compare, operation))(b, a) > 0 ? b : a));
}

export async function countByKey<K>(node: RddNode): Promise<Map<K, number>> {
  const ones = mapValues(node, () => 1);
  return mapByValue(await collect<[K, number]>(reduceByKey<K, number>(ones, (a, b) => a + b)));
}

export async function reduceByKeyLocally<K, V>(node: RddNode, f: Reducer<V>): Promise<Map<K, V>> {
  const merged = new ValueMap<K, V>();
  for (const [key, value] of await collect<[K, V]>(reduceWithinPartitions(node, f))) {
    merged.set(key, merged.has(key) ? (f(merged.get(key)!, value) as V) : value);
  }
  return mapByValue([...merged]);
}

export async function foreach(node: RddNode, f: unknown): Promise<void> {
  const fn = shipRecordFunction(node.engine, checkRunsWhenCalled(f));
  await collect(apply(node, { kind: 'foreach', fn }, { hasEffects: true }));
}

export async function foreachPartition(node: RddNode, f: unknown): Promise<void> {
  const fn = ship(node.engine, checkRunsWhenCalled(f));
  await collect(apply(node, { kind: 'foreachPartition', fn, ...streamsOf(f) }, { hasEffects: true }));
}

/** Gives nothing for an empty partition. */
function reducing<T>(f: (a: T, b: T) => T): Fold<T, { isEmpty: boolean; total?: T }, T> {
  return {
    start: () => ({ isEmpty: true, total: undefined }),
    add(state, record) {
      state.total = state.isEmpty ? record : f(state.total!, record);
      state.isEmpty = false;
      return state;
    },
    finish: ({ isEmpty, total }) => (isEmpty ? [] : [total!]),
  };
}

function folding<T, U>(zero: Tupled<U>, add: Reducer<U, T>): Fold<T, U, U> {
  return {
    start: () => zero as U,
    add: checkSynchronous(add) as (total: U, record: T) => U,
    finish: (total) => [total],
  };
}

async function finishReduce<T>(totals: RddNode, f: (a: T, b: T) => T): Promise<T> {
  const site = callSite();
  const found = await collect<T>(totals);
  if (found.length === 0) throw emptyRdd(site, 'Use fold with a zero value, or check isEmpty() first.');
  return found.reduce((a, b) => f(a, b));
}

async function finishFold<U>(totals: RddNode, zero: Tupled<U>, f: Reducer<U>): Promise<U> {
  checkSynchronous(f);
  const start = copyRecord(zero as U);
  return (await collect<U>(totals)).reduce((a, b) => f(a, b) as U, start);
}

/** Merges the totals of neighbouring partitions, level by level, with as many levels as Spark would use. */
function mergeInTree<U>(totals: RddNode, f: Reducer<U>, depth: number): RddNode {
  checkCount(depth, 1);
  const fn = ship(totals.engine, { create: (total: U) => total, mergeValue: checkSynchronous(f), mergeCombiners: f });
  return defer([totals], ({ count: partitions }) => {
    const fanIn = Math.max(2, Math.ceil(partitions ** (1 / depth)));
    let level = apply(totals, { kind: 'concat' });
    for (let width = partitions; width > fanIn + Math.ceil(width / fanIn);) {
      width = Math.ceil(width / fanIn);
      level = values(combine(apply(level, { kind: 'keyByPartition', fanIn }), fn, hashSpec(width)));
    }
    return level;
  });
}
