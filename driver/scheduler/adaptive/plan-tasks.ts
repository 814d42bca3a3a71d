import type { Stage } from '../../planner/stage.js';

/** The part of a stage that one slice of a task computes. */
export interface PlannedSlice {
  readonly partition: number;
}

/** What one invocation computes. Partitions are what a program sees, and tasks are only how they get computed. */
export interface PlannedTask {
  readonly slices: readonly PlannedSlice[];
}

/** What is known about some partitions of a stage once their inputs exist. */
export interface StageStatistics {
  readonly partitions: readonly number[];
  /** The stored size of the blocks and files that a partition reads. */
  inputBytes(partition: number): number;
}

/** A pure function that deals each of the partitions to exactly one task. */
export type TaskPolicy = (stage: Stage, statistics: StageStatistics) => PlannedTask[];

/** One task for each partition. */
export const planTasks: TaskPolicy = (_stage, { partitions }) =>
  partitions.map((partition) => ({ slices: [{ partition }] }));
