import { classNameIn } from '../../core/closure/class-directory.js';
import { MayflyError } from '../../core/errors.js';
import type { EncodedGraph } from './revive.js';

/**
 * Picks one graph for each class. A task has a single copy of a class, but may be given several snapshots of its
 * statics and captured variables. The snapshot taken with the task's functions wins. For a class that only comes with
 * data, the latest one wins.
 *
 * The result lists the classes that functions rely on first, because an object that several graphs describe takes its
 * values from the first of them.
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
