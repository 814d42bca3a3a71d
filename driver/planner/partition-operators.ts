import type { ResolvedNode } from '../plan/resolved.js';
import { sourceOf } from '../plan/scan.js';
import type { Boundaries, PlannedOperator, PlannedWork, Read } from './stage.js';

/** One partition of one node, which some operator needs. */
interface Wanted {
  readonly node: ResolvedNode;
  readonly partition: number;
  readonly ignoresCache?: boolean;
  /** Set when what is wanted is not the node's partition but a shuffled input to it. */
  readonly read?: Read;
}

/** The operators that compute one partition. Each comes after its inputs. */
export function operatorsOf(target: Wanted, boundaries: Boundaries): PlannedOperator[] {
  // These lists grow from the target towards its inputs, and are reversed at the end.
  const wanted = [target];
  const planned: { work: PlannedWork; firstInput: number; inputs: number }[] = [];
  for (let i = 0; i < wanted.length; i++) {
    let [work, inputs] = expand(wanted[i], boundaries);
    // Concatenating one input changes nothing, so it needs no operator.
    while (work.kind === 'concat' && inputs.length === 1) {
      wanted[i] = inputs[0];
      [work, inputs] = expand(wanted[i], boundaries);
    }
    planned.push({ work, firstInput: wanted.length, inputs: inputs.length });
    for (const input of inputs) wanted.push(input);
  }
  const last = wanted.length - 1;
  const workIds = new Set<string>();
  const operators = planned.map(({ work, firstInput, inputs }, i): PlannedOperator => {
    const { node, partition } = wanted[i];
    const workId = `${node.rdd}/${partition}`;
    const isRepeat = workIds.has(workId);
    workIds.add(workId);
    return {
      ...work,
      inputs: Array.from({ length: inputs }, (_, input) => last - firstInput - input),
      operation: node.site.operation,
      partition,
      workId: isRepeat ? `${workId}#${i}` : workId,
    };
  });
  return operators.reverse();
}

const CONCAT = { kind: 'concat' } as const;

/** The work that gives a partition, and the partitions that this work needs. */
function expand({ node, partition, ignoresCache, read }: Wanted, boundaries: Boundaries): [PlannedWork, Wanted[]] {
  if (read) return [{ kind: 'read', read }, []];
  const cache = ignoresCache ? undefined : boundaries.caches.get(node);
  if (cache) return [{ kind: 'read', read: { stage: cache, from: partition, to: partition + 1, block: 0 } }, []];

  const { op, parents } = node;
  const aligned = (parent: ResolvedNode): Wanted => ({ node: parent, partition });
  switch (op.kind) {
    case 'scan':
      return [sourceOf(op.scan, partition), []];
    case 'apply':
      return [op.transform, parents.map(aligned)];
    case 'select':
      return [CONCAT, op.groups[partition].map((member) => ({ node: parents[0], partition: member }))];
    case 'union':
      if (op.aligned) return [CONCAT, parents.filter(({ partitions }) => partitions > 0).map(aligned)];
      return [CONCAT, [locateInUnion(node, partition)]];
    case 'keyed': {
      const shuffles = boundaries.shuffles.get(node)!;
      const inputs = shuffles.map((shuffle, input) =>
        shuffle ? { node, partition, read: shuffle.read(partition) } : aligned(parents[input]),
      );
      return [(shuffles[0] && op.merge) ?? op.transform ?? CONCAT, inputs];
    }
  }
}

/** For each union, the partition at which each of its parents starts. */
const unionStarts = new WeakMap<ResolvedNode, number[]>();

function locateInUnion(union: ResolvedNode, partition: number): Wanted {
  let starts = unionStarts.get(union);
  if (starts === undefined) {
    starts = [0];
    for (const { partitions } of union.parents) starts.push(starts.at(-1)! + partitions);
    unionStarts.set(union, starts);
  }
  // The last parent that starts at or before the partition, which passes over the empty ones.
  let low = 0;
  for (let high = union.parents.length; high - low > 1;) {
    const middle = (low + high) >>> 1;
    if (partition >= starts[middle]) low = middle;
    else high = middle;
  }
  return { node: union.parents[low], partition: partition - starts[low] };
}
