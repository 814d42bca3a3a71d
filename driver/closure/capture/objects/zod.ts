// Special cases for zod. Its schemas are the package objects that jobs most often keep at the top of a module, and in
// two ways copying them is not enough.
import { Op } from '../../../../core/closure/format.js';
import type { FunctionInternals } from '../../inspect/inspector.js';
import { isObject, ownValue } from '../../reflection.js';
import type { GraphNode } from '../graph.js';

/**
 * Zod 4 gives a schema class its methods only when the first schema of that class is constructed, which copying one
 * never does. So a worker constructs one, the way zod's own `clone` does, and throws it away.
 */
export function addConstructOnce(node: GraphNode): void {
  const internals = ownValue(node.value, '_zod');
  if (!isObject(internals)) return;
  const [constructor, definition] = [ownValue(internals, 'constr'), ownValue(internals, 'def')];
  if (typeof constructor === 'function' && isObject(definition)) node.fill(Op.ConstructOnce, constructor, definition);
}

/**
 * Zod 3 gives each schema an arrow, `~standard.validate`, that calls a method of `this`. An arrow's `this` cannot be
 * captured, so if the node is that arrow, this describes a bound function that does the same.
 */
export function asBoundValidator({ edge, parent }: GraphNode): FunctionInternals['bound'] {
  const schema = edge === 'validate' && parent?.edge === '~standard' ? parent.parent?.value : undefined;
  const target: unknown = schema && Reflect.get(schema, '~validate');
  return typeof target === 'function' ? { target: target as () => unknown, receiver: schema, args: [] } : undefined;
}
