// Transformations that match the keys of several RDDs. Each shuffles only the sides that lack a fitting partitioner.
import type { Partitioning } from '../../api/types.js';
import { demand } from '../calls/checks.js';
import { ship } from '../calls/shipping.js';
import { defer, isRdd, nodeOf, type RddNode } from '../rdd-node.js';
import { combine } from './keyed.js';
import { asKeys, filter, keys, mapValues } from './narrow.js';
import { hashSpec, optionalSpecOf } from './partitioners.js';
import { keyed } from './partitioning.js';

/** Which sides keep their rows that have no match. */
const JOINS = {
  inner: { kind: 'join', keepLeft: false, keepRight: false },
  left: { kind: 'join', keepLeft: true, keepRight: false },
  right: { kind: 'join', keepLeft: false, keepRight: true },
  full: { kind: 'join', keepLeft: true, keepRight: true },
} as const;

/** Leaves one row for each key. */
const ONE_ROW = { create: () => true, mergeValue: () => true, mergeCombiners: () => true };

/** The arguments are the other RDDs, and then perhaps a partitioning. */
export function cogroup(node: RddNode, args: unknown[]): RddNode {
  const partitions = args.length < 2 || isRdd(args.at(-1)) ? undefined : (args.pop() as Partitioning);
  demand(args.length > 0, 'at least one other RDD', args);
  const spec = optionalSpecOf(node, partitions);
  return keyed([node, ...args.map((other) => nodeOf(other, node.engine))], spec, { transform: { kind: 'cogroup' } });
}

export function join<K>(left: RddNode, right: RddNode, how: keyof typeof JOINS, partitions?: Partitioning<K>): RddNode {
  return keyed([left, right], optionalSpecOf(left, partitions), { transform: JOINS[how] });
}

export function subtractByKey<K>(node: RddNode, other: RddNode, partitions?: Partitioning<K>): RddNode {
  type Joined = [value: unknown, isInOther: true | undefined];
  const chosen = optionalSpecOf(node, partitions);
  return defer([node, other], (layout) => {
    const spec = chosen ?? layout.spec ?? hashSpec(layout.count);
    // With one row for each key on the right, the join neither multiplies nor groups the rows on the left.
    const otherKeys = combine(
      mapValues(other, () => true),
      ship(node.engine, ONE_ROW),
      spec,
    );
    const joined = keyed([node, otherKeys], spec, { transform: JOINS.left });
    const unmatched = filter(joined, ([, [, isInOther]]: [K, Joined]) => !isInOther);
    return mapValues(unmatched, ([value]: Joined) => value);
  });
}

export function subtract<T>(node: RddNode, other: RddNode, partitions?: Partitioning<T>): RddNode {
  return keys(subtractByKey(asKeys(node), asKeys(other), partitions));
}

export function intersection<T>(node: RddNode, other: RddNode, partitions?: Partitioning<T>): RddNode {
  const { engine } = node;
  const chosen = optionalSpecOf(node, partitions);
  return defer([node, other], (left, right) => {
    const spec = chosen ?? hashSpec(engine.settings.defaultParallelism ?? Math.max(left.count, right.count));
    const sides = [node, other].map((side) => combine(asKeys(side), ship(engine, ONE_ROW), spec));
    return keys(keyed(sides, spec, { transform: JOINS.inner }));
  });
}
