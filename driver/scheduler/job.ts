import { decodeRecords } from '../../core/codec/codec.js';
import { splitFrames } from '../../core/codec/frame.js';
import { hasCode, messageOf, resultTooLarge } from '../../core/errors.js';
import type { FileSplit } from '../../core/protocol/file-settings.js';
import { mapInParallel } from '../../core/parallel.js';
import { parentsFirst, span } from '../plan/lineage.js';
import type { Stage } from '../planner/stages.js';
import { applyUpdates } from './accumulator-updates.js';
import { sizeOf, type StageOutput, type PartitionOutput } from './stage-output.js';
import { cacheEvent, stageInfo } from './events/describe-stage.js';
import type { Services } from './services.js';
import { StageRun, type StageHost } from './stage-run.js';

const PARALLEL_READS = 16;

/**
 * One action's work. Asking for partitions of the last stage computes whatever they need and does not exist yet.
 * Recovery is the same question asked again: a lost piece is just one that does not exist.
 */
export class Job implements StageHost {
  readonly id: number;
  /** What the last stage has written. */
  readonly output: StageOutput;
  private readonly services: Services;
  private readonly last: Stage;
  private readonly internal: boolean;
  private readonly stageOutputs = new Map<Stage, StageOutput>();
  private readonly runs = new Map<Stage, StageRun>();
  /** The decoded size of each result that the driver holds or will read. */
  private readonly resultBytes = new Map<number, number>();
  private totalResultBytes = 0;
  private checked: Promise<void> | undefined;
  private stopped: { readonly reason: unknown } | undefined;
  private readonly waiters = new Set<(reason: unknown) => void>();

  /** An `internal` job is a pass of the engine's own, which leaves accumulators to the action that needed it. */
  constructor(services: Services, id: number, stages: readonly Stage[], internal: boolean) {
    this.services = services;
    this.id = id;
    this.internal = internal;
    for (const stage of stages) {
      const stageOutput = services.stageOutputs.of(stage);
      this.stageOutputs.set(stage, stageOutput);
      for (const input of stage.inputs) this.outputOf(input).addReader(stageOutput);
    }
    this.last = stages[stages.length - 1];
    this.output = this.outputOf(this.last);
    const infos = stages.map((stage) => stageInfo(stage, (of) => this.outputOf(of).id));
    services.events.emit({ type: 'jobStart', job: id, site: this.last.site, internal, stages: infos });
  }

  get allPartitions(): number[] {
    return span(0, this.last.count);
  }

  outputOf(stage: Stage): StageOutput {
    return this.stageOutputs.get(stage)!;
  }

  /** Resolves when these partitions of the last stage all exist, and come from one version of every input. */
  compute(partitions: readonly number[]): Promise<void> {
    return new Promise((resolve, reject) => {
      this.waiters.add(reject);
      (this.checked ??= this.checkStages())
        .then(() => this.ensure(this.last, partitions))
        .then(resolve, (error: unknown) => (this.stop(error), reject(this.stopped!.reason)))
        .finally(() => this.waiters.delete(reject));
    });
  }

  /** Computes partitions and brings their records to the driver. */
  async read(partitions: readonly number[]): Promise<unknown[][]> {
    for (;;) {
      await this.compute(partitions);
      const { generation } = this.output;
      const results = await mapInParallel(partitions, PARALLEL_READS, (partition) => this.fetch(partition));
      if (generation === this.output.generation && results.every((records) => records !== undefined)) return results;
    }
  }

  /** The records of a partition, or undefined if it has not been computed or its object is lost. */
  async fetch(partition: number): Promise<unknown[] | undefined> {
    const piece = this.output.pieces[partition];
    if (piece === undefined) return undefined;
    const { store, shipper } = this.services;
    try {
      const bytes =
        piece.base64 !== undefined || sizeOf(piece) === 0
          ? Buffer.from(piece.base64 ?? '', 'base64')
          : await store.get(piece.path, { start: 0, end: sizeOf(piece) });
      return concatenate(splitFrames(bytes, piece.path).map((frame) => decodeRecords(frame, shipper.classes)));
    } catch (error) {
      if (!hasCode(error, 'NOT_FOUND', 'CORRUPT')) throw error;
      this.lose(partition, piece);
      return undefined;
    }
  }

  /** Says that a piece of the last stage could not be read, so that `compute` makes it again. */
  lose(partition: number, piece: PartitionOutput): void {
    if (this.output.pieces[partition] === piece) this.output.lose(partition);
    this.runOf(this.last).noteLoss(partition, piece.path);
  }

  /** Lets go of a result that has been read. */
  release(partition: number): void {
    this.holdResult(partition, 0);
    this.output.pieces[partition] = undefined;
  }

  beforeAccepting(stage: Stage, partition: number, { decodedBytes = 0 }: PartitionOutput): void {
    if (stage !== this.last) return;
    this.holdResult(partition, decodedBytes);
    const maxBytes = this.services.settings.maxResultMb * 2 ** 20;
    if (this.totalResultBytes > maxBytes) throw resultTooLarge(maxBytes);
  }

