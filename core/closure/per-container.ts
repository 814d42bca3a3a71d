import { MayflyError, show } from '../errors.js';

/** A value that each process makes for itself. See {@link perContainer}. */
export interface PerContainer<T> {
  /** The value, made on first use. */
  readonly value: T;
}

/** Holds the value once the factory has made it. A worker gives every copy of one `perContainer` the same slot. */
export interface Slot {
  made?: { readonly value: unknown };
}

let created = 0;

export class LazyValue<T> implements PerContainer<T> {
  readonly factory: () => T;
  /** Distinguishes two values whose factories have the same text and captured values. */
  readonly ordinal: number = created++;
  readonly #slot: Slot;

  constructor(factory: () => T, slot: Slot = {}) {
    this.factory = factory;
    this.#slot = slot;
  }

  get value(): T {
    const slot = this.#slot;
    if (slot.made) return slot.made.value as T;
    const value = this.factory();
    slot.made = { value };
    // One failed connection must not fail every later task of the container.
    if (value instanceof Promise) value.catch(() => delete slot.made);
    return value;
  }
}

/**
 * A value that cannot travel, made where it is used: once per container, on first use, and kept for later tasks.
 *
 * ```ts
 * const pool = perContainer(() => new Pool({ host }));
 * await rows.foreach((row) => pool.value.query('insert into seen values ($1)', [row.id]));
 * ```
 *
 * Only the factory travels. If it is async, await `.value`. One that throws or rejects runs again on the next use.
 */
export function perContainer<T>(factory: () => T): PerContainer<T> {
  if (typeof factory !== 'function') {
    throw new MayflyError('BAD_ARGUMENT', `perContainer needs a function that makes the value, not ${show(factory)}.`);
  }
  return new LazyValue(factory);
}
