// Converts between needs, which the analysis works with, and projections, which tasks are given.
import { isIndex, NO_PARTS, unionOf, type Projection } from '../../../core/table/projection.js';
import { NeedRecorder, shapesIn, type Need, type Needs, type Reason, type Shape, type Step } from './shapes.js';

/** What must be kept of the value at `path`. */
export function projectionOf(needs: Needs, path: readonly Step[] = []): Projection {
  if (needs.wholeAt(path)) return 'all';
  const below = withoutMovedPositions([...needs]).flatMap((need) => {
    const isAbove = need.path.length < path.length && ['whole', 'number', 'readDate'].includes(need.use);
    const isOnPath = path.every((step, i) => i >= need.path.length || need.path[i] === step || need.path[i] === null);
    return isOnPath && (isAbove || need.path.length >= path.length)
      ? [{ ...need, path: need.path.slice(path.length) }]
      : [];
  });
  return projectionFor(below);
}

/** What is read at one position of an array that may be reordered is needed of all its items. */
function withoutMovedPositions(needs: readonly Need[]): readonly Need[] {
  const reordered = needs.filter(({ use }) => use === 'reorder').map(({ path }) => path);
  const mayBeSame = (a: Step, b: Step): boolean => a === b || a === null || b === null;
  let moved = needs;
  // Outer arrays go first, since their items may then be any of the inner ones.
  for (const array of reordered.sort((a, b) => a.length - b.length)) {
    moved = moved.map((need) => {
      const step = need.path[array.length];
      const isInside = typeof step === 'string' && isIndex(step) && array.every((it, i) => mayBeSame(it, need.path[i]));
      return isInside ? { ...need, path: need.path.with(array.length, null) } : need;
    });
  }
  return moved;
}

/** The error about a value that is no pair shows all of it, so this needs it whole unless its shape rules that out. */
export function keepDoubtfulPairs(needs: Needs, shape: Shape): void {
  const isSafe = (it: Shape): boolean =>
    it.kind === 'either'
      ? it.options.every(isSafe)
      : it.kind === 'tuple'
        ? it.items.length === 2
        : it.kind === 'primitive';
  const unused = new NeedRecorder();
  for (const need of [...needs].filter(({ use }) => use === 'pair')) {
    const found = need.path.reduce((at, step) => unused.member(at, step, need.reason), shape);
    if (!isSafe(found)) needs.add({ ...need, use: 'whole' });
  }
}

function projectionFor(needs: readonly Need[]): Projection {
  const here = new Set(needs.filter(({ path }) => path.length === 0).map(({ use }) => use));
  if (here.has('whole')) return 'all';
  if (here.has('number') || here.has('readDate')) {
    // Code that reads a member of a Date could change it through one.
    if (needs.some(({ path }) => path.length > 0)) return 'all';
    return { fields: [], items: 'all', dates: here.size === 1 && here.has('number') ? 'number' : 'shared' };
  }
  const byStep = new Map<Step, Need[]>();
  for (const need of needs) {
    const [step, ...path] = need.path;
    if (step === undefined) continue;
    if (!byStep.has(step)) byStep.set(step, []);
    byStep.get(step)!.push({ ...need, path });
  }
  let projection: Projection = NO_PARTS;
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

/** Whether an object in a shape may have fields of which nothing is known. */
export function spreadsUnknown(shape: Shape): boolean {
  const isUnknown = (it: Shape): boolean =>
    it.kind === 'opaque' || (it.kind === 'either' && it.options.some(isUnknown));
  return (shape.kind === 'object' && shape.spreads.some(isUnknown)) || shapesIn(shape).some(spreadsUnknown);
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
        // Spreading leaves no getters, whatever was spread.
        ...shape.spreads.flatMap((spread) => (spread.kind === 'opaque' ? [] : leavesOf(spread, path))),
      ];
    case 'tuple':
      return shape.items.flatMap((item, i) => leavesOf(item, [...path, String(i)]));
    default:
      return shapesIn(shape).flatMap((inner) => leavesOf(inner, shape.kind === 'list' ? [...path, null] : path));
  }
}
