/**
 * The parts of a value that a job can observe. Whoever makes the value may leave out the rest, or keep it.
 *
 * The value itself is always observed: null stays null, an object stays an object, an array keeps its length, and
 * anything that is not a plain object or an array stays whole. A field that the data lacks stays absent.
 */
export type Projection = 'all' | Parts;

export interface Parts {
  /** The fields of an object, or the positions of an array, that are read. They are sorted by name. */
  readonly fields: readonly (readonly [name: string, projection: Projection])[];
  /** What is read of every item of an array. If the value is an object instead, all of it is read. */
  readonly items?: Projection;
  /** What may stand in for the value if it is a Date. Anything else is then read whole: `items` is `'all'`. */
  readonly dates?: DateForm;
}

/**
 * `'number'` is a Date's time, for code that only ever converts it to a number, as `<` and `-` do. `'shared'` is a Date
 * that other records may hold too, for code that neither changes it nor lets it out of sight.
 */
export type DateForm = 'number' | 'shared';

/** Observes only that the value is there. */
export const NO_PARTS: Parts = { fields: [] };

/** Whether nothing can be left out, whatever kind of value it is. */
export function isWhole(projection: Projection): projection is 'all' | (Parts & { readonly items: 'all' }) {
  return projection === 'all' || projection.items === 'all';
}

/** What is read of an object's field, or undefined if it can be left out. */
export function fieldOf(projection: Projection, name: string): Projection | undefined {
  if (projection === 'all' || projection.items !== undefined) return 'all';
  return projection.fields.find(([field]) => field === name)?.[1];
}

/** What may be read of any one item of an array. */
export function itemsOf(projection: Projection): Projection {
  if (projection === 'all') return 'all';
  const positions = projection.fields.filter(([name]) => isIndex(name)).map(([, item]) => item);
  return positions.reduce(unionOf, projection.items ?? NO_PARTS);
}

export function isIndex(name: string): boolean {
  return /^(0|[1-9]\d*)$/.test(name);
}

/** All that either projection observes. */
export function unionOf(a: Projection, b: Projection): Projection {
  if (a === 'all' || b === 'all') return 'all';
  const fields = new Map(a.fields);
  for (const [name, field] of b.fields) fields.set(name, fields.has(name) ? unionOf(fields.get(name)!, field) : field);
  const items = a.items && b.items ? unionOf(a.items, b.items) : (a.items ?? b.items);
  return { fields: [...fields].sort(([x], [y]) => (x < y ? -1 : 1)), ...(items && { items }) };
}
