import { parentsFirst } from '../plan/lineage.js';
import { resolvedNode, type ResolvedNode } from '../plan/resolved.js';

/**
 * Offers each node to `replace`, from the root towards the scans, and goes on with the parents of whatever it returns.
 * A node that several others read is offered once. Nodes that nothing has changed remain the same objects.
 */
export function rewrite(root: ResolvedNode, replace: (node: ResolvedNode) => ResolvedNode): ResolvedNode {
  const replacements = new Map<ResolvedNode, ResolvedNode>();
  const reached = parentsFirst(root, (node) => {
    const replacement = replace(node);
    replacements.set(node, replacement);
    return replacement.parents;
  });
  for (const node of reached) {
    const replacement = replacements.get(node)!;
    const parents = replacement.parents.map((parent) => replacements.get(parent)!);
    replacements.set(node, withParents(replacement, parents));
  }
  return replacements.get(root)!;
}

/** A node keeps its fingerprint as long as its parents keep theirs. */
function withParents(node: ResolvedNode, parents: readonly ResolvedNode[]): ResolvedNode {
  if (parents.every((parent, i) => parent === node.parents[i])) return node;
  const readsTheSame = parents.every(({ fingerprint }, i) => fingerprint === node.parents[i].fingerprint);
  return resolvedNode({ ...node, parents }, readsTheSame ? node.fingerprint : undefined);
}
