import { Literal, Named, PROPERTY_WIDTH, type Node } from '../graph.js';

interface Sighting {
  readonly identity: number;
  readonly properties: Map<unknown, unknown>;
  contents?: readonly unknown[];
}

/**
 * Numbers the objects that classes hold, so that a task can make one object of what several graphs describe.
 * An object that has changed gets a new number: its snapshots must not be merged.
 */
export class Identities {
  readonly #seen = new WeakMap<object, Sighting>();
  #count = 0;

  of(value: object): number {
    return this.#seen.get(value)!.identity;
  }

  /** Takes in the shared nodes of each graph of one capture. */
  update(graphs: readonly (readonly Node[])[]): void {
    // What holds a changed object has changed too. Renumbering its whole graph covers that.
    const changed = graphs.filter((nodes) => nodes.some((node) => this.#hasChanged(node)));
    for (const node of changed.flat()) this.#seen.delete(node.value);
    for (const node of graphs.flat()) {
      const sighting: Sighting = this.#seen.get(node.value) ?? { identity: this.#count++, properties: new Map() };
      this.#seen.set(node.value, sighting);
      const { properties } = node;
      for (let i = 0; i < properties.length; i += PROPERTY_WIDTH)
        sighting.properties.set(properties[i], properties[i + 2]);
      if (node.whole) sighting.contents ??= contentsOf(node);
    }
  }

  #hasChanged(node: Node): boolean {
    const sighting = this.#seen.get(node.value);
    if (!sighting) return false;
    const { properties } = node;
    for (let i = 0; i < properties.length; i += PROPERTY_WIDTH) {
      if (
        sighting.properties.has(properties[i]) &&
        !Object.is(sighting.properties.get(properties[i]), properties[i + 2])
      )
        return true;
    }
    const before = sighting.contents;
    if (!node.whole || !before) return false;
    const now = contentsOf(node);
    return now.length !== before.length || now.some((value, i) => !Object.is(value, before[i]));
  }
}

/** All that a node holds besides the values of its properties. */
function contentsOf({ properties, contents, parts, shell, value }: Node): unknown[] {
  const variables = parts?.bindings.map((binding) => binding.cell ?? binding.value) ?? [];
  const bytes = value instanceof ArrayBuffer ? Buffer.from(value).toString('latin1') : undefined;
  const lasting = [...variables, ...shell!].filter((it) => !(it instanceof Named || it instanceof Literal));
  return [properties.length, bytes, ...lasting, ...(contents?.values ?? [])];
}
