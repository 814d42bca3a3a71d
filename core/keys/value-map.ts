import { KeyIndex } from './key-index.js';

/** A `Map` that compares keys by value, so `get([1, 2])` finds the entry stored under another `[1, 2]`. */
export class ValueMap<K, V> extends Map<K, V> {
  // Equal keys are all replaced by the first one seen, which the underlying Map then finds by identity.
  #index = new KeyIndex();

  constructor(entries: Iterable<readonly [K, V]> = []) {
    super();
    for (const [key, value] of entries) this.set(key, value);
  }

  #canonical(key: K): K {
    if (typeof key !== 'object') return key;
    const at = this.#index.find(key);
    return at < 0 ? key : (this.#index.keys[at] as K);
  }

  override get(key: K): V | undefined {
    return super.get(this.#canonical(key));
  }

  override has(key: K): boolean {
    return super.has(this.#canonical(key));
  }

  override set(key: K, value: V): this {
    return super.set(typeof key === 'object' ? (this.#index.keys[this.#index.intern(key)] as K) : key, value);
  }

  override delete(key: K): boolean {
    return super.delete(this.#canonical(key));
  }

  override clear(): void {
    this.#index = new KeyIndex();
    super.clear();
  }
}

/** A Map of the entries whose `get` and `has` compare by value. If all keys are primitives, a plain Map does that. */
export function mapByValue<K, V>(entries: readonly (readonly [K, V])[]): Map<K, V> {
  return entries.some(([key]) => typeof key === 'object' && key !== null) ? new ValueMap(entries) : new Map(entries);
}
