import type { Source, Transform } from '../../core/protocol/operators.js';
import type { Origin, Sink } from '../../core/protocol/task.js';
import type { Projection } from '../../core/table/projection.js';
import type { ResolvedNode } from '../plan/resolved.js';
import type { Site } from '../plan/site.js';

/** Partitions that can be computed without data from each other. */
export interface Stage {
  /** The id of the RDD that its output belongs to. */
  readonly owner: number;
  /** Tells the owner's stages apart: `'cache'`, `'action'`, or `'shuffle'` or `'merge'` and the number of an input. */
  readonly role: string;
  /** Covers all that decides what it writes. With the owner and the role, it finds output that an earlier action stored. */
  readonly fingerprint: string;
  readonly kind: Exclude<Sink['kind'], 'table' | 'survey'>;
  readonly site: Site;
  /** The number of its partitions. */
  readonly count: number;
  /** The nodes that its tasks compute, parents first. */
  readonly nodes: readonly ResolvedNode[];
  readonly inputs: readonly Stage[];
  /** The ids of all the functions and values that any of its tasks uses. */
  readonly code: readonly string[];
  readonly classes: readonly string[];
  readonly hasEffects: boolean;
  /** What its shuffle keeps of each value, if it drops some fields. */
  readonly carries?: Projection;
  operators(partition: number): PlannedOperator[];
  sink(partition: number): Sink;
}

/** What an action does with its RDD's partitions. */
export interface ActionSink {
  readonly site: Site;
  readonly kind: 'result' | 'file';
  /** The id of the RDD whose checkpoint this writes, if it writes one. */
  readonly checkpoints?: number;
  sink(partition: number): Sink;
}

/** One block from each of another stage's partitions, from `from` up to, not including, `to`. */
export interface Read {
  readonly stage: Stage;
  readonly from: number;
  readonly to: number;
  readonly block: number;
}

export type PlannedWork = Source | Transform<string> | { readonly kind: 'read'; readonly read: Read };

/** An operator of a task, but for its reads, which become paths and offsets once the input has been written. */
export type PlannedOperator = PlannedWork & Origin & { readonly inputs: readonly number[] };

/** The stage that a shuffle's reducers read from, and what each of them reads. */
export interface Shuffle {
  readonly stage: Stage;
  read(reducer: number): Read;
}

/** The places in a plan where one stage ends and another reads its output. */
export interface Boundaries {
  readonly caches: Map<ResolvedNode, Stage>;
  /** For each parent of a keyed node, its shuffle if it needs one. */
  readonly shuffles: Map<ResolvedNode, readonly (Shuffle | undefined)[]>;
}
