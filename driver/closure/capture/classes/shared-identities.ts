import { JsonLiteral, NamedValue, PROPERTY_WIDTH, type GraphNode } from '../graph.js';

interface LastSeen {
  readonly identity: number;
  readonly properties: Map<unknown, unknown>;
  contents?: readonly unknown[];
}

/**
 * Numbers the objects that classes hold, so that a task can make one object of what several graphs describe.
 * An object that has changed gets a new number: its snapshots must not be merged.
 */
export class SharedIdentities {
  readonly #seen = new WeakMap<object, LastSeen>();
  #count = 0;

  of(value: object): number {
    return this.#seen.get(value)!.identity;
  }

  /** Takes in the shared nodes of each graph of one capture. */
  update(graphs: readonly (readonly GraphNode[])[]): void {
    // What holds a changed object has changed too. Renumbering its whole graph covers that.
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
function contentsOf({ properties, contents, parts, shell, value }: GraphNode): unknown[] {
  const variables = parts?.bindings.map((binding) => binding.cell ?? binding.value) ?? [];
  const bytes = value instanceof ArrayBuffer ? Buffer.from(value).toString('latin1') : undefined;
  const comparable = [...variables, ...shell!].filter((it) => !(it instanceof NamedValue || it instanceof JsonLiteral));
  return [properties.length, bytes, ...comparable, ...(contents?.values ?? [])];
}
