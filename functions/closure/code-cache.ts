import { compileFunction } from 'node:vm';
import { CODE_FILE_PREFIX, FACTORY_PARAMETER, type FactorySource } from '../../core/closure/format.js';
import type { Slot } from '../../core/closure/per-container.js';
import { Lru } from '../../core/lru.js';

export type Bind = (...values: unknown[]) => void;
export type Factory = (definitionTime?: { parent: unknown; keys: unknown[] }) => [made: object, bind: Bind];

/** A class as its source text defines it. Its statics and captured variables are set again for each task. */
export interface ClassShell {
  readonly serial: number;
  readonly constructor: { prototype: object };
  readonly bind: Bind;
  readonly pristine: ReadonlyMap<object, PropertyDescriptorMap>;
}

/** What outlives a task: things that are slow to make, and things whose identity later tasks rely on. */
export class CodeCache {
  readonly #factories = new Lru<string, Factory>(4096);
  readonly #slots = new Lru<string, Slot>(64);
  readonly #symbols = new Map<string, symbol>();
  readonly #recentClasses = new Lru<string, ClassShell>(512);
  // A kept broadcast may hold instances of a class that is no longer recent. They keep it alive, so that the class is
  // never defined a second time while `instanceof` could tell the difference.
  readonly #liveClasses = new Map<string, WeakRef<ClassShell>>();
  readonly #shellOfPrototype = new WeakMap<object, ClassShell>();
  readonly #forget = new FinalizationRegistry<string>((key) => {
    if (!this.#liveClasses.get(key)?.deref()) this.#liveClasses.delete(key);
  });
  #classCount = 0;

  /** Functions from one factory share their type feedback, so a new task starts on optimised code. */
  factory({ id, text }: FactorySource): Factory {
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

  classShell(key: string, define: () => ReturnType<Factory>): ClassShell {
    let shell = this.#liveClasses.get(key)?.deref();
    if (!shell) {
      const [made, bind] = define();
      const constructor = made as ClassShell['constructor'];
      const parts = [constructor, constructor.prototype];
      const pristine = new Map(
        parts.map((part) => [part, Object.getOwnPropertyDescriptors(part) as PropertyDescriptorMap]),
      );
      shell = { serial: this.#classCount++, constructor, bind, pristine };
      this.#liveClasses.set(key, new WeakRef(shell));
      this.#shellOfPrototype.set(constructor.prototype, shell);
      this.#forget.register(shell, key);
    }
    this.#recentClasses.set(key, shell);
    return shell;
  }
}
