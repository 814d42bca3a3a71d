import type { Output } from '../../core/protocol/task.js';
import type { PlannedTask } from './adaptive/plan-tasks.js';

/** The output of the one attempt that won a partition. */
export interface PartitionOutput extends Output {
  readonly path: string;
}

export function sizeOf({ offsets }: Output): number {
  return offsets[offsets.length - 1];
}

/** What a stage has written. It outlives jobs, which is how later actions skip finished stages. */
export class StageOutput {
  /** The stage's number. */
  readonly id: number;
  readonly partitions: (PartitionOutput | undefined)[];
  /** The partitions that some job is computing, each with a promise that resolves when that job has stopped trying. */
  readonly underWay = new Map<number, Promise<void>>();
  /** The paths of all the objects that it has in the store, including those that were replaced. */
  readonly stored = new Set<string>();
  /** Goes up when the partitions are dropped because their input changed. Attempts from before then are ignored. */
  generation = 0;
  /** The task that each partition was dealt to. It is kept so that a retry or a recovery makes the same choice. */
  private readonly tasks = new Map<number, PlannedTask>();
  /** The partitions that no action has counted yet, each with its accumulator updates if it has any. */
  private readonly uncounted = new Map<number, string | undefined>();
  private readonly counted = new Set<number>();
  /** Lost partitions, which another stage may have read, to compare with what is computed in their place. */
  private readonly lost = new Map<number, PartitionOutput>();
  private readonly readers = new Map<number, WeakRef<StageOutput>>();

  constructor(id: number, count: number) {
    this.id = id;
    this.partitions = new Array<PartitionOutput | undefined>(count).fill(undefined);
  }

  addReader(reader: StageOutput): void {
    if (!this.readers.has(reader.id)) this.readers.set(reader.id, new WeakRef(reader));
  }

  /** The tasks that compute these partitions and no others. `plan` is asked only about those that never had a task. */
  tasksFor(partitions: readonly number[], plan: (unplanned: number[]) => PlannedTask[]): PlannedTask[] {
    const unplanned = partitions.filter((partition) => !this.tasks.has(partition));
    for (const task of unplanned.length > 0 ? plan(unplanned) : []) {
      for (const { partition } of task.slices) this.tasks.set(partition, task);
    }
    const wanted = new Set(partitions);
    const tasks = new Set(partitions.map((partition) => this.tasks.get(partition)!));
    return Array.from(tasks, ({ slices }) => ({ slices: slices.filter(({ partition }) => wanted.has(partition)) }));
  }

  accept(partition: number, output: PartitionOutput, updates: string | undefined): void {
    const previous = this.lost.get(partition);
    this.lost.delete(partition);
    this.partitions[partition] = output;
    if (sizeOf(output) > 0 && output.base64 === undefined && !output.files?.[0]?.staged) this.stored.add(output.path);
    if (!this.counted.has(partition)) this.uncounted.set(partition, updates);
    // An answer must not mix what was computed from the old records with what is computed from different new ones.
    if (previous && (previous.digest !== output.digest || previous.records !== output.records))
      this.invalidateReaders();
  }

  /** The accumulator updates that no action has counted, in the order of their partitions. Marks them as counted. */
  takeUpdates(): string[] {
    const entries = [...this.uncounted].sort(([a], [b]) => a - b);
    for (const [partition] of entries) this.counted.add(partition);
    this.uncounted.clear();
    return entries.flatMap(([, updates]) => updates ?? []);
  }

  lose(partition: number): void {
    const output = this.partitions[partition];
    if (output !== undefined) this.lost.set(partition, output);
    this.partitions[partition] = undefined;
  }

  /** Drops every partition on purpose, and returns the objects to delete. Accumulators will count a recomputation. */
  clear(): string[] {
    this.partitions.forEach((_, partition) => this.lose(partition));
    this.counted.clear();
    this.uncounted.clear();
    const paths = [...this.stored];
    this.stored.clear();
    return paths;
  }

  /** Drops the output of every stage that has read this one, directly or through others. */
  private invalidateReaders(): void {
    const reached = new Set<StageOutput>([this]);
    for (const output of reached) {
      for (const reader of output.readers.values()) reached.add(reader.deref() ?? this);
      if (output === this) continue;
      output.generation++;
      output.partitions.fill(undefined);
      output.lost.clear();
      output.uncounted.clear();
    }
  }
}
