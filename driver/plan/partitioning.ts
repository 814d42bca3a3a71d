/** Decides which partition each key goes to. */
export interface Partitioner<K = unknown> {
  readonly numPartitions: number;
  /** An integer from 0 up to, not including, `numPartitions`. Equal keys must get the same one. */
  getPartition(key: K): number;
}

/**
 * How an RDD's partitions depend on a parent's. `range` is a union's, `prune` leaves partitions out,
 * and `narrow` is any other dependency that needs no shuffle, as of `coalesce` and `cartesian`.
 */
export type DependencyKind = 'one-to-one' | 'range' | 'prune' | 'narrow' | 'shuffle';
