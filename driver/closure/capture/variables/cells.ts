// In a worker, each shipped function gets its own copy of the variables that it captures. That would be wrong for a
// variable that one function assigns and another uses. Such a variable is moved into a cell: an object with one
// property, which all of those functions share.
import { Flag, Op } from '../../../../core/closure/format.js';
import { WHOLE } from '../../analyze/usage.js';
import { CELL_KEY } from '../../markers.js';
import { PROPERTY_WIDTH, type GraphNode } from '../graph.js';
import { addProperty, isNamespace } from '../properties.js';
import type { Walk } from '../walk.js';
import type { Binding } from './function-parts.js';
import { exportedName, importsName } from './live-exports.js';
import { sameVariable, type VariableUse } from './same-variable.js';

interface BindingUse extends VariableUse {
  readonly walk: Walk;
  readonly binding: Binding;
}

/**
 * The cells of classes, by function and variable name. They are part of a class's state, which is tracked by object
 * identity, so every capture must use the same cell objects.
 */
const classCells = new WeakMap<object, Map<string, object>>();
const getters = new WeakMap<object, () => unknown>();

/** Gives a cell to each assigned variable that is shared between functions, with a module's exports, or by a class. */
export function assignCells(walks: readonly Walk[]): void {
  const uses = walks.flatMap((walk) =>
    walk.functions.flatMap((node) =>
      node.parts!.bindings.flatMap((binding): BindingUse[] => {
        const { level, variable } = binding;
        return level === undefined ? [] : [{ walk, node, binding, level, name: variable.name }];
      }),
    ),
  );
  const writers = uses.filter(({ binding }) => binding.variable.usage.assigned);
  const usesOfAssigned = uses.filter((use) => writers.some(({ name }) => name === use.name));
  for (const writer of writers) {
    if (writer.binding.cell) continue;
    const exported = exportedName(writer);
    const isImport = (use: BindingUse): boolean =>
      exported !== undefined &&
      use.node.parts!.scopes[use.level].description === 'Module' &&
      Object.is(use.binding.value, writer.binding.value) &&
      importsName(use, exported);
    const group = uses.filter(
      (use) => !use.binding.cell && (sameVariable(writer, use, usesOfAssigned) || isImport(use)),
    );
    const namespaces = exported === undefined ? [] : namespacesWith(exported, writer.binding.value, walks);
    if (group.length === 1 && namespaces.length === 0 && !writer.walk.ofClass) continue;

    const cell = cellFor(group.filter(({ walk }) => walk.ofClass));
    for (const { walk, node, binding } of group) {
      binding.cell = cell;
      addCell(walk, node, cell, binding.value);
    }
    for (const { walk, node, at } of namespaces) {
      addCell(walk, node, cell, writer.binding.value);
      if (!getters.has(cell)) getters.set(cell, Reflect.get.bind(undefined, cell, CELL_KEY));
      node.properties.splice(at + 1, 2, Flag.Accessor, getters.get(cell));
      walk.visit(getters.get(cell), WHOLE, node, exported!);
    }
  }
}

/**
 * Finds the module namespaces in the graphs that export the variable. `at` is the export's offset in `node.properties`.
 */
function namespacesWith(
  name: string,
  value: unknown,
  walks: readonly Walk[],
): { walk: Walk; node: GraphNode; at: number }[] {
  return walks.flatMap((walk) =>
    walk.graph.nodes.flatMap((node) => {
      const at = node.properties.findIndex((key, i) => i % PROPERTY_WIDTH === 0 && key === name);
      return at >= 0 && Object.is(node.properties[at + 2], value) && isNamespace(node.value)
        ? [{ walk, node, at }]
        : [];
    }),
  );
}

function addCell(walk: Walk, parent: GraphNode, cell: object, value: unknown): void {
  if (walk.graph.byValue.has(cell)) return;
  const node = walk.graph.add(cell, parent, { step: '' });
  node.whole = true;
  node.shell = [Op.Object, undefined];
  addProperty(node, CELL_KEY, { value, writable: true, enumerable: true, configurable: true });
}

function cellFor(usesInClasses: readonly BindingUse[]): object {
  const cell = usesInClasses.map(({ node, name }) => classCells.get(node.value)?.get(name)).find(Boolean) ?? {};
  for (const { node, name } of usesInClasses) {
    const cells = classCells.get(node.value) ?? new Map<string, object>();
    cells.set(name, cell);
    classCells.set(node.value, cells);
  }
  return cell;
}
