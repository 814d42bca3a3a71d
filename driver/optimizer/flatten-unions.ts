import { resolvedNode, type ResolvedNode } from '../plan/resolved.js';
import { rewrite } from './rewrite.js';

/** Makes nested unions one union, so that planning a task of a long chain does not walk the chain. */
export function flattenUnions(plan: ResolvedNode): ResolvedNode {
  return rewrite(plan, (node) => {
    if (!isEndToEnd(node) || !node.parents.some(canBeInlined)) return node;
    const parents: ResolvedNode[] = [];
    const pending = node.parents.toReversed();
    for (let member; (member = pending.pop());) {
      if (canBeInlined(member)) for (const parent of member.parents.toReversed()) pending.push(parent);
      else parents.push(member);
    }
    return resolvedNode({ ...node, parents }, node.fingerprint);
  });
}

function isEndToEnd({ op }: ResolvedNode): boolean {
  return op.kind === 'union' && !op.aligned;
}

/** No task reads an empty union, and inlining one that was doubled again and again would take exponential time. */
function canBeInlined(node: ResolvedNode): boolean {
  return isEndToEnd(node) && node.cache === undefined && node.partitions > 0;
}
