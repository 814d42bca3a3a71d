import type { Placement, Source, Transform } from '../../core/protocol/operators.js';
import type { Payload } from '../../core/protocol/payload.js';
import type { Captured } from '../closure/index.js';
import type { AsyncOnce } from '../../core/async-once.js';

/** The call in the user's program that asked for something. */
export interface Site {
  /** The method's name. */
  readonly operation: string;
  /** The file's name and the line, or '' where the stack does not show them. */
  readonly location: string;
}

export function describeSite({ operation, location }: Site): string {
  return location === '' ? operation : `${operation} at ${location}`;
}

/** A snapshot of a function or value. One that takes a job to learn, such as range bounds, waits until it must run. */
export type Code = Captured | AsyncOnce<Captured>;

/** Decides which partition each key goes to. */
export interface Partitioner<K = unknown> {
  readonly numPartitions: number;
  /** An integer from 0 up to, not including, `numPartitions`. Equal keys must get the same one. */
  getPartition(key: K): number;
}

/** A partitioner as a plan holds it. Schemes with the same identity place every key alike. */
export interface PartitionerSpec {
  readonly partitioner: Partitioner;
  readonly identity: string;
  readonly placement: Placement<Code>;
}

/** How an RDD derives from its parents. */
export type Definition = { readonly parents: readonly PlanNode[] } & (
  | {
      readonly kind: 'source';
      readonly partitions: readonly Source<Payload>[];
      /** The classes that its records may belong to. */
      readonly classes?: readonly Captured[];
    }
  /** Partition i comes from partition i of each parent. */
  | {
      readonly kind: 'apply';
      readonly transform: Transform<Code>;
      readonly keepsPartitioner: boolean;
      /** Whether running it twice at once might do harm. */
      readonly hasEffects?: boolean;
    }
  | { readonly kind: 'union' }
  /** Partition i is the parent's partitions `groups[i]`, end to end. */
  | { readonly kind: 'select'; readonly groups: readonly (readonly number[])[]; readonly prunes?: boolean }
  /** Brings equal keys together, with a shuffle for each parent that the scheme does not describe already. */
  | {
      readonly kind: 'keyed';
      readonly scheme: PartitionerSpec;
      /** Runs on what has been brought together. */
      readonly transform?: Transform<Code>;
      /** If there is a shuffle, `transform` runs before it and this runs after it. */
      readonly merge?: Transform<Code>;
    }
  /** Cannot be defined until the parents' layouts are known or files are listed. */
  | { readonly kind: 'deferred'; readonly definition: AsyncOnce<Definition> }
);

export interface Layout {
  readonly count: number;
  readonly scheme?: PartitionerSpec;
  /** Every class that the lineage has met, since its instances may arrive in any later stage. */
  readonly classes: readonly Captured[];
}

/** One RDD. Its records never change: the fields that are not readonly only change how they are reached. */
export interface PlanNode {
  readonly id: number;
  readonly site: Site;
  /** Replaced when it stops being deferred, and when a checkpoint cuts the lineage. */
  definition: Definition;
  /** Set once the node and all its ancestors are defined. */
  layout?: Layout;
  name?: string;
  cache?: { readonly level: string; readonly inMemory: boolean };
  checkpoint?: AsyncOnce<string>;
}
