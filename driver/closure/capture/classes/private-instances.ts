// Captures instances of the program's classes that have #private members.
import { Op } from '../../../../core/closure/format.js';
import { privateLayoutOf, readPrivateFields } from '../../../../core/closure/private-fields.js';
import { WHOLE } from '../../analyze/usage.js';
import { privateFieldsOf } from '../../inspect/inspector.js';
import { prototypeOf } from '../../reflection.js';
import type { GraphNode } from '../graph.js';
import { Refusal } from '../refusal.js';
import type { Walk } from '../walk.js';
import type { PrivateMembers } from './class-traits.js';

/** Adds the present values of the instance's private fields. The node must already be given its prototype. */
export function copyPrivateFields(walk: Walk, node: GraphNode, { fields, classCount }: PrivateMembers): void {
  const layout = privateLayoutOf(prototypeOf(node.value));
  // The inspector works under every launcher, but the accessors that `mayfly run` adds are far quicker.
  const values =
    layout?.classes.length === classCount ? readPrivateFields(node.value, layout) : privateFieldsOf(node.value, fields);
  if (values.length < fields.length) {
    const problem = 'lacks the private fields of its class, so its constructor did not make it. Make it with `new`.';
    throw new Refusal(node, problem);
  }
  node.fill(Op.PrivateFields, ...values);
  values.forEach((value, i) => walk.visit(value, WHOLE, node, { step: `.${fields[i]}` }));
}

/**
 * A worker makes one object for an instance that several graphs share, and a plain object cannot be given private
 * members later. So if one graph has such an instance whole, all must. Returns whether that added any work.
 */
export function completePrivateInstances(walks: readonly Walk[]): boolean {
  let added = false;
  for (const { value } of walks.flatMap((walk) => walk.privateInstances)) {
    for (const walk of walks) {
      const node = walk.graph.byValue.get(value);
      if (!node || node.whole) continue;
      walk.visit(value, WHOLE, node.parent, node.edge);
      added = true;
    }
  }
  return added;
}
