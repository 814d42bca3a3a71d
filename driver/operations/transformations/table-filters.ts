// A filter on a table reads only the folders and files that can hold a row which passes. That decides its partitions,
// and has to happen before anything is listed. So it is part of what the filter means, and no rule of the optimizer.
import { AsyncOnce } from '../../../core/async-once.js';
import type { Transform } from '../../../core/protocol/operators.js';
import type { Code } from '../../plan/code.js';
import type { Definition, PlanNode } from '../../plan/nodes.js';
import type { Site } from '../../plan/site.js';
import { RddNode } from '../rdd-node.js';

type Applied = Extract<Definition, { kind: 'apply' }>;

export interface TableStep {
  readonly site: Site;
  readonly transform: Transform<Code>;
}

/** A new node with the rows of a table that some steps may keep. Undefined if they rule nothing out. */
type Narrow = (steps: readonly TableStep[]) => Promise<RddNode | undefined>;

const STEPS = new Set(['filter', 'map', 'keyBy', 'mapValues', 'keys', 'values']);
const MOST_STEPS = 16;

const tables = new WeakMap<PlanNode, Narrow>();
/** The filters on tables, as the program wrote them. */
const written = new WeakMap<PlanNode, Applied>();

export function markAsTable(node: RddNode, narrow: Narrow): void {
  tables.set(node, narrow);
}

/** The filter itself, unless it follows a table. Then it is a node that will read a narrowed copy of that table. */
export function narrowingTables(filter: RddNode): RddNode {
  const { engine } = filter;
  const chain: [node: PlanNode, definition: Applied][] = [];
  let table: PlanNode = filter;
  while (!tables.has(table)) {
    const definition = written.get(table) ?? table.definition;
    if (definition.kind !== 'apply' || !STEPS.has(definition.transform.kind) || chain.length === MOST_STEPS)
      return filter;
    chain.unshift([table, definition]);
    table = definition.parents[0];
  }
  const asWritten = chain.at(-1)![1];
  const expansion = new AsyncOnce<Definition>(async () => {
    // What is stored is read from the store, and must be whole for its other readers.
    if ([table, ...chain.map(([node]) => node)].some(({ cache, checkpoint }) => cache ?? checkpoint)) return asWritten;
    let copy = await tables.get(table)!(chain.map(([node, { transform }]) => ({ site: node.site, transform })));
    if (copy === undefined) return asWritten;
    for (const [node, definition] of chain) copy = new RddNode(engine, { ...definition, parents: [copy] }, node);
    return copy.definition as Definition;
  });
  const node = new RddNode(engine, { kind: 'deferred', parents: [], expansion }, filter);
  written.set(node, asWritten);
  return node;
}
