import { builtInReason, recordRefusal, standardErrorId } from '../../core/closure/class-directory.js';
import { privateLayoutOf } from '../../core/closure/private-fields.js';
import type { ClassTable, RecordClass } from '../../core/codec/class-table.js';
import { needsMayflyRun } from '../../core/codec/forms.js';
import type { Platform } from '../platform.js';
import { refreshBuiltins } from './capture/by-name/builtin-index.js';
import { isBuiltInClass } from './capture/by-name/provenance.js';
import { CaptureRegistry } from './capture/capture-registry.js';
import type { Captured } from './capture/capture.js';
import { classOfPrototype, looksLikeClass, recordObstacle, traitsOf } from './capture/classes/class-traits.js';
import { Refusal } from './capture/refusal.js';
import { Bundler, type Bundle, type ShipperOptions } from './packages/bundler.js';
import type { AnyFunction } from './reflection.js';
import { SetUp, stepsFor } from './setup/set-up.js';

export { streamedParameters } from './analyze/streamed-parameters.js';
export type { Bundle, ShipperOptions } from './packages/bundler.js';
export type { Captured } from './capture/capture.js';
export type { Known, KnownFunction, Outline } from './capture/outline.js';
export { heldByContainers, SHARED_KEY, UNSHIPPABLE, type SharedHandle } from './markers.js';

export interface CollectedClasses extends ClassTable {
  readonly captured: Captured[];
  /** Adds a class whose instances only tasks may ever meet. */
  add(constructor: RecordClass): void;
}

/**
 * Turns functions and values into payloads for workers. One per context.
 *
 * `inspect/` reads a function's variables from V8, and `analyze/` finds from its text which of them it uses. `capture/`
 * walks the objects that those lead to and encodes them, with code from `compile/`. Values that belong to installed
 * packages are sent by name, and `packages/` bundles the code that they need. `setup/` finds the
 * statements with which the program configured those packages.
 */
export class Shipper {
  readonly #registry: CaptureRegistry;
  readonly #setUp: SetUp;
  readonly #bundler: Bundler;
  /** Set once the program reads a table. From then on, snapshots have the outlines that the optimizer needs. */
  readsTables = false;

  /**
   * Restores the program's own classes to records that come back from workers. Classes are only looked up by id: a
   * worker never sends code to the driver.
   */
  readonly classes: ClassTable = {
    idOf: (prototype, constructor) => this.collectClasses('a record').idOf(prototype, constructor),
    classOf: (id) => this.#registry.directory.classOf(id),
  };

  constructor(options: ShipperOptions) {
    this.#registry = new CaptureRegistry(options.layerPackages);
    this.#setUp = new SetUp(this.#registry);
    this.#bundler = new Bundler(options);
  }

  /** Says which builds of native addons to send to Lambda. Call it before the first bundle is made. */
  buildFor(platform: Platform): void {
    this.#bundler.buildFor(platform);
  }

  /**
   * Snapshots a value, with the variables, functions and classes that it uses. Equal input gives equal bytes
   * within a context.
   * @param origin Names the call for an error message, such as "map at job.ts:12".
   */
  capture(value: unknown, origin: string): Captured {
    try {
      return this.#setUp.capture(value, origin, this.readsTables);
    } catch (error) {
      throw error instanceof Refusal ? error.toError(origin) : error;
    }
  }

  /**
   * A class table for encoding records on the driver. As records are encoded, the definitions of their classes are
   * added to `captured`, so that they can be sent along.
   */
  collectClasses(origin: string): CollectedClasses {
    const captured: Captured[] = [];
    const ids = new Map<object, string>();
    const register = (prototype: object, given?: RecordClass): string => {
      refreshBuiltins();
      const ofLibrary = this.#registry.directory.idOf(prototype);
      if (ofLibrary?.endsWith('#mayfly')) return ofLibrary;
      const constructor = (given as AnyFunction | undefined) ?? classOfPrototype(prototype);
      if (!constructor) {
        const { base } = traitsOf(prototype);
        throw recordRefusal(
          '',
          base ? builtInReason(base.name) : 'its prototype belongs to no class. Map it to a plain object first.',
        );
      }
      // A test runner's sandbox has standard errors of its own.
      const standard = isBuiltInClass(constructor) && standardErrorId(constructor.name);
      if (standard) return standard;
      const obstacle = recordObstacle(constructor);
      if (obstacle) throw recordRefusal(constructor.name, obstacle);
      const { classes } = this.capture(looksLikeClass(constructor) ? constructor : prototype, origin);
      captured.push(...classes.filter(({ id }) => !captured.some((other) => other.id === id)));
      return this.#registry.classId(constructor);
    };
    return {
      captured,
      classOf: this.classes.classOf,
      add: (constructor) => void register(constructor.prototype, constructor),
      idOf: (prototype, constructor) => {
        let id = ids.get(constructor ?? prototype);
        if (id === undefined) {
          id = register(prototype, constructor);
          if (traitsOf(prototype).privateMembers?.classCount !== privateLayoutOf(prototype)?.classes.length) {
            throw needsMayflyRun(prototype.constructor.name);
          }
          ids.set(constructor ?? prototype, id);
        }
        return id;
      },
    };
  }

  /** The set-up steps that workers must run before they revive these values. */
  setUpFor(used: readonly Captured[]): Captured[] {
    return stepsFor(used.flatMap((it) => [it, ...it.classes]));
  }

  /** The bundle of the packages that these values use, if they use any. Rejects if a package cannot travel. */
  async bundles(used: Iterable<Captured>): Promise<Bundle[]> {
    const needs = new Map([...used].flatMap((it) => [it, ...it.classes]).flatMap((it) => [...it.needs]));
    return needs.size === 0 ? [] : [await this.#bundler.bundle(needs)];
  }

  /** The frames of a worker's stack that lie in the program's own source, as `at name (file:line:column)`. */
  explainStack(stack: string): string[] {
    return this.#registry.explainStack(stack);
  }
}
