import { compileFunction } from 'node:vm';
import {
  CODE_FILE_PREFIX,
  FACTORY_PARAMETER,
  type FactorySource as ClosureFactory,
} from '../../core/closure/format.js';
import type { Slot } from '../../core/closure/per-container.js';
import { Lru } from '../../core/lru.js';

export type Bind = (...values: unknown[]) => void;
export type Factory = (definitionTime?: { parent: unknown; keys: unknown[] }) => [made: object, bind: Bind];

/** A class as its source text defines it. Its statics and captured variables are set again for each task. */
export interface DefinedClass {
  readonly serial: number;
  readonly constructor: { prototype: object };
  readonly bind: Bind;
  readonly initialProperties: ReadonlyMap<object, PropertyDescriptorMap>;
}

/** What outlives a task: things that are slow to make, and things whose identity later tasks rely on. */
export class CodeCache {
  readonly #factories = new Lru<string, Factory>(4096);
  readonly #slots = new Lru<string, Slot>(64);
  readonly #symbols = new Map<string, symbol>();
  readonly #recentClasses = new Lru<string, DefinedClass>(512);
  // A kept broadcast may hold instances of a class that is no longer recent. They keep it alive, so that the class is
  // never defined a second time while `instanceof` could tell the difference.
  readonly #liveClasses = new Map<string, WeakRef<DefinedClass>>();
  readonly #classOfPrototype = new WeakMap<object, DefinedClass>();
  readonly #finalizer = new FinalizationRegistry<string>((key) => {
    if (!this.#liveClasses.get(key)?.deref()) this.#liveClasses.delete(key);
  });
  #classCount = 0;

  /** Functions from one factory share their type feedback, so a new task starts on optimised code. */
  factory({ id, text }: ClosureFactory): Factory {
    return this.#factories.obtain(
      id,
      () => compileFunction(text, [FACTORY_PARAMETER], { filename: CODE_FILE_PREFIX + id }) as Factory,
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

  definedClass(key: string, define: () => ReturnType<Factory>): DefinedClass {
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
