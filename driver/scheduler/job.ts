import { decodeRecords } from '../../core/codec/codec.js';
import { splitFrames } from '../../core/codec/frame.js';
import { concatenate } from '../../core/concatenate.js';
import { hasCode, messageOf, resultTooLarge } from '../../core/errors.js';
import { mapInParallel } from '../../core/parallel.js';
import { parentsFirst, span } from '../plan/lineage.js';
import type { PlanNode } from '../plan/nodes.js';
import type { Bindings } from '../plan/resolve.js';
import type { Stage } from '../planner/stage.js';
import { applyUpdates } from './accumulator-updates.js';
import type { PlannedTask } from './adaptive/plan-tasks.js';
import { cacheEvent, stageInfo } from './events/describe-stage.js';
import type { Services } from './services.js';
import { inputBytesOf, inputsOf } from './stage-inputs.js';
import { sizeOf, type StageOutput, type PartitionOutput } from './stage-output.js';
import { StageRun, type StageHost } from './stage-run.js';

const PARALLEL_READS = 16;

/**
 * One action's work. When it is asked for partitions of the last stage, it first computes those of their inputs that do
 * not exist yet. Recovery needs nothing more: a lost partition is marked as not existing, and is asked for again.
 */
export class Job implements StageHost {
  readonly id: number;
  /** What the last stage has written. */
  readonly output: StageOutput;
  readonly bindings: Bindings;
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

  /** An `internal` job is a pre-pass. It does not update accumulators, since the action that needs it will. */
  constructor(services: Services, id: number, stages: readonly Stage[], bindings: Bindings, internal: boolean) {
    this.bindings = bindings;
    this.services = services;
    this.id = id;
    this.internal = internal;
    for (const stage of stages) {
      const stageOutput = services.stageOutputs.of(this.ownerOf(stage), stage);
      this.stageOutputs.set(stage, stageOutput);
      for (const input of stage.inputs) this.outputOf(input).addReader(stageOutput);
    }
    this.last = stages[stages.length - 1];
    this.output = this.outputOf(this.last);
    const infos = stages.map((stage) => stageInfo(stage, this));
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
        .then(resolve, (error: unknown) => {
          this.stop(error);
          reject(this.stopped!.reason);
        })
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
    const output = this.output.partitions[partition];
    if (output === undefined) return undefined;
    const { store, shipper } = this.services;
    try {
      const bytes =
        output.base64 !== undefined || sizeOf(output) === 0
          ? Buffer.from(output.base64 ?? '', 'base64')
          : await store.get(output.path, { start: 0, end: sizeOf(output) });
      return concatenate(splitFrames(bytes, output.path).map((frame) => decodeRecords(frame, shipper.classes)));
    } catch (error) {
      if (!hasCode(error, 'NOT_FOUND', 'CORRUPT')) throw error;
      this.lose(partition, output);
      return undefined;
    }
  }

  /** Says that a partition of the last stage could not be read, so that `compute` makes it again. */
  lose(partition: number, output: PartitionOutput): void {
    if (this.output.partitions[partition] === output) this.output.lose(partition);
    this.runOf(this.last).noteLoss(partition, output.path);
  }

  /** Lets go of a result that has been read. */
  release(partition: number): void {
    this.holdResult(partition, 0);
    this.output.partitions[partition] = undefined;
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

  /** A job that succeeds updates accumulators. A failed job's updates are kept, and count when a later job reuses its output. */
  end(failure?: { readonly error: unknown }): void {
    const { events, shipper, scratch } = this.services;
    this.stop(failure?.error ?? new Error('the job has ended'));
    try {
      if (!failure && !this.internal) applyUpdates(this.stageOutputs, this.bindings, shipper.classes);
    } finally {
      scratch.discard(this.output.clear());
      for (const stage of this.runs.keys())
        if (stage.kind === 'cache') events.emit(cacheEvent(this.ownerOf(stage), this.outputOf(stage)));
      events.emit({ type: 'jobEnd', job: this.id, error: failure && messageOf(failure.error) });
    }
  }

  private holdResult(partition: number, bytes: number): void {
    this.totalResultBytes += bytes - (this.resultBytes.get(partition) ?? 0);
    this.resultBytes.set(partition, bytes);
  }

  private ownerOf(stage: Stage): PlanNode {
    return this.bindings.rdds.get(stage.owner)!;
  }

  private runOf(stage: Stage): StageRun {
    if (!this.runs.has(stage)) this.runs.set(stage, new StageRun(this.services, this, stage));
    return this.runs.get(stage)!;
  }

  /** Makes a job that cannot work fail before its first invocation, and not only when it reaches the stage at fault. */
  private async checkStages(): Promise<void> {
    const unfinished = (stage: Stage): Stage[] =>
      stage.inputs.filter((input) => this.outputOf(input).partitions.includes(undefined));
    for (const stage of parentsFirst(this.last, unfinished)) await this.runOf(stage).builder.check();
  }

  /** Resolves when the partitions exist. Those that another job is computing are waited for, not computed twice. */
  private async ensure(stage: Stage, partitions: readonly number[]): Promise<void> {
    const { partitions: outputs, underWay } = this.outputOf(stage);
    // Goes on with an empty call stack, since a long chain of stages would overflow it.
    await undefined;
    for (;;) {
      this.throwIfStopped();
      const missing = partitions.filter((partition) => outputs[partition] === undefined);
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
    const { stages: inputs, files } = inputsOf(stage, partitions);
    await run.builder.prepare();
    await Promise.all([
      uploads.send(files, () => this.throwIfStopped()),
      ...[...inputs].map(([input, needed]) => this.ensure(input, needed)),
    ]);
    this.throwIfStopped();
    const tasks = this.tasksFor(stage, partitions);
    const id = { job: this.id, stage: this.outputOf(stage).id };
    events.emit({ type: 'stageStart', ...id, tasks: tasks.length });
    try {
      this.throwIfStopped();
      const { rateSlots } = run;
      // An invocation cannot be stopped, so the one that lost to its backup would go on calling with no slot.
      const mayBackUp =
        !rateSlots && (settings.backups === 'all' || (settings.backups === 'safe' && !stage.hasEffects));
      rateSlots?.expect(tasks.length);
      await dispatcher.run({ owner: this, tasks, mayBackUp, maxTasks: rateSlots?.count, start: run.start.bind(run) });
      for (const message of run.keyTypes.warnings(stage)) events.warnOnce(message);
    } finally {
      events.emit({ type: 'stageEnd', ...id });
    }
  }

  private tasksFor(stage: Stage, wanted: readonly number[]): PlannedTask[] {
    const inputBytes = (partition: number): number => inputBytesOf(stage, partition, (input) => this.outputOf(input));
    return this.outputOf(stage).tasksFor(wanted, (partitions) =>
      this.services.planTasks(stage, { partitions, inputBytes }),
    );
  }
}
