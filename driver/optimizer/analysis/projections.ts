// Converts between needs, which the analysis works with, and projections, which tasks are given.
import { isIndex, NO_PARTS, unionOf, type Projection } from '../../../core/table/projection.js';
import { shapesIn, type Need, type Needs, type Reason, type Shape, type Step } from './shapes.js';

/** What must be kept of the value at `path`. */
export function projectionOf(needs: Needs, path: readonly Step[] = []): Projection {
  if (needs.wholeAt(path)) return 'all';
  const below = [...needs].flatMap((need) => {
    const isAbove = need.path.length < path.length && ['whole', 'number', 'readDate'].includes(need.use);
    const isOnPath = path.every((step, i) => i >= need.path.length || need.path[i] === step || need.path[i] === null);
    return isOnPath && (isAbove || need.path.length >= path.length)
      ? [{ ...need, path: need.path.slice(path.length) }]
      : [];
  });
  return projectionFor(below);
}

function projectionFor(needs: readonly Need[]): Projection {
  const here = new Set(needs.filter(({ path }) => path.length === 0).map(({ use }) => use));
  if (here.has('whole')) return 'all';
  if (here.has('number') || here.has('readDate')) {
    // Code that reads a member of a Date could change it through one.
    if (here.has('pair') || needs.some(({ path }) => path.length > 0)) return 'all';
    return { fields: [], items: 'all', dates: here.size === 1 && here.has('number') ? 'number' : 'shared' };
  }
  const byStep = new Map<Step, Need[]>();
  for (const need of needs) {
    const [step, ...path] = need.path;
    if (step === undefined) continue;
    const key = step !== null && here.has('reorder') && isIndex(step) ? null : step;
    byStep.set(key, [...(byStep.get(key) ?? []), { ...need, path }]);
  }
  // With `items`, anything but an array is kept whole, which is what an error about a pair shows.
  let projection: Projection = here.has('pair') ? { fields: [], items: NO_PARTS } : NO_PARTS;
  for (const [step, inner] of byStep) {
    const found = projectionFor(inner);
    projection = unionOf(projection, step === null ? { fields: [], items: found } : { fields: [[step, found]] });
  }
  return projection;
}

/** The needs that give this projection for the value at `path`. */
export function needsFor(projection: Projection, path: readonly Step[], reason: Reason): Need[] {
  if (projection === 'all') return [{ path, use: 'whole', reason }];
  const { fields, items, dates } = projection;
  if (dates) return [{ path, use: dates === 'number' ? 'number' : 'readDate', reason }];
  const inner = [...fields, ...(items ? [[null, items] as const] : [])];
  return [{ path, use: 'touch', reason }, ...inner.flatMap(([step, part]) => needsFor(part, [...path, step], reason))];
}

/** The parts of tables and the opaque values in a shape, each with its path. */
export function leavesOf(shape: Shape, path: readonly Step[] = []): { path: readonly Step[]; isTable: boolean }[] {
  switch (shape.kind) {
    case 'part':
    case 'opaque':
      return [{ path, isTable: shape.kind === 'part' }];
    case 'object':
      return [
        ...[...shape.fields].flatMap(([name, field]) => leavesOf(field, [...path, name])),
        // Spreading leaves plain fields, whatever was spread.
        ...shape.spreads.flatMap((spread) => (spread.kind === 'opaque' ? [] : leavesOf(spread, path))),
      ];
    case 'tuple':
      return shape.items.flatMap((item, i) => leavesOf(item, [...path, String(i)]));
    default:
      return shapesIn(shape).flatMap((inner) => leavesOf(inner, shape.kind === 'list' ? [...path, null] : path));
  }
}
