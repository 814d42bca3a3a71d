import { MayflyError } from '../../core/errors.js';
import type { Captured } from '../closure/index.js';
import { requirementsOf, snapshotsIn } from './code.js';
import { parentsFirst } from './lineage.js';
import { describeSite, type Layout, type PlanNode, type PartitionerSpec } from './nodes.js';

/** Defines whatever is deferred in a lineage, and gives every node its layout. All planning after this is pure. */
export async function layOut(root: PlanNode): Promise<Layout> {
  const pending = parentsFirst(root, (node) => (node.layout ? [] : node.definition.parents));
  for (const { definition } of pending) {
    // Listings run side by side. A failure surfaces below, where each is awaited.
    if (definition.kind === 'deferred' && definition.parents.length === 0) definition.definition.get().catch(() => {});
  }
  for (const node of pending) {
    const deferred = node.definition;
    if (deferred.kind === 'deferred') {
      const definition = await deferred.definition.get();
      if (node.definition === deferred) node.definition = definition;
      await layOut(node);
    }
    node.layout ??= { ...shapeOf(node), classes: classesOf(node) };
  }
  return root.layout!;
}

export function isPlacedBy(node: PlanNode, scheme: PartitionerSpec): boolean {
  return node.layout!.scheme?.identity === scheme.identity;
}

function shapeOf({ definition, site }: PlanNode): Omit<Layout, 'classes'> {
  const layouts = definition.parents.map((parent) => parent.layout!);
  switch (definition.kind) {
    case 'source':
      return { count: definition.partitions.length };
    case 'select':
      return { count: definition.groups.length };
    case 'keyed':
      return { count: definition.scheme.placement.count, scheme: definition.scheme };
    case 'apply': {
      const [{ count, scheme }] = layouts;
      if (layouts.some((layout) => layout.count !== count)) {
        throw new MayflyError(
          'BAD_ARGUMENT',
          `${describeSite(site)} needs RDDs with equal numbers of partitions, and got ` +
            `${layouts.map((layout) => layout.count).join(' and ')}. Use zipWithIndex and join, or repartition them.`,
        );
      }
      return { count, scheme: definition.keepsPartitioner ? scheme : undefined };
    }
    case 'union': {
      const filled = definition.parents.filter((parent) => parent.layout!.count > 0);
      const scheme = filled[0]?.layout!.scheme;
      if (scheme && filled.every((parent) => isPlacedBy(parent, scheme)))
        return { count: scheme.placement.count, scheme };
      return { count: layouts.reduce((sum, { count }) => sum + count, 0) };
    }
    case 'deferred':
      throw new TypeError('a deferred node has no layout');
  }
}

function classesOf({ definition }: PlanNode): readonly Captured[] {
  const own = definition.kind === 'source' ? definition.classes : requirementsOf(snapshotsIn(definition)).classes;
  const lists = [...definition.parents.map((parent) => parent.layout!.classes), own ?? []].filter(
    ({ length }) => length,
  );
  if (lists.length <= 1) return lists[0] ?? [];
  return [...new Map(lists.flat().map((captured) => [captured.id, captured])).values()];
}
