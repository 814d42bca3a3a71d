import { isPlacedBy } from './layout.js';
import type { PlanNode } from './nodes.js';
import type { DependencyKind } from './partitioning.js';
import { describeSite } from './site.js';

/** The node must have been laid out. */
export function dependenciesOf({ definition, layout }: PlanNode): { kind: DependencyKind; parent: PlanNode }[] {
  const kindFor = (parent: PlanNode): DependencyKind => {
    if (definition.kind === 'keyed') return isPlacedBy(parent, definition.spec) ? 'one-to-one' : 'shuffle';
    if (definition.kind === 'select') return definition.prunes ? 'prune' : 'narrow';
    return definition.kind === 'union' && !layout!.spec ? 'range' : 'one-to-one';
  };
  return definition.parents.map((parent) => ({ kind: kindFor(parent), parent }));
}

export function describeNode({ id, name, site, cache, checkpoint }: PlanNode): string {
  const marks = [cache?.level, checkpoint?.folder.known && 'checkpointed'].filter(Boolean).join(', ');
  return `${name === undefined ? '' : `${name} `}RDD[${id}] ${describeSite(site)}${marks && ` [${marks}]`}`;
}

/** Deeper stages are indented no further, so that a long lineage does not take quadratic space. */
const MAX_INDENT = 120;

/** A lineage as Spark prints it: one line for each RDD, and each shuffle indented under its reader. */
export function describeLineage(root: PlanNode): string {
  const lines: string[] = [];
  const shown = new Set<PlanNode>();
  const pending = [{ node: root, indent: '', lead: `(${root.layout!.count}) ` }];
  while (pending.length > 0) {
    const { node, indent, lead } = pending.pop()!;
    const dependencies = dependenciesOf(node);
    const isRepeat = shown.has(node) && dependencies.length > 0;
    shown.add(node);
    lines.push(`${indent}${lead}${describeNode(node)}${isRepeat ? ' (as above)' : ''}`);
    if (isRepeat) continue;
    const inner = lead.startsWith('+-') && indent.length < MAX_INDENT ? `${indent}   ` : indent;
    for (const { kind, parent } of dependencies.reverse()) {
      const next = kind === 'shuffle' ? `+-(${parent.layout!.count}) ` : '|  ';
      pending.push({ node: parent, indent: node === root ? ' ' : inner, lead: next });
    }
  }
  return lines.join('\n');
}
