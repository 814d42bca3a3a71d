// Transformations that line RDDs up, with each other or with numbers.
import { AsyncOnce } from '../../../core/async-once.js';
import type { Engine } from '../../engine/engine.js';
import { span } from '../../plan/lineage.js';
import type { Site } from '../../plan/site.js';
import { callSite } from '../calls/call-site.js';
import { checkFunction, demand } from '../calls/checks.js';
import { apply, defer, KEEPS_PARTITIONER, nodeOf, prePass, RddNode, select } from '../rdd-node.js';
import { mapPartitions } from './narrow.js';

export function union(engine: Engine, parents: readonly RddNode[]): RddNode {
  return new RddNode(engine, { kind: 'union', parents });
}

export function zip(node: RddNode, other: RddNode): RddNode {
  return apply(node, { kind: 'zip' }, { others: [other] });
}

/** The arguments are the other RDDs, then perhaps `preservesPartitioning`, and then the function. */
export function zipPartitions(node: RddNode, args: unknown[]): RddNode {
  const f = checkFunction(args.pop());
  const keepsPartitioner = typeof args.at(-1) === 'boolean' && (args.pop() as boolean);
  demand(args.length > 0, 'at least one other RDD', args);
  return mapPartitions(node, f, { keepsPartitioner, others: args.map((other) => nodeOf(other, node.engine)) });
}

export function zipWithIndex(node: RddNode): RddNode {
  const site = callSite();
  return defer([node], ({ count }) => {
    if (count <= 1) return zipWithUniqueId(node);
    const lengths = partitionLengths(node, site);
    const data = prePass(node, site, () => lengths.get());
    return apply(expectLengths(node, lengths, site), { kind: 'zipWithIndex', data });
  });
}

export function zipWithUniqueId(node: RddNode): RddNode {
  return defer([node], ({ count }) => apply(node, { kind: 'zipWithUniqueId', partitions: count }));
}

export function cartesian(node: RddNode, other: RddNode): RddNode {
  return defer([node, other], (left, right) => {
    const partitions = span(0, left.count * right.count);
    const rights = select(
      other,
      partitions.map((partition) => [partition % right.count]),
    );
    const lefts = select(
      node,
      partitions.map((partition) => [Math.floor(partition / right.count)]),
    );
    return apply(lefts, { kind: 'cartesian' }, { others: [rights] });
  });
}

/** The number of records in each partition, from a pre-pass that runs when it is first asked for. */
export function partitionLengths(node: RddNode, site: Site): AsyncOnce<number[]> {
  const counts = apply(node, { kind: 'count' });
  return new AsyncOnce(() => node.engine.collect<number>(counts, { site, internal: true }));
}

/** The same records, for work that relies on a pre-pass. A task fails if its partition has another length this time. */
export function expectLengths(node: RddNode, lengths: AsyncOnce<number[]>, site: Site): RddNode {
  return apply(node, { kind: 'expect', data: prePass(node, site, () => lengths.get()) }, KEEPS_PARTITIONER);
}
