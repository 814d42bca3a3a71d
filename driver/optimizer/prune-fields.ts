// Finds which fields of each table a job can observe, so that scans read no others and shuffles carry no others.
// Shapes go forward from the scans, to tell where tables' fields lie in each RDD's records, and then needs go back.
import { readsFields, type ReadFormat } from '../../core/protocol/file-settings.js';
import type { Projection } from '../../core/table/projection.js';
import { codeIn } from '../plan/code.js';
import { parentsFirst } from '../plan/lineage.js';
import { resolvedNode, type Op, type ResolvedNode } from '../plan/resolved.js';
import { describeSite, type Site } from '../plan/site.js';
import { operatorFlow } from './analysis/operator-flows.js';
import { keepDoubtfulPairs, leavesOf, needsFor, projectionOf, spreadsUnknown } from './analysis/projections.js';
import { NeedRecorder, Needs, OPAQUE, part, passBack, passForward, PRIMITIVE, tuple } from './analysis/shapes.js';
import type { Flow, Need, Reason, Shape } from './analysis/shapes.js';
import type { Facts } from './facts.js';

/** What is known of the records of a node that has a table in its lineage. */
interface Contents {
  readonly shape: Shape;
  /** A call that would give other records, or repeat an effect, if a shuffle of these records were made again. */
  readonly unrepeatable: Site | undefined;
  /** Whether a record may hold something that cannot leave a task, where its shape shows only fields of a table. */
  readonly isAltered: boolean;
}

const VALUE = ['1'];

/**
 * Nodes keep their fingerprints, since no reader can tell that fields are missing. What is stored is either whole, or
 * is a shuffle whose own fingerprint includes what it carries.
 */
export function pruneFields(plan: ResolvedNode, facts: Facts): ResolvedNode {
  const nodes = parentsFirst(plan, ({ parents }) => parents);
  const hasTable = new Set<ResolvedNode>();
  const contents = new Map<ResolvedNode, Contents>();
  for (const node of nodes) {
    if (tableOf(node) || node.parents.some((parent) => hasTable.has(parent))) hasTable.add(node);
    contents.set(node, contentsOf(node, hasTable.has(node), contents, facts));
  }
  if (!hasTable.has(plan)) return plan;

  const wanted = new Map(nodes.map((node) => [node, new Needs()]));
  const ofInputs = new Map<ResolvedNode, Needs[]>();
  const ops = new Map<ResolvedNode, Op>();
  wanted.get(plan)!.add(whole(() => `${describeSite(facts.action)} takes whole rows`));
  for (const node of nodes.toReversed().filter((it) => hasTable.has(it))) {
    const { op, parents, site } = node;
    if (node.cache) wanted.get(node)!.add(whole(() => `the result of ${describeSite(site)} is persisted`));
    const recorder = new NeedRecorder();
    const given = parents.map((_, input) => part(input));
    if (op.kind !== 'scan') passBack(flowOf(node, facts, wanted.get(node)), wanted.get(node)!, given, recorder);
    const needs = parents.map((_, input) => recorder.of(input));
    if (op.kind === 'keyed') {
      const carry = (isShuffled: boolean, i: number): Projection =>
        isShuffled ? carriedBy(node, i, needs[i], contents.get(parents[i])!, facts) : 'all';
      const carried = op.shuffles.map(carry);
      const altered = parents.map((parent) => contents.get(parent)!.isAltered);
      if (carried.some((projection) => projection !== 'all')) ops.set(node, { ...op, carried, altered });
    }
    ofInputs.set(node, needs);
    parents.forEach((parent, i) => [...needs[i]].forEach((need) => wanted.get(parent)!.add(need)));
  }

  const pruned = new Map<ResolvedNode, ResolvedNode>();
  for (const node of nodes.filter((it) => hasTable.has(it))) {
    // Each reader of a scan reads the files for itself, so each gets only its own columns.
    const parents = node.parents.map((parent, i) =>
      tableOf(parent) && !parent.cache ? prunedScan(parent, ofInputs.get(node)![i]) : (pruned.get(parent) ?? parent),
    );
    const fields = { ...node, parents, op: ops.get(node) ?? node.op };
    const isOwnScan = tableOf(node) && (node === plan || node.cache);
    pruned.set(node, isOwnScan ? prunedScan(node, wanted.get(node)!) : resolvedNode(fields, node.fingerprint));
  }
  return pruned.get(plan)!;
}

function whole(reason: Reason): Need {
  return { path: [], use: 'whole', reason };
}

