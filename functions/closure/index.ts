import { unpackPayload, type BundleHeader } from '../../core/closure/format.js';
import { Lru } from '../../core/lru.js';
import { CodeCache } from './code-cache.js';
import { Environment } from './environment.js';
import { Globals } from './globals.js';
import { loadBundle } from './load-bundle.js';
import type { EncodedGraph } from './revive.js';
import { OpenTask, type HandleSource, type TaskClosures } from './task-closures.js';

export type { TaskClosures } from './task-closures.js';

const GRAPH_BYTES = 64 << 20;
const BUNDLE_COUNT = 16;
const ENVIRONMENT_COUNT = 8;

interface EncodedBundle {
  readonly header: BundleHeader;
  readonly body: Buffer;
}

/** Turns payloads back into functions and values. One per container, which runs one task at a time. */
export class ClosureLoader {
  readonly #cache = new CodeCache();
  readonly #graphs = new Lru<string, EncodedGraph>(GRAPH_BYTES);
  readonly #bundles = new Lru<string, EncodedBundle>(BUNDLE_COUNT);
  readonly #environments = new Lru<string, Environment>(ENVIRONMENT_COUNT);
  readonly #globals = new Globals();
  #environmentsMade = 0;

  /**
   * @param ids Every captured value, class, set-up step and bundle of the task.
   * @param fetch Called only for ids that the loader does not hold.
   * @param handle Serves the handles that classes hold. It is first called after this method has resolved.
   * @param context The id of the driver's context.
   */
  async open(
    ids: readonly string[],
    fetch: (id: string) => Promise<Uint8Array>,
    handle: HandleSource,
    context = '',
  ): Promise<TaskClosures> {
    const unique = [...new Set(ids)];
    const loaded = await Promise.all(
      unique.map(async (id) => this.#graphs.get(id) ?? this.#bundles.get(id) ?? this.#load(id, await fetch(id))),
    );
    const graphs = new Map<string, EncodedGraph>();
    const bundles = new Map<string, EncodedBundle>();
    for (const [i, payload] of loaded.entries()) {
      if (payload.header.kind === 'graph') graphs.set(unique[i], payload as EncodedGraph);
      else bundles.set(unique[i], payload as EncodedBundle);
    }
    return new OpenTask(this.#cache, graphs, await this.#environmentFor(context, bundles, graphs), handle);
  }

  async #load(id: string, bytes: Uint8Array): Promise<EncodedGraph | EncodedBundle> {
    const { header, body } = unpackPayload(bytes);
    // The extra 4 KB accounts for the parsed header. It also limits how many tiny graphs the cache can hold.
    if (header.kind === 'graph') this.#graphs.set(id, { header, body }, bytes.length + 4096);
    else this.#bundles.set(id, { header, body });
    return { header, body } as EncodedGraph | EncodedBundle;
  }

  /** Steps that change packages cannot be undone, so they are part of its identity. Clients are added as tasks need them. */
  async #environmentFor(
    context: string,
    bundles: ReadonlyMap<string, EncodedBundle>,
    graphs: ReadonlyMap<string, EncodedGraph>,
  ): Promise<Environment> {
    const steps = [...graphs].flatMap(([id, { header }]) => (header.step ? { id, ...header.step } : []));
    if (bundles.size + steps.length === 0) {
      this.#globals.switchTo(undefined);
      return new Environment('');
    }
    const changes = steps.filter(({ changesPackages }) => changesPackages).map(({ id }) => id);
    const key = [context, ...bundles.keys(), ...changes.sort()].join();
    let environment = this.#environments.get(key);
    const isStale = steps.some((step) => (environment?.stepsRun.get(step.key) ?? step.id) !== step.id);
    if (environment && !isStale) {
      this.#globals.switchTo(environment);
      return environment;
    }
    environment = new Environment(String(++this.#environmentsMade));
    this.#globals.switchTo(environment);
    for (const { header, body } of bundles.values()) environment.bundles.push(await loadBundle(header, body));
    this.#environments.set(key, environment);
    return environment;
  }
}
