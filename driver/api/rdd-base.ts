import { inspect } from 'node:util';
import type { Fold, PartitionFunction, StepKind, Transform } from '../../core/protocol/operators.js';
import { UNSHIPPABLE, type Captured } from '../closure/index.js';
import type { Engine } from '../engine/engine.js';
import { dependenciesOf, describeLineage, describeNode, type DependencyKind } from '../plan/describe.js';
import { AsyncOnce } from '../../core/async-once.js';
import { layOut } from '../plan/layout.js';
import {
  describeSite,
  type Code,
  type Definition,
  type Layout,
  type Partitioner,
  type PlanNode,
  type Site,
} from '../plan/nodes.js';
import { atSite, callSite } from '../operations/calls/call-site.js';
import { badCall, demand } from '../operations/calls/checks.js';
import type { Context } from './context.js';
import type { RDD } from './rdd.js';
import { ship, shipRecordFunction } from '../operations/calls/shipping.js';

/** How an RDD derives from one of its parents. */
export interface Dependency {
  readonly kind: DependencyKind;
  readonly rdd: RDD<unknown>;
}

interface Traits {
  readonly keepsPartitioner?: boolean;
  readonly hasEffects?: boolean;
  /** Further inputs, whose partitions line up with this RDD's. */
  readonly others?: readonly RddBase<unknown>[];
}

const rddOfNode = new WeakMap<PlanNode, RddBase<unknown>>();

/**
 * An RDD's identity and lineage, and the few ways to derive another. Each family of methods is a class that extends
 * the one before it, from this to `RDD`.
 */
// eslint-disable-next-line @typescript-eslint/no-unused-vars
export class RddBase<out T> {
  /** The context that made it. */
  readonly context: Context;
  /** @internal */
  readonly node: PlanNode;

  /** @internal */
  constructor(context: Context, definition: Definition) {
    this.context = context;
    this.node = context.engine.node(callSite(), definition);
    rddOfNode.set(this.node, this);
  }

  /** A number that is unique in its context. */
  get id(): number {
    return this.node.id;
  }

  /** What `setName` has called it. */
  get name(): string | undefined {
    return this.node.name;
  }

  /** Names it in `toDebugString` and in reports. */
  setName(name: string): this {
    demand(typeof name === 'string', 'a string', name);
    this.node.name = name;
    return this;
  }

  /** It may have to list input files, but runs tasks only for `filterByRange`'s bounds and to split large CSV files. */
  async getNumPartitions(): Promise<number> {
    return (await layOut(this.node)).count;
  }

  /** The partitioner that is known to describe where its keys are, if any. */
  async partitioner(): Promise<Partitioner | undefined> {
    return (await layOut(this.node)).scheme?.partitioner;
  }

  /** The RDDs that it derives from, and whether through a shuffle. A checkpoint has none. */
  async dependencies(): Promise<Dependency[]> {
    await layOut(this.node);
    return dependenciesOf(this.node).map(({ kind, parent }) => ({ kind, rdd: rddOfNode.get(parent) as RDD<unknown> }));
  }

  /** Its lineage, one RDD to a line. Each `+-` marks a shuffle, and the number in brackets counts partitions. */
  async toDebugString(): Promise<string> {
    await layOut(this.node);
    return describeLineage(this.node);
  }

  /** Its id, the call that made it and how it is kept, on one line. */
  toString(): string {
    return describeNode(this.node);
  }

  /** @internal */
  toJSON(): never {
    throw badCall(`was given ${this.toString()}, which is a plan and not data. Await an action such as collect().`);
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString();
  }

  /** @internal */
  get [UNSHIPPABLE](): string {
    return 'an RDD, which only the driver can use. Join with it, or collect it first and broadcast the result.';
  }

  /** @internal */
  get engine(): Engine {
    return this.context.engine;
  }

  /** @internal */
  ship(value: unknown): Captured {
    return ship(this.engine, value);
  }

  /**
   * @internal Snapshots what `make` builds from something that the engine must first learn.
   * Its size is not the user's doing, so it draws no warning.
   */
  shipLearned<L>(
    fact: AsyncOnce<L>,
    site: Site,
    make: (learned: L) => unknown = (learned) => learned,
  ): AsyncOnce<Captured> {
    return new AsyncOnce(async () => this.engine.shipper.capture(make(await fact.get()), describeSite(site)));
  }

  /** @internal */
  nodesWith(others: readonly RddBase<unknown>[]): PlanNode[] {
    return [this.node, ...nodesOf(this.context, others)];
  }

  /** @internal */
  derive<U>(definition: Definition): RDD<U> {
    return this.context.rdd(definition);
  }

  /** @internal An RDD that `build` will describe once the layouts of this and the others are known. */
  defer<U>(others: readonly RddBase<unknown>[], build: (...layouts: Layout[]) => RDD<U> | Promise<RDD<U>>): RDD<U> {
    const parents = this.nodesWith(others);
    const site = callSite();
    const define = async (): Promise<Definition> =>
      (await atSite(site, () => build(...parents.map(({ layout }) => layout!)))).node.definition;
    return atSite(site, () => this.derive({ kind: 'deferred', parents, definition: new AsyncOnce(define) }));
  }

  /** @internal */
  apply<U>(transform: Transform<Code>, { keepsPartitioner = false, hasEffects, others = [] }: Traits = {}): RDD<U> {
    return this.derive({ kind: 'apply', parents: this.nodesWith(others), transform, keepsPartitioner, hasEffects });
  }

  /** @internal */
  step<U>(kind: StepKind, fn: unknown, traits: Traits & { readonly perPartition?: boolean } = {}): RDD<U> {
    const { perPartition } = traits;
    return atSite(callSite(), () =>
      this.apply({ kind, fn: fn ? shipRecordFunction(this.engine, fn) : undefined, perPartition }, traits),
    );
  }

  /** @internal */
  onPartitions<U>(fn: PartitionFunction<U>, traits?: Traits): RDD<U> {
    return atSite(callSite(), () => this.apply({ kind: 'partitions', fn: this.ship(fn) }, traits));
  }

  /** @internal Unlike `onPartitions`, this fuses with the steps before it and never stages its input. */
  foldPartitions<R, S, U>(fold: Fold<R, S, U>): RDD<U> {
    return atSite(callSite(), () => this.apply({ kind: 'fold', fn: this.ship(fold) }));
  }

  /** @internal */
  select<U>(groups: readonly (readonly number[])[], prunes = false): RDD<U> {
    return this.derive({ kind: 'select', parents: [this.node], groups, prunes });
  }
}

/** Refuses anything but RDDs of this context. */
export function nodesOf(context: Context, rdds: readonly RddBase<unknown>[]): PlanNode[] {
  return rdds.map((rdd) => {
    demand(rdd instanceof RddBase, 'an RDD', rdd);
    if (rdd.context !== context) throw badCall(`was given ${rdd.toString()} of another Context. Make both with one.`);
    return rdd.node;
  });
}
