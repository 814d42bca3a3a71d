import type { Folding } from './merge-loop.js';

/** Gathers each key's values in an array. */
export const GROUP: Folding = {
  create: (value) => [value],
  merge(values: unknown[], value) {
    values.push(value);
    return values;
  },
};

/** Gathers each key's values in one array for each of `count` inputs. */
export function cogroupFoldings(count: number): Folding[] {
  return Array.from({ length: count }, (_, input) => ({
    create(value) {
      const groups: unknown[][] = [];
      for (let i = 0; i < count; i++) groups.push(i === input ? [value] : []);
      return groups;
    },
    merge(groups: unknown[][], value) {
      groups[input].push(value);
      return groups;
    },
  }));
}
