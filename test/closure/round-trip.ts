import { randomUUID } from 'node:crypto';
import { Shipper, type Captured } from '../../driver/closure/index.js';
import { ClosureLoader, type TaskClosures } from '../../functions/closure/index.js';
import { ShippedFiles } from '../../functions/closure/shipped-files.js';

const disk = new ShippedFiles();

/** A driver and a container in one process, with only bytes between them. */
export class Link {
  readonly shipper: Shipper;
  readonly fetched: string[] = [];
  readonly #loader: ClosureLoader;
  readonly #context = randomUUID();

  constructor(backend: 'local' | 'lambda' = 'local', layerPackages: string[] = [], loader = new ClosureLoader()) {
    this.#loader = loader;
    this.shipper = new Shipper({ backend, layerPackages });
  }

  capture(value: unknown): Captured {
    return this.shipper.capture(value, 'map at job.ts:1');
  }

  /** Starts a task that has been given these values. */
  async open(...given: Captured[]): Promise<TaskClosures> {
    const used = [...given, ...this.shipper.setUpFor(given)];
    const bundles = await this.shipper.bundles(used);
    const payloads = [...used.flatMap((it) => [it, ...it.classes]), ...bundles];
    const files = bundles.flatMap((bundle) => bundle.files);
    const archives = files.flatMap((set) => set.payloads);
    await disk.sync(
      files.map(({ ref }) => ref),
      async (id) => archives.find((archive) => archive.id === id)!.bytes,
    );
    const fetch = async (id: string): Promise<Uint8Array> => {
      this.fetched.push(id);
      return payloads.find((payload) => payload.id === id)!.bytes;
    };
    const task = await this.#loader.open(
      payloads.map(({ id }) => id),
      fetch,
      handle,
      this.#context,
    );
    await task.setUp();
    return task;
  }

  async send<T>(value: T): Promise<T> {
    const captured = this.capture(value);
    return revived<T>(await this.open(captured), captured);
  }
}

function handle(key: string): unknown {
  return { value: `the value of ${key}` };
}

export function revived<T>(task: TaskClosures, { id }: Captured): T {
  return task.revive(id, handle) as T;
}

export function send<T>(value: T): Promise<T> {
  return new Link().send(value);
}
