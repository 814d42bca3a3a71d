import type { Payload } from '../../core/protocol/payload.js';
import type { Captured } from '../closure/index.js';
import { withCodeIds, type Code } from './code.js';
import { isPlacedBy } from './layout.js';
import { parentsFirst } from './lineage.js';
import type { PlanNode } from './nodes.js';
import { resolvedNode, type Op, type ResolvedNode } from './resolved.js';
import { sideFileIds } from './side-files.js';

/** The live objects behind the ids in a resolved plan. Only the scheduler needs them. */
export class Bindings {
  readonly code = new Map<string, Code>();
  /** The records that were given to `parallelize`. */
  readonly payloads = new Map<string, Payload>();
  readonly rdds = new Map<number, PlanNode>();

  codeOf(ids: readonly string[]): Code[] {
    return ids.map((id) => this.code.get(id)!);
  }
}

/** Takes a snapshot of a lineage that has been laid out. Persisting or checkpointing an RDD later does not change it. */
export function resolve(root: PlanNode): { plan: ResolvedNode; bindings: Bindings } {
  const bindings = new Bindings();
  const resolved = new Map<PlanNode, ResolvedNode>();
  // Most nodes share their list of classes with their parent.
  const classIds = new Map<readonly Captured[], string[]>();
  for (const node of parentsFirst(root, ({ definition }) => definition.parents)) {
    const { id, site, cache, definition, sideFiles } = node;
    const { count, classes } = node.layout!;
    if (!classIds.has(classes)) classIds.set(classes, classes.map(bindIn(bindings.code)));
    const fields = {
      rdd: id,
      site,
      op: opOf(node, bindings),
      parents: definition.parents.map((parent) => resolved.get(parent)!),
      partitions: count,
      classes: classIds.get(classes)!,
      ...(sideFiles.size > 0 && { sideFiles: sideFileIds(sideFiles) }),
      cache: cache && { inMemory: cache.inMemory },
    };
    const made = resolvedNode(fields, node.fingerprint);
    node.fingerprint = made.fingerprint;
    resolved.set(node, made);
    bindings.rdds.set(id, node);
  }
  return { plan: resolved.get(root)!, bindings };
}

function opOf({ definition, layout }: PlanNode, bindings: Bindings): Op {
  const bind = bindIn(bindings.code);
  switch (definition.kind) {
    case 'scan': {
      const { scan } = definition;
      if (scan.kind !== 'frames') return { kind: 'scan', scan };
      return { kind: 'scan', scan: { kind: 'frames', payloads: scan.payloads.map(bindIn(bindings.payloads)) } };
    }
    case 'apply': {
      const { transform, hasEffects = false } = definition;
      return { kind: 'apply', transform: withCodeIds(transform, bind), hasEffects };
    }
    case 'union':
      return { kind: 'union', aligned: layout!.spec !== undefined };
    case 'select':
      return { kind: 'select', groups: definition.groups };
    case 'keyed': {
      const { parents, spec, transform, merge } = definition;
      return {
        kind: 'keyed',
        placement: withCodeIds(spec.placement, bind),
        shuffles: parents.map((parent) => !isPlacedBy(parent, spec)),
        transform: transform && withCodeIds(transform, bind),
        merge: merge && withCodeIds(merge, bind),
      };
    }
    case 'deferred':
      throw new TypeError('a lineage must be laid out before it is resolved');
  }
}

/** A function that enters an object in a table, and returns its id. */
function bindIn<T extends { readonly id: string }>(table: Map<string, T>): (item: T) => string {
  return (item) => {
    table.set(item.id, item);
    return item.id;
  };
}
