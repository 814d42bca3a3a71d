import { classNameIn } from '../../core/closure/class-directory.js';
import { MayflyError } from '../../core/errors.js';
import type { EncodedGraph } from './revive.js';

/**
 * A task has one of each class, but may be given several snapshots of its statics and captured variables. The one
 * that the task's functions were captured with stands; for a class that only data brings, the latest does.
 * Those that functions rely on come first, because the first graph to describe a shared object decides it.
 */
export function chooseClassStates(graphs: readonly EncodedGraph[]): Map<string, EncodedGraph> {
  const expected = new Map<string, string>();
  for (const [id, digest] of graphs.flatMap(({ header }) => Object.entries(header.expects ?? {}))) {
    if ((expected.get(id) ?? digest) !== digest) throw changedClass(classNameIn(id));
    expected.set(id, digest);
  }
  const rank = ({ header }: EncodedGraph): number =>
    expected.get(header.definition!.id) === header.state!.digest ? Number.MAX_SAFE_INTEGER : header.state!.version;
  const chosen = new Map<string, EncodedGraph>();
  for (const graph of graphs.filter(({ header }) => header.definition).sort((a, b) => rank(b) - rank(a))) {
    const { id } = graph.header.definition!;
    if (!chosen.has(id)) chosen.set(id, graph);
  }
  return chosen;
}

function changedClass(name: string): MayflyError {
  return new MayflyError(
    'CANNOT_SHIP',
    `Two functions that run in one task use class ${name}, and its static fields, or the variables that its methods ` +
      'use, changed between the two transformations. A task has only one copy of a class. Pass the changing value ' +
      'to the methods as an argument, or keep it in a field of an instance.',
  );
}
