import { compileFunction } from 'node:vm';
import { CODE_FILE_PREFIX, FACTORY_PARAMETER, type FactorySource } from '../../core/closure/format.js';
import type { Slot } from '../../core/closure/per-container.js';
import { Lru } from '../../core/lru.js';

export type Bind = (...values: unknown[]) => void;
/** A compiled `FactorySource`. The argument is for a class: its parent and its computed member names. */
export type ClosureFactory = (definitionTime?: { parent: unknown; keys: unknown[] }) => [made: object, bind: Bind];

/** A class as its source text defines it. Its statics and captured variables are set again for each task. */
export interface DefinedClass {
  /** Differs for each class that this container defines, so that a subclass can be cached for its exact parent. */
  readonly serial: number;
  readonly constructor: { prototype: object };
  readonly bind: Bind;
  /** The properties of the constructor and of the prototype just after definition, to undo a task's changes. */
  readonly initialProperties: ReadonlyMap<object, PropertyDescriptorMap>;
}

/**
 * What a container keeps between tasks: compiled code, which is slow to make, and the classes, symbols and
 * `perContainer` values that must be the same objects in later tasks.
 */
export class CodeCache {
  readonly #factories = new Lru<string, ClosureFactory>(4096);
  readonly #slots = new Lru<string, Slot>(64);
  readonly #symbols = new Map<string, symbol>();
  readonly #recentClasses = new Lru<string, DefinedClass>(512);
  // A cached broadcast may hold instances of a class that `#recentClasses` has evicted. Defining that class again would
  // break `instanceof` for them. So each prototype keeps its class alive, and it can be found here for as long as any
  // instance exists.
  readonly #liveClasses = new Map<string, WeakRef<DefinedClass>>();
  readonly #classOfPrototype = new WeakMap<object, DefinedClass>();
  readonly #finalizer = new FinalizationRegistry<string>((key) => {
    if (!this.#liveClasses.get(key)?.deref()) this.#liveClasses.delete(key);
  });
  #classCount = 0;

  /**
   * Compiles a factory, or reuses it. Functions from one factory share V8's type feedback, so a new task starts on
   * optimised code.
   */
  factory({ id, text }: FactorySource): ClosureFactory {
    return this.#factories.obtain(
      id,
      () => compileFunction(text, [FACTORY_PARAMETER], { filename: CODE_FILE_PREFIX + id }) as ClosureFactory,
    );
  }

  slot(key: string): Slot {
    return this.#slots.obtain(key, () => ({}));
  }

  symbol(description: string | undefined, ordinal: number): symbol {
    const key = JSON.stringify([description, ordinal]);
    if (!this.#symbols.has(key)) this.#symbols.set(key, Symbol(description));
    return this.#symbols.get(key)!;
  }

  definedClass(key: string, define: () => ReturnType<ClosureFactory>): DefinedClass {
    let defined = this.#liveClasses.get(key)?.deref();
    if (!defined) {
      const [made, bind] = define();
      const constructor = made as DefinedClass['constructor'];
      const parts = [constructor, constructor.prototype];
      const initialProperties = new Map(
        parts.map((part) => [part, Object.getOwnPropertyDescriptors(part) as PropertyDescriptorMap]),
      );
      defined = { serial: this.#classCount++, constructor, bind, initialProperties };
      this.#liveClasses.set(key, new WeakRef(defined));
      this.#classOfPrototype.set(constructor.prototype, defined);
      this.#finalizer.register(defined, key);
    }
    this.#recentClasses.set(key, defined);
    return defined;
  }
}
