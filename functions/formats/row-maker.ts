import { generate } from '../../core/generate.js';
import { Lru } from '../../core/lru.js';

export type RowMaker = (values: readonly unknown[]) => Record<string, unknown>;

/** Files with the same columns share compiled code. */
const makers = new Lru<string, RowMaker>(32);

/**
 * Makes objects with these fields, from a row's values.
 * The names are passed in and never spliced into source, and as computed keys they may even be `__proto__`.
 */
export function rowMaker(names: readonly string[]): RowMaker {
  return makers.obtain(JSON.stringify(names), () => {
    const constants = names.map((_, i) => `const n${i} = names[${i}];`).join('');
    const fields = names.map((_, i) => `[n${i}]: values[${i}]`);
    const body = `${constants} return (values) => ({ ${fields.join()} });`;
    // V8 caches a computed key only if it is interned, as a property's name is. Otherwise a row takes many times as long.
    const interned = names.map((name) => Object.keys({ [name]: null })[0]);
    return generate<(names: readonly string[]) => RowMaker>(['names'], body)(interned);
  });
}
