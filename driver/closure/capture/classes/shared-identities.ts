import { Op } from '../../../../core/closure/format.js';
import { JsonLiteral, NamedValue, PROPERTY_WIDTH, type GraphNode } from '../graph.js';

/**
 * The number given to an object, and what the object held then, from which a later capture can tell if it has changed.
 */
interface LastSeen {
  readonly identity: number;
  readonly properties: Map<unknown, unknown>;
  contents?: readonly unknown[];
}

/**
 * Numbers the objects that are part of a class's state. Several graphs of a task may describe such an object, and the
 * worker makes one object for each number. An object that has changed between captures gets a new number, because its
 * old and new snapshots must not be merged.
 */
export class SharedIdentities {
  readonly #seen = new WeakMap<object, LastSeen>();
  #count = 0;

  of(value: object): number {
    return this.#seen.get(value)!.identity;
  }

  /** Numbers the shared nodes of one capture, given as one list for each graph. */
  update(graphs: readonly (readonly GraphNode[])[]): void {
    // An object that holds a changed object counts as changed too. Renumbering the whole graph covers all such holders.
    const changed = graphs.filter((nodes) => nodes.some((node) => this.#hasChanged(node)));
    for (const node of changed.flat()) this.#seen.delete(node.value);
    for (const node of graphs.flat()) {
      const lastSeen: LastSeen = this.#seen.get(node.value) ?? { identity: this.#count++, properties: new Map() };
      this.#seen.set(node.value, lastSeen);
      const { properties } = node;
      for (let i = 0; i < properties.length; i += PROPERTY_WIDTH)
        lastSeen.properties.set(properties[i], properties[i + 2]);
      if (node.whole) lastSeen.contents ??= contentsOf(node);
    }
  }

  #hasChanged(node: GraphNode): boolean {
    const lastSeen = this.#seen.get(node.value);
    if (!lastSeen) return false;
    const { properties } = node;
    for (let i = 0; i < properties.length; i += PROPERTY_WIDTH) {
      if (
        lastSeen.properties.has(properties[i]) &&
        !Object.is(lastSeen.properties.get(properties[i]), properties[i + 2])
      )
        return true;
    }
    const before = lastSeen.contents;
    if (!node.whole || !before) return false;
    const now = contentsOf(node);
    return now.length !== before.length || now.some((value, i) => !Object.is(value, before[i]));
  }
}

/** All that a node holds besides the values of its properties. */
function contentsOf({ properties, contents, parts, shell, fills, value }: GraphNode): unknown[] {
  const variables = parts?.bindings.map((binding) => binding.cell ?? binding.value) ?? [];
  const bytes = value instanceof ArrayBuffer ? Buffer.from(value).toString('latin1') : undefined;
  const comparable = [...variables, ...shell!].filter((it) => !(it instanceof NamedValue || it instanceof JsonLiteral));
  const privateFields = fills?.find(([op]) => op === Op.PrivateFields) ?? [];
  return [properties.length, bytes, ...comparable, ...privateFields, ...(contents?.values ?? [])];
}
