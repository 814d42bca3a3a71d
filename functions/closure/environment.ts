import type { Slot } from '../../core/closure/per-container.js';
import { Lru } from '../../core/lru.js';
import type { LoadedBundle } from './load-bundle.js';

/**
 * One copy of a stage's packages, with one set-up. It belongs to one context, so what a program does to its packages,
 * in its set-up or in its tasks, never reaches another program.
 */
export class Environment {
  readonly id: string;
  readonly bundles: LoadedBundle[] = [];
  /** The id of each step that has run, by its key. */
  readonly stepsRun = new Map<string, string>();
  /** The `perContainer` values that use these packages. */
  readonly slots = new Lru<string, Slot>(64);
  readonly #cells = new Map<string, { value?: unknown }>();

  constructor(id: string) {
    this.id = id;
  }

  /** Where steps keep one of the program's module-level variables. */
  cell(key: string): { value?: unknown } {
    if (!this.#cells.has(key)) this.#cells.set(key, {});
    return this.#cells.get(key)!;
  }
}
