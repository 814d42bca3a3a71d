import { MayflyError } from '../../core/errors.js';
import type { Captured } from '../closure/index.js';
import { codeIn, PrePass } from './code.js';
import { parentsFirst } from './lineage.js';
import type { Definition, Layout, PartitionerSpec, PlanNode } from './nodes.js';
import { requirementsOf } from './requirements.js';
import { partitionCountOf } from './scan.js';
import { describeSite, type Site } from './site.js';

/** Expands whatever is deferred in a lineage, and gives every node its layout. No planning after this does I/O. */
export async function layOut(root: PlanNode): Promise<Layout> {
  const pending = parentsFirst(root, (node) => (node.layout ? [] : node.definition.parents));
  for (const { definition } of pending) {
    // This starts all file listings at once. A failure surfaces below, where each is awaited.
    if (definition.kind === 'deferred' && definition.parents.length === 0) definition.expansion.get().catch(() => {});
  }
  for (const node of pending) {
    const { definition } = node;
    if (definition.kind === 'deferred') {
      await definition.expansion.get();
      await layOut(node);
    } else if (definition.parents.some((parent) => parent.layout === undefined)) {
      // Another action expanded it meanwhile, and has yet to lay out the nodes that this added.
      await layOut(node);
    } else {
      node.layout ??= { ...shapeOf(definition, node.site), classes: classesOf(definition) };
    }
  }
  return root.layout!;
}

/** The node must have been laid out. */
export function isPlacedBy(node: PlanNode, spec: PartitionerSpec): boolean {
  return node.layout!.spec?.identity === spec.identity;
}

function shapeOf(definition: Definition, site: Site): Omit<Layout, 'classes'> {
  const layouts = definition.parents.map((parent) => parent.layout!);
  switch (definition.kind) {
    case 'scan':
      return { count: partitionCountOf(definition.scan) };
    case 'select':
      return { count: definition.groups.length };
    case 'keyed':
      return { count: definition.spec.placement.count, spec: definition.spec };
    case 'apply': {
      const [{ count, spec }] = layouts;
      if (layouts.some((layout) => layout.count !== count)) {
        throw new MayflyError(
          'BAD_ARGUMENT',
          `${describeSite(site)} needs RDDs with equal numbers of partitions, and got ` +
            `${layouts.map((layout) => layout.count).join(' and ')}. Use zipWithIndex and join, or repartition them.`,
        );
      }
      return { count, spec: definition.keepsPartitioner ? spec : undefined };
    }
    case 'union': {
      const filled = definition.parents.filter((parent) => parent.layout!.count > 0);
      const spec = filled[0]?.layout!.spec;
      if (spec && filled.every((parent) => isPlacedBy(parent, spec))) return { count: spec.placement.count, spec };
      return { count: layouts.reduce((sum, { count }) => sum + count, 0) };
    }
  }
}

function classesOf(definition: Definition): readonly Captured[] {
  const inherited = definition.parents.map((parent) => parent.layout!.classes);
  const lists = [...inherited, ownClassesOf(definition)].filter(({ length }) => length > 0);
  if (lists.length <= 1) return lists[0] ?? [];
  return [...new Map(lists.flat().map((captured) => [captured.id, captured])).values()];
}

/** The classes whose instances a node may add to its records. */
function ownClassesOf(definition: Definition): readonly Captured[] {
  if (definition.kind === 'scan') return definition.classes ?? [];
  const code = 'transform' in definition ? codeIn(definition.transform) : [];
  return requirementsOf(code.filter((item): item is Captured => !(item instanceof PrePass))).classes;
}
