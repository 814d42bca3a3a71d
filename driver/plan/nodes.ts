// The lineage as the program built it. These nodes are what RDDs hold. Nothing is planned from them directly: each
// action resolves them into frozen plain data first (resolve.ts).
import type { AsyncOnce } from '../../core/async-once.js';
import type { Placement, Transform } from '../../core/protocol/operators.js';
import type { Payload } from '../../core/protocol/payload.js';
import type { Projection } from '../../core/table/projection.js';
import type { Captured } from '../closure/index.js';
import type { Code } from './code.js';
import type { Partitioner } from './partitioning.js';
import type { Scan } from './scan.js';
import { NO_SIDE_FILES, type SideFiles } from './side-files.js';
import type { Site } from './site.js';

/** A partitioner as a plan holds it. Those with the same identity place every key alike. */
export interface PartitionerSpec {
  readonly partitioner: Partitioner;
  readonly identity: string;
  readonly placement: Placement<Code>;
}

/** The work of a keyed node. `F` is how its code is held. */
export interface KeyedWork<F> {
  /** Runs once equal keys are together. */
  readonly transform?: Transform<F>;
  /** If this is present and there is a shuffle, `transform` runs before the shuffle and this runs after it. */
  readonly merge?: Transform<F>;
}

/** How an RDD derives from its parents. */
export type Definition = { readonly parents: readonly PlanNode[] } & (
  | {
      readonly kind: 'scan';
      readonly scan: Scan<Payload>;
      /** The classes that its records may belong to. */
      readonly classes?: readonly Captured[];
    }
  /** Partition i comes from partition i of each parent. */
  | {
      readonly kind: 'apply';
      readonly transform: Transform<Code>;
      readonly keepsPartitioner: boolean;
      /** Whether two attempts that run at once might do harm. */
      readonly hasEffects?: boolean;
    }
  | { readonly kind: 'union' }
  /** Partition i is the parent's partitions `groups[i]`, end to end. */
  | { readonly kind: 'select'; readonly groups: readonly (readonly number[])[]; readonly prunes?: boolean }
  /** Brings equal keys together, with a shuffle for each parent that does not have the partitioner already. */
  | ({ readonly kind: 'keyed'; readonly spec: PartitionerSpec } & KeyedWork<Code>)
);

/** A definition that needs a file listing or the parents' layouts. It waits, so that no transformation does I/O. */
export interface Deferred {
  readonly kind: 'deferred';
  readonly parents: readonly PlanNode[];
  readonly expansion: AsyncOnce<Definition | Deferred>;
}

/** What is known of an RDD's partitions without computing them. */
export interface Layout {
  readonly count: number;
  readonly spec?: PartitionerSpec;
  /** Every class that the lineage has met, since its instances may arrive in any later stage. */
  readonly classes: readonly Captured[];
}

/** One RDD. Its records never change: the fields that are not readonly name it, keep it or remember facts about it. */
export class PlanNode {
  readonly id: number;
  readonly site: Site;
  /** The side files that its context had when it was made. */
  readonly sideFiles: SideFiles;
  name?: string;
  cache?: { readonly level: string; readonly inMemory: boolean };
  /** `folder` writes the checkpoint when it is first asked for. A local one lies in scratch. */
  checkpoint?: { readonly folder: AsyncOnce<string>; readonly isLocal: boolean };
  /** Set by the first `layOut`. */
  layout?: Layout;
  /** Set by the first `resolve`. It outlives a checkpoint, so output that was stored before one is still found. */
  fingerprint?: string;
  /** What its shuffles kept of each parent's values, when they were last planned. */
  carried?: readonly Projection[];
  private lineage: Definition | Deferred;

  constructor(id: number, site: Site, definition: Definition | Deferred, sideFiles = NO_SIDE_FILES) {
    this.id = id;
    this.sideFiles = sideFiles;
    this.site = site;
    this.lineage = definition;
  }

  /** The definition as far as it is known. It is never deferred once the node has been laid out. */
  get definition(): Definition | Deferred {
    let definition = this.lineage;
    while (definition.kind === 'deferred' && definition.expansion.known) definition = definition.expansion.known;
    return definition;
  }

  /** Reads the records from a checkpoint from now on, so that the ancestors and their stored output can be freed. */
  truncateLineage(scan: Scan<Payload>): void {
    this.lineage = { kind: 'scan', parents: [], scan };
  }
}
