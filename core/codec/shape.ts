import { generate, literalKey } from '../generate.js';
import type { ObjectFields } from '../keys/kind.js';
import { Lru } from '../lru.js';

/** Turns objects that have the same fields into one array for each field, and back. */
export interface Shape {
  /** Undefined unless every row has this prototype and exactly these fields, in this order. */
  split(rows: readonly unknown[], prototype: object | null): unknown[][] | undefined;
  build(columns: readonly unknown[][], count: number): ObjectFields[];
}

/** Fewer rows than this do not repay generating code. */
const WORTH_GENERATING = 16;
const generated = new Lru<string, Shape>(256);

export function shapeOf(names: readonly string[], rows: number): Shape {
  if (rows < WORTH_GENERATING) return interpretedShape(names);
  return generated.obtain(JSON.stringify(names), () => generatedShape(names));
}

export function hasNames(row: object, names: readonly string[]): boolean {
  const own = Object.keys(row);
  if (own.length !== names.length) return false;
  for (let i = 0; i < own.length; i++) if (own[i] !== names[i]) return false;
  return true;
}

export function setField(object: ObjectFields, name: string, value: unknown): void {
  if (name !== '__proto__') object[name] = value;
  else Object.defineProperty(object, name, { value, writable: true, enumerable: true, configurable: true });
}

function interpretedShape(names: readonly string[]): Shape {
  return {
    split(rows, prototype) {
      const fits = (row: unknown): boolean =>
        typeof row === 'object' && row !== null && Object.getPrototypeOf(row) === prototype && hasNames(row, names);
      return rows.every(fits) ? names.map((name) => rows.map((row) => (row as ObjectFields)[name])) : undefined;
    },
    build: (columns, count) =>
      Array.from({ length: count }, (_, i) => {
        const row: ObjectFields = {};
        names.forEach((name, field) => setField(row, name, columns[field][i]));
        return row;
      }),
  };
}

/**
 * Generates code for one list of fields, so that V8's inline caches each see a single object shape. V8 makes an
 * object fastest from a literal whose keys are constants.
 */
function generatedShape(names: readonly string[]): Shape {
  const each = (part: (field: number) => string): string => names.map((_, field) => part(field)).join('');
  return generate<(names: readonly string[], fits: typeof hasNames) => Shape>(
    ['names', 'hasNames'],
    `${each((f) => `const n${f} = names[${f}];`)}
    return {
      split(rows, prototype) {
        const count = rows.length;
        ${each((f) => `const c${f} = new Array(count);`)}
        for (let i = 0; i < count; i++) {
          const row = rows[i];
          if (typeof row !== 'object' || row === null || !hasNames(row, names)) return undefined;
          ${each((f) => `c${f}[i] = row[n${f}];`)}
          if (Object.getPrototypeOf(row) !== prototype) return undefined;
        }
        return [${each((f) => `c${f},`)}];
      },
      build([${each((f) => `c${f},`)}], count) {
        const rows = new Array(count);
        for (let i = 0; i < count; i++) rows[i] = { ${each((f) => `${literalKey(names[f])}: c${f}[i],`)} };
        return rows;
      },
    };`,
  )(names, hasNames);
}
