import type { Output } from '../../core/protocol/task.js';
import type { PlanNode } from '../plan/nodes.js';
import type { Stage } from '../planner/stages.js';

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
  readonly pieces: (PartitionOutput | undefined)[];
  /** Partitions that some job is computing, with a promise that resolves when it has stopped trying. */
  readonly underWay = new Map<number, Promise<void>>();
  /** The objects in the store that are, or were, its pieces. */
  readonly stored = new Set<string>();
  /** Goes up when the pieces are dropped because their input changed. Attempts from before then are void. */
  generation = 0;
  /** The partitions that no action has counted yet, each with its accumulator updates if it has any. */
  private readonly uncounted = new Map<number, string | undefined>();
  private readonly counted = new Set<number>();
  /** The lost pieces that something may have read. */
  private readonly lost = new Map<number, PartitionOutput>();
  private readonly readers = new Map<number, WeakRef<StageOutput>>();

  constructor(id: number, count: number) {
    this.id = id;
    this.pieces = new Array<PartitionOutput | undefined>(count).fill(undefined);
  }

  addReader(reader: StageOutput): void {
    if (!this.readers.has(reader.id)) this.readers.set(reader.id, new WeakRef(reader));
  }

  accept(partition: number, piece: PartitionOutput, updates: string | undefined): void {
    const previous = this.lost.get(partition);
    this.lost.delete(partition);
    this.pieces[partition] = piece;
    if (sizeOf(piece) > 0 && piece.base64 === undefined && !piece.staged) this.stored.add(piece.path);
    if (!this.counted.has(partition)) this.uncounted.set(partition, updates);
    // What read the old piece and what will read the new one must not end up in one answer.
    if (previous && (previous.digest !== piece.digest || previous.records !== piece.records)) this.voidReaders();
  }

  /** The accumulator updates that no action has counted, in the order of their partitions. From now on they have been. */
  takeUpdates(): string[] {
    const entries = [...this.uncounted].sort(([a], [b]) => a - b);
    for (const [partition] of entries) this.counted.add(partition);
    this.uncounted.clear();
    return entries.flatMap(([, updates]) => updates ?? []);
  }

  lose(partition: number): void {
    const piece = this.pieces[partition];
    if (piece !== undefined) this.lost.set(partition, piece);
    this.pieces[partition] = undefined;
  }

  /** Lets go of every piece on purpose, and returns the objects to delete. Computing them again will count anew. */
  clear(): string[] {
    this.pieces.forEach((_, partition) => this.lose(partition));
    this.counted.clear();
    this.uncounted.clear();
    const paths = [...this.stored];
    this.stored.clear();
    return paths;
  }

  private voidReaders(): void {
    const reached = new Set<StageOutput>([this]);
    for (const stageOutput of reached) {
      for (const reader of stageOutput.readers.values()) reached.add(reader.deref() ?? this);
      if (stageOutput === this) continue;
      stageOutput.generation++;
      stageOutput.pieces.fill(undefined);
      stageOutput.lost.clear();
      stageOutput.uncounted.clear();
    }
  }
}

/** Finds each stage's stageOutput. One whose RDD the program can no longer reach is collected, and its objects deleted. */
export class StageOutputs {
  private readonly byOwner = new WeakMap<PlanNode, Map<string, StageOutput>>();
  private readonly collected: FinalizationRegistry<Set<string>>;
  private nextId = 0;

  constructor(discard: (paths: readonly string[]) => void) {
    this.collected = new FinalizationRegistry((paths) => discard([...paths]));
  }

  of({ owner, role, count }: Stage): StageOutput {
    if (role === 'goal') return new StageOutput(this.nextId++, count);
    const roles = this.byOwner.get(owner) ?? new Map<string, StageOutput>();
    let stageOutput = roles.get(role);
    if (stageOutput === undefined) {
      stageOutput = new StageOutput(this.nextId++, count);
      this.byOwner.set(owner, roles.set(role, stageOutput));
      this.collected.register(stageOutput, stageOutput.stored);
    }
    return stageOutput;
  }

  cacheOf(node: PlanNode): StageOutput | undefined {
    return this.byOwner.get(node)?.get('cache');
  }
}
