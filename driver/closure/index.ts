import { builtInReason, recordRefusal } from '../../core/closure/class-directory.js';
import type { ClassTable } from '../../core/codec/class-table.js';
import type { Payload } from '../../core/protocol/payload.js';
import { refreshBuiltins } from './capture/by-name/builtin-index.js';
import { constructorOf } from './capture/by-name/provenance.js';
import { CaptureRegistry } from './capture/capture-registry.js';
import { Capture, type Captured } from './capture/capture.js';
import { recordObstacle, traitsOf } from './capture/classes/class-traits.js';
import { Refusal } from './capture/refusal.js';
import { Bundler, type ShipperOptions } from './packages/bundler.js';

export type { ShipperOptions } from './packages/bundler.js';
export type { Captured } from './capture/capture.js';
export { heldByContainers, SHARED_KEY, UNSHIPPABLE, type SharedHandle } from './markers.js';

/**
 * Turns functions and values into payloads for workers. One per context.
 *
 * `inspect/` reads a function's variables from V8, and `analyze/` finds from its text which of them it uses. `capture/`
 * walks the objects that those lead to and encodes them, with code from `compile/`. Values that belong to installed
 * packages are sent by name, and `packages/` bundles the code that they need.
 */
export class Shipper {
  readonly #registry = new CaptureRegistry();
  readonly #bundler: Bundler;

  /**
   * Restores the program's own classes to records that come back from workers. Classes are only looked up by id: a
   * worker never sends code to the driver.
   */
  readonly classes: ClassTable = {
    idOf: (prototype) => this.collectClasses('a record').idOf(prototype),
    prototypeOf: (id) => this.#registry.directory.prototypeOf(id),
  };

  constructor(options: ShipperOptions) {
    this.#bundler = new Bundler(options);
  }

  /**
   * Snapshots a value, with the variables, functions and classes that it uses. Equal input gives equal bytes
   * within a context.
   * @param origin Names the call for an error message, such as "map at job.ts:12".
   */
  capture(value: unknown, origin: string): Captured {
    try {
      return new Capture(this.#registry).run(value);
    } catch (error) {
      throw error instanceof Refusal ? error.toError(origin) : error;
    }
  }

  /**
   * A class table for encoding records on the driver. As records are encoded, the definitions of their classes are
   * added to `captured`, so that they can be sent along.
   */
  collectClasses(origin: string): ClassTable & { readonly captured: Captured[] } {
    const captured: Captured[] = [];
    const ids = new Map<object, string>();
    const register = (prototype: object): string => {
      refreshBuiltins();
      const ofLibrary = this.#registry.directory.idOf(prototype);
      if (ofLibrary?.endsWith('#mayfly')) return ofLibrary;
      const constructor = constructorOf(prototype);
      if (!constructor) {
        const { base } = traitsOf(prototype);
        throw recordRefusal(
          '',
          base ? builtInReason(base.name) : 'its prototype belongs to no class. Map it to a plain object first.',
        );
      }
      const obstacle = recordObstacle(constructor);
      if (obstacle) throw recordRefusal(constructor.name, obstacle);
      const { classes } = this.capture(prototype, origin);
      captured.push(...classes.filter(({ id }) => !captured.some((other) => other.id === id)));
      return this.#registry.classId(constructor);
    };
    return {
      captured,
      prototypeOf: this.classes.prototypeOf,
      idOf: (prototype) => {
        let id = ids.get(prototype);
        if (id === undefined) {
          id = register(prototype);
          ids.set(prototype, id);
        }
        return id;
      },
    };
  }

  /** The bundle of the packages that these values use, if they use any. Rejects if a package cannot travel. */
  async bundles(used: Iterable<Captured>): Promise<Payload[]> {
    const needs = new Map([...used].flatMap((it) => [it, ...it.classes]).flatMap((it) => [...it.needs]));
    return needs.size === 0 ? [] : [await this.#bundler.bundle(needs)];
  }

  /** The frames of a worker's stack that lie in the program's own source, as `at name (file:line:column)`. */
  explainStack(stack: string): string[] {
    return this.#registry.explainStack(stack);
  }
}