  /** Starts no more tasks, and fails whatever waits for some. */
  stop(reason: unknown): void {
    this.stopped ??= { reason };
    for (const reject of this.waiters) reject(this.stopped.reason);
    this.services.dispatcher.cancel(this, this.stopped.reason);
  }

  throwIfStopped(): void {
    if (this.stopped) throw this.stopped.reason;
  }

  /** Accumulators take in the work of a job that succeeds. That of one that fails waits for a job that reuses it. */
  end(failure?: { readonly error: unknown }): void {
    const { events, shipper, scratch } = this.services;
    this.stop(failure?.error ?? new Error('the job has ended'));
    try {
      if (!failure && !this.internal) applyUpdates(this.stageOutputs, shipper.classes);
    } finally {
      scratch.discard(this.output.clear());
      for (const stage of this.runs.keys())
        if (stage.kind === 'cache') events.emit(cacheEvent(stage.owner, this.outputOf(stage)));
      events.emit({ type: 'jobEnd', job: this.id, error: failure && messageOf(failure.error) });
    }
  }

  private holdResult(partition: number, bytes: number): void {
    this.totalResultBytes += bytes - (this.resultBytes.get(partition) ?? 0);
    this.resultBytes.set(partition, bytes);
  }

  private runOf(stage: Stage): StageRun {
    if (!this.runs.has(stage)) this.runs.set(stage, new StageRun(this.services, this, stage));
    return this.runs.get(stage)!;
  }

  /** So that a job which cannot work fails before its first invocation, and not when it reaches the stage at fault. */
  private async checkStages(): Promise<void> {
    const unfinished = (stage: Stage): Stage[] =>
      stage.inputs.filter((input) => this.outputOf(input).pieces.includes(undefined));
    for (const stage of parentsFirst(this.last, unfinished)) await this.runOf(stage).writer.check();
  }

  private async ensure(stage: Stage, partitions: readonly number[]): Promise<void> {
    const { pieces, underWay } = this.outputOf(stage);
    // Leaves the caller's stack, which a long chain of stages would overflow.
    await undefined;
    for (;;) {
      this.throwIfStopped();
      const missing = partitions.filter((partition) => pieces[partition] === undefined);
      if (missing.length === 0) return;
      const theirs = new Set(missing.map((partition) => underWay.get(partition)));
      const mine = missing.filter((partition) => !underWay.has(partition));
      const round = mine.length === 0 ? undefined : this.runRound(stage, mine);
      const release = (): void => mine.forEach((partition) => underWay.delete(partition));
      const ended = round?.then(release, release);
      for (const partition of mine) underWay.set(partition, ended!);
      await Promise.all([round, ended, ...theirs]);
    }
  }

  private async runRound(stage: Stage, partitions: readonly number[]): Promise<void> {
    const { dispatcher, events, settings, uploads } = this.services;
    const run = this.runOf(stage);
    const { inputs, files } = survey(stage, partitions);
    await run.writer.prepare();
    await Promise.all([
      uploads.send(files, () => this.throwIfStopped()),
      ...[...inputs].map(([input, needed]) => this.ensure(input, needed)),
    ]);
    this.throwIfStopped();
    const id = { job: this.id, stage: this.outputOf(stage).id };
    events.emit({ type: 'stageStart', ...id, tasks: partitions.length });
    try {
      this.throwIfStopped();
      const mayBackUp = settings.backups === 'all' || (settings.backups === 'safe' && !stage.hasEffects);
      await dispatcher.run({ owner: this, partitions, mayBackUp, start: run.start.bind(run) });
    } finally {
      events.emit({ type: 'stageEnd', ...id });
    }
  }
}

/** What some tasks of a stage read. It takes time in proportion to the tasks, not to the blocks. */
function survey(stage: Stage, partitions: readonly number[]): { inputs: Map<Stage, number[]>; files: FileSplit[] } {
  const ranges = new Map<Stage, Map<number, number>>();
  const files: FileSplit[] = [];
  for (const partition of partitions) {
    for (const operator of stage.operators(partition)) {
      if (operator.kind === 'files') for (const split of operator.splits) files.push(split);
      if (operator.kind !== 'read') continue;
      // Two runs of one stage's partitions are either the same or apart.
      const { stage: input, from, to } = operator.read;
      ranges.set(input, (ranges.get(input) ?? new Map<number, number>()).set(from, to));
    }
  }
  const inputs = [...ranges].map(
    ([input, runs]) => [input, [...runs].flatMap(([from, to]) => span(from, to))] as const,
  );
  return { inputs: new Map(inputs), files };
}

/** Many times faster than `flat`. */
export function concatenate<T>(parts: readonly T[][]): T[] {
  if (parts.length === 1) return parts[0];
  const all: T[] = [];
  for (const part of parts) for (let i = 0; i < part.length; i++) all.push(part[i]);
  return all;
}
