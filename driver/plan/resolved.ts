// The plan of one action: a frozen graph of plain data, which is all that the optimizer and the planner see.
import type { Placement, Transform } from '../../core/protocol/operators.js';
import type { Projection } from '../../core/table/projection.js';
import { fingerprintOf } from './fingerprint.js';
import type { KeyedWork } from './nodes.js';
import type { Scan } from './scan.js';
import type { Site } from './site.js';

/** What a node does with its parents. Functions, values and payloads are ids, which the plan's `Bindings` explain. */
export type Op =
  /** `unpruned` says why every column of a table is read. It is called only if wanted, since finding a line is slow. */
  | { readonly kind: 'scan'; readonly scan: Scan<string>; readonly unpruned?: () => string }
  /** Partition i comes from partition i of each parent. */
  | { readonly kind: 'apply'; readonly transform: Transform<string>; readonly hasEffects: boolean }
  /** The parents' partitions end to end or, if `aligned`, partition i of every parent as partition i. */
  | { readonly kind: 'union'; readonly aligned: boolean }
  /** Partition i is the parent's partitions `groups[i]`, end to end. */
  | { readonly kind: 'select'; readonly groups: readonly (readonly number[])[] }
  /** Brings equal keys together. `shuffles[i]` is false if parent i is placed that way already. */
  | ({
      readonly kind: 'keyed';
      readonly placement: Placement<string>;
      readonly shuffles: readonly boolean[];
      /** What each parent's shuffle must keep of its values, if that is not everything. */
      readonly carried?: readonly Projection[];
      /** For each parent, whether its values must be checked before any part is dropped. */
      readonly altered?: readonly boolean[];
    } & KeyedWork<string>);

export interface ResolvedNode {
  /** The id of the RDD whose work this is. Its stored output lives as long as that RDD does. */
  readonly rdd: number;
  readonly site: Site;
  readonly op: Op;
  readonly parents: readonly ResolvedNode[];
  readonly partitions: number;
  /** The ids of the classes that its records may belong to. */
  readonly classes: readonly string[];
  /** The names and ids of the side files that it was made with, if there were any. */
  readonly sideFiles?: readonly string[];
  /** Present if the RDD is persisted. Later actions read what this one stores, so a rule must keep its records whole. */
  readonly cache?: { readonly inMemory: boolean };
  /** Nodes of one RDD with the same fingerprint yield the same records, in the same partitions and order, but for fields that nothing reads. */
  readonly fingerprint: string;
}

/**
 * Makes a frozen node. Its fingerprint is that of its operation, code, side files and parents, unless `fingerprint` is given:
 * pass that of a node which yields the same records, and the output that was stored for that node is found again.
 */
export function resolvedNode(fields: Omit<ResolvedNode, 'fingerprint'>, fingerprint?: string): ResolvedNode {
  const { op, classes, parents, sideFiles = [] } = fields;
  fingerprint ??= fingerprintOf(
    op,
    classes,
    parents.map((parent) => parent.fingerprint),
    ...sideFiles,
  );
  return freezeDeeply({ ...fields, fingerprint });
}

/** It does not enter what is frozen already, so a parent or a long list of splits is visited only once. */
function freezeDeeply<T>(value: T): T {
  if (typeof value !== 'object' || value === null || Object.isFrozen(value)) return value;
  for (const part of Object.values(value)) freezeDeeply(part);
  return Object.freeze(value);
}
