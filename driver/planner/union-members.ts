import type { PlanNode } from '../plan/nodes.js';
import type { Boundaries } from './task-operators.js';

/**
 * The RDDs that a union lays end to end. It looks through the unions among them once, so that finding a partition of a
 * long chain does not walk the chain.
 */
export class UnionMembers {
  private readonly members: PlanNode[] = [];
  /** The union's partition at which each member starts. */
  private readonly starts: number[] = [];

  constructor(union: PlanNode, { definitions, caches }: Boundaries) {
    const pending = [union];
    for (let start = 0, node; (node = pending.pop());) {
      const { kind, parents } = definitions.get(node)!;
      const { count, scheme } = node.layout!;
      if (count === 0) continue;
      if (node === union || (kind === 'union' && !scheme && !caches.has(node))) {
        for (const parent of parents.toReversed()) pending.push(parent);
      } else {
        this.members.push(node);
        this.starts.push(start);
        start += count;
      }
    }
  }

  /** The member's partition that a partition of the union is. */
  locate(partition: number): { node: PlanNode; partition: number } {
    let low = 0;
    for (let high = this.starts.length; high - low > 1;) {
      const middle = (low + high) >>> 1;
      if (partition >= this.starts[middle]) low = middle;
      else high = middle;
    }
    return { node: this.members[low], partition: partition - this.starts[low] };
  }
}
