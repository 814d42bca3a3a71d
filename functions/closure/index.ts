import { unpackPayload } from '../../core/closure/format.js';
import { Lru } from '../../core/lru.js';
import { CodeCache } from './code-cache.js';
import { loadBundle, type LoadedBundle } from './load-bundle.js';
import type { EncodedGraph } from './revive.js';
import { OpenTask, type HandleSource, type TaskClosures } from './task-closures.js';

export type { TaskClosures } from './task-closures.js';

const GRAPH_BYTES = 64 << 20;
const BUNDLE_COUNT = 16;

/** Turns payloads back into functions and values. One per container, which runs one task at a time. */
export class ClosureLoader {
  readonly #cache = new CodeCache();
  readonly #graphs = new Lru<string, EncodedGraph>(GRAPH_BYTES);
  readonly #bundles = new Lru<string, LoadedBundle>(BUNDLE_COUNT);

  /**
   * @param ids Every captured value, class and bundle of the task.
   * @param fetch Called only for ids that the loader does not hold.
   * @param handle Serves the handles that classes hold. It is first called after this method has resolved.
   */
  async open(
    ids: readonly string[],
    fetch: (id: string) => Promise<Uint8Array>,
    handle: HandleSource,
  ): Promise<TaskClosures> {
    const unique = [...new Set(ids)];
    const loaded = await Promise.all(
      unique.map(async (id) => this.#graphs.get(id) ?? this.#bundles.get(id) ?? this.#load(id, await fetch(id))),
    );
    const graphs = new Map<string, EncodedGraph>();
    const bundles = new Map<string, LoadedBundle>();
    for (const [i, payload] of loaded.entries()) {
      if ('header' in payload) graphs.set(unique[i], payload);
      else bundles.set(unique[i], payload);
    }
    return new OpenTask(this.#cache, graphs, bundles, handle);
  }

  async #load(id: string, bytes: Uint8Array): Promise<EncodedGraph | LoadedBundle> {
    const { header, body } = unpackPayload(bytes);
    if (header.kind === 'bundle') {
      const bundle = await loadBundle(header, body);
      this.#bundles.set(id, bundle);
      return bundle;
    }
    const graph = { header, body };
    // The extra 4 KB accounts for the parsed header. It also limits how many tiny graphs the cache can hold.
    this.#graphs.set(id, graph, bytes.length + 4096);
    return graph;
  }
}
