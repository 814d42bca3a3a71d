// Transformations that decide which partition each record is in.
import type { Partitioning } from '../../api/types.js';
import type { Code } from '../../plan/code.js';
import { span } from '../../plan/lineage.js';
import type { KeyedWork, PartitionerSpec } from '../../plan/nodes.js';
import { checkBoolean, checkPartitionCount } from '../calls/checks.js';
import { apply, defer, RddNode, select } from '../rdd-node.js';
import { values } from './narrow.js';
import { defaultSpec, specOf } from './partitioners.js';

/** Brings together the equal keys of some RDDs, and runs `work` on them. With no partitioner, Spark's default is used. */
export function keyed(parents: readonly RddNode[], spec: PartitionerSpec | undefined, work: KeyedWork<Code>): RddNode {
  const [{ engine }] = parents;
  if (spec) return new RddNode(engine, { kind: 'keyed', parents, spec, ...work });
  const { defaultParallelism } = engine.settings;
  return defer(parents, (...layouts) => keyed(parents, defaultSpec(layouts, defaultParallelism), work));
}

export function partitionBy<K>(node: RddNode, partitioning: Partitioning<K>): RddNode {
  return keyed([node], specOf(node, partitioning), {});
}

export function coalesce(node: RddNode, partitions: number, shuffle: boolean): RddNode {
  if (checkBoolean(shuffle, 'shuffle')) return repartition(node, partitions);
  checkPartitionCount(partitions);
  return defer([node], ({ count }) => {
    const groups = Math.min(partitions, count);
    const startOf = (group: number): number => Math.floor((group * count) / groups);
    return select(
      node,
      span(0, groups).map((group) => span(startOf(group), startOf(group + 1))),
    );
  });
}

export function repartition(node: RddNode, partitions: number): RddNode {
  const dealt = apply(node, { kind: 'keyByRoundRobin', partitions: checkPartitionCount(partitions) });
  return values(partitionBy(dealt, partitions));
}