function tableOf({ op }: ResolvedNode): Extract<Extract<Op, { kind: 'scan' }>['scan'], { kind: 'files' }> | undefined {
  return op.kind === 'scan' && op.scan.kind === 'files' && readsFields(op.scan.format) ? op.scan : undefined;
}

function shapeOfTable({ withPath }: ReadFormat): Shape {
  return withPath ? tuple(PRIMITIVE, part(0)) : part(0);
}

function flowOf({ op, parents, site }: ResolvedNode, facts: Facts, wanted?: Needs): Flow {
  const transform = op.kind === 'apply' || op.kind === 'keyed' ? op.transform : ({ kind: 'concat' } as const);
  return operatorFlow(transform, parents.length, site, facts, wanted);
}

function contentsOf(node: ResolvedNode, hasTable: boolean, known: Map<ResolvedNode, Contents>, facts: Facts): Contents {
  const { op, site } = node;
  const inputs = node.parents.map((parent) => known.get(parent)!);
  const code = op.kind === 'apply' || op.kind === 'keyed' ? codeIn(op.transform) : [];
  const hasEffects = (op.kind === 'apply' && op.hasEffects) || !code.every((id) => facts.isRepeatable(id));
  // A shuffle of an unrepeatable input keeps every field, so it is never made again for the sake of one.
  const repeated = inputs.filter((_, input) => op.kind !== 'keyed' || !op.shuffles[input]);
  const unrepeatable = repeated.find((input) => input.unrepeatable)?.unrepeatable ?? (hasEffects ? site : undefined);
  const table = tableOf(node);
  if (table) return { shape: shapeOfTable(table.format), unrepeatable, isAltered: false };
  if (!hasTable) return { shape: OPAQUE, unrepeatable, isAltered: false };
  const flow = flowOf(node, facts);
  const shape = passForward(
    flow,
    inputs.map((input) => input.shape),
  );
  const isAltered = flow.mayAlter || spreadsUnknown(shape) || repeated.some((input) => input.isAltered);
  return { shape, unrepeatable, isAltered };
}

/**
 * What a shuffle keeps of each value, which this adds to `needs`. A later action that needs more makes the shuffle
 * again, with the fields of both, and one that needs no more reuses it.
 */
function carriedBy(node: ResolvedNode, input: number, needs: Needs, contents: Contents, facts: Facts): Projection {
  const here = describeSite(node.site);
  const { transform, placement } = node.op as Extract<Op, { kind: 'keyed' }>;
  const isOwnRepeatable = [...codeIn(transform), ...codeIn(placement)].every((id) => facts.isRepeatable(id));
  const unrepeatable = contents.unrepeatable ?? (isOwnRepeatable ? undefined : node.site);
  if (unrepeatable) {
    const why = `${describeSite(unrepeatable)} may be random or have effects, so ${here} keeps every field for later actions`;
    needs.add(whole(() => why));
  }
  const before = facts.carriedBefore(node.rdd, input);
  const reused = (): string => `an earlier action shuffled whole rows for ${here}`;
  for (const need of before ? needsFor(before, VALUE, reused) : []) needs.add(need);
  keepDoubtfulPairs(needs, contents.shape);
  // An opaque value may have getters and methods, which read more of it than is seen.
  const leaves = leavesOf(contents.shape);
  const reason = (): string => `${here} shuffles rows together with values that cannot be looked into`;
  for (const { path, isTable } of leaves) if (!isTable) needs.add({ path, use: 'whole', reason });
  if (leaves.some(({ path }) => !needs.wholeAt(path))) return projectionOf(needs, VALUE);
  const table = leaves.find(({ isTable }) => isTable);
  needs.add(whole(table ? needs.wholeAt(table.path)!.reason : reason));
  return 'all';
}

function prunedScan(node: ResolvedNode, needs: Needs): ResolvedNode {
  const scan = tableOf(node)!;
  const row = scan.format.withPath ? VALUE : [];
  keepDoubtfulPairs(needs, shapeOfTable(scan.format));
  const projection = projectionOf(needs, row);
  const isWhole = projection === 'all' || projection.items !== undefined;
  const anyField = (need: Need): boolean =>
    need.path[row.length] === null || (need.path.length <= row.length && need.use !== 'touch');
  const op: Op = isWhole
    ? { kind: 'scan', scan, unpruned: (needs.wholeAt(row) ?? [...needs].find(anyField))?.reason }
    : { kind: 'scan', scan: { ...scan, format: { ...scan.format, projection } } };
  return resolvedNode({ ...node, op }, node.fingerprint);
}
