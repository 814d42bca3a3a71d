// The few ways to make one plan node from others. Every transformation and action is built from these.
import { AsyncOnce } from '../../core/async-once.js';
import type { Fold, StepKind, Transform } from '../../core/protocol/operators.js';
import type { Engine } from '../engine/engine.js';
import { PrePass, type Code } from '../plan/code.js';
import { describeNode } from '../plan/describe.js';
import { PlanNode, type Deferred, type Definition, type Layout } from '../plan/nodes.js';
import type { SideFiles } from '../plan/side-files.js';
import { describeSite, type Site } from '../plan/site.js';
import { atSite, callSite } from './calls/call-site.js';
import { badCall, demand } from './calls/checks.js';
import { ship, shipRecordFunction } from './calls/shipping.js';

/** The nodes that a deferred call makes later have the side files of the call itself. */
const sideFilesAt = new WeakMap<Site, SideFiles>();

/** A plan node, with the engine of the context that it belongs to. Each RDD holds one. */
export class RddNode extends PlanNode {
  readonly engine: Engine;

  /** A node that stands in for an `original` has its site and its side files. */
  constructor(engine: Engine, definition: Definition | Deferred, original?: PlanNode) {
    const site = original?.site ?? callSite();
    const sideFiles = original?.sideFiles ?? sideFilesAt.get(site) ?? engine.sideFiles;
    if (definition.kind === 'deferred') sideFilesAt.set(site, sideFiles);
    super(engine.newRddId(), site, definition, sideFiles);
    this.engine = engine;
  }
}

export function isRdd(value: unknown): value is { readonly node: RddNode } {
  return (value as { node?: unknown } | undefined)?.node instanceof RddNode;
}

/** The node of an argument that should be an RDD and, if `engine` is given, should belong to its context. */
export function nodeOf(rdd: unknown, engine?: Engine, needed = 'an RDD'): RddNode {
  demand(isRdd(rdd), needed, rdd);
  const { node } = rdd;
  if (engine === undefined || node.engine === engine) return node;
  throw badCall(`was given ${describeNode(node)} of another Context. Make both with one.`);
}

export interface ApplyOptions {
  readonly keepsPartitioner?: boolean;
  readonly hasEffects?: boolean;
  /** Further inputs, whose partitions line up with the first's. */
  readonly others?: readonly RddNode[];
}

export const KEEPS_PARTITIONER: ApplyOptions = { keepsPartitioner: true };

/** Runs an operator on each partition. */
export function apply(node: RddNode, transform: Transform<Code>, options: ApplyOptions = {}): RddNode {
  const { keepsPartitioner = false, hasEffects, others = [] } = options;
  return new RddNode(node.engine, {
    kind: 'apply',
    parents: [node, ...others],
    transform,
    keepsPartitioner,
    hasEffects,
  });
}

/** Runs a function on each record, in a loop that is fused with the steps before and after it. */
export function step(node: RddNode, kind: StepKind, fn: (record: never) => unknown, options?: ApplyOptions): RddNode {
  // Reading the stack is slow, so it is read once for both the snapshot and the node.
  return atSite(callSite(), () => apply(node, { kind, fn: shipRecordFunction(node.engine, fn) }, options));
}

/** Folds each partition. Unlike a partition function, this fuses with the steps before it and buffers no input. */
export function foldPartitions<T, S, U>(node: RddNode, fold: Fold<T, S, U>): RddNode {
  return atSite(callSite(), () => apply(node, { kind: 'fold', fn: ship(node.engine, fold) }));
}

/** Makes partition i from the partitions `groups[i]`, end to end. */
export function select(node: RddNode, groups: readonly (readonly number[])[], prunes = false): RddNode {
  return new RddNode(node.engine, { kind: 'select', parents: [node], groups, prunes });
}

/** A node that `build` will define at the first action, once the layouts of its parents are known. */
export function defer(
  parents: readonly RddNode[],
  build: (...layouts: Layout[]) => RddNode | Promise<RddNode>,
): RddNode {
  const site = callSite();
  const expansion = new AsyncOnce(async () => {
    const built = await atSite(site, () => build(...parents.map(({ layout }) => layout!)));
    return built.definition;
  });
  return atSite(site, () => new RddNode(parents[0].engine, { kind: 'deferred', parents, expansion }));
}

/** Code that holds what `find` resolves to. The user did not choose its size, so a large one draws no warning. */
export function prePass({ engine }: RddNode, site: Site, find: () => Promise<unknown>): PrePass {
  return new PrePass(async () => engine.shipper.capture(await find(), describeSite(site)));
}

/** Runs an action that brings all the records to the driver. */
export function collect<T>(node: RddNode): Promise<T[]> {
  return node.engine.collect<T>(node, { site: callSite() });
}
