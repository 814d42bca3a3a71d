import { randomUUID } from 'node:crypto';
import { AsyncOnce } from '../../core/async-once.js';
import { concatenate } from '../../core/concatenate.js';
import { MayflyError, messageOf, type ErrorCode } from '../../core/errors.js';
import { AnyStore } from '../../core/store/any-store.js';
import type { RequestCounts, Store } from '../../core/store/store.js';
import type { Backend } from '../backends/backend.js';
import { Shipper } from '../closure/index.js';
import { factsOf } from '../optimizer/facts.js';
import { loadRules, optimize, type Rule } from '../optimizer/optimize.js';
import { layOut } from '../plan/layout.js';
import { parentsFirst } from '../plan/lineage.js';
import type { Layout, PlanNode } from '../plan/nodes.js';
import { resolve } from '../plan/resolve.js';
import { NO_SIDE_FILES, type SideFiles } from '../plan/side-files.js';
import type { Site } from '../plan/site.js';
import { DEFAULT_MERGE_THRESHOLD } from '../planner/merge-shape.js';
import type { ActionSink, Stage } from '../planner/stage.js';
import { planStages } from '../planner/stages.js';
import { reportToStderr } from '../report/terminal/stderr.js';
import type { TaskPolicy } from '../scheduler/adaptive/plan-tasks.js';
import { systemClock, type Clock } from '../scheduler/clock.js';
import { enforceBudget } from '../scheduler/cost/budget.js';
import { Meter } from '../scheduler/cost/meter.js';
import { cacheEvent } from '../scheduler/events/describe-stage.js';
import { EventStream } from '../scheduler/events/events.js';
import { Job } from '../scheduler/job.js';
import type { Services } from '../scheduler/services.js';
import type { Settings } from '../settings.js';
import { unknownVariableWarnings } from '../unknown-variables.js';
import { openServices, type OpenServices } from './open-services.js';
import { rememberShuffles } from './trimmed-shuffles.js';

/** What tests and simulations replace. */
export interface EngineParts {
  readonly clock?: Clock;
  readonly store?: Store & { takeRequests(): RequestCounts; close(): Promise<void> };
  /** Is given a function that opens the real back end, which it may wrap or ignore. */
  readonly backend?: (openReal: () => Promise<Backend>) => Promise<Backend>;
  /** The fewest maps × reducers for which a merge stage is considered. */
  readonly mergeThreshold?: number;
  readonly rules?: readonly Rule[];
  readonly planTasks?: TaskPolicy;
  /** For a context that only plans: checkpoints and optional pre-passes are reported to this instead of being run. */
  readonly onSkippedPass?: (site: Site) => void;
  /** Is given each job's stages, just before its `jobStart`. */
  readonly onPlan?: (stages: readonly Stage[]) => void;
}

export interface JobOptions {
  readonly site: Site;
  /** Marks a pre-pass: a job that the engine needs for itself, and that accumulators do not count. */
  readonly internal?: boolean;
}

/** All that is behind one context. It plans each action, runs it as a job, and opens the back end when first needed. */
export class Engine {
  readonly id: string = randomUUID();
  readonly settings: Settings;
  readonly clock: Clock;
  readonly events: EventStream;
  readonly shipper: Shipper;
  readonly store: NonNullable<EngineParts['store']>;
  /** The RDDs that are marked with `persist`, by id. */
  readonly persisted = new Map<number, PlanNode>();
  readonly meter: Meter;
  readonly parts: EngineParts;
  sideFiles: SideFiles = NO_SIDE_FILES;
  /** This context's own folder for checkpoints. */
  checkpointFolder: string | undefined;
  private readonly opened = new AsyncOnce<OpenServices>(() => openServices(this));
  private readonly jobs = new Set<Job>();
  /** Everything that `stop` waits for. */
  private readonly work = new Set<Promise<unknown>>();
  /** Replaced by each cancellation, so that an action that was still being planned can tell. */
  private cancellation: MayflyError | undefined;
  private stopping: Promise<void> | undefined;
  private areVariablesChecked = false;
  private nextRdd = 0;
  private nextJob = 0;

  constructor(settings: Settings, parts: EngineParts = {}) {
    this.settings = settings;
    this.parts = parts;
    this.clock = parts.clock ?? systemClock;
    this.events = new EventStream(this.clock);
    this.store = parts.store ?? new AnyStore();
    this.shipper = new Shipper(settings);
    this.meter = new Meter(settings.prices);
    this.events.listen(reportToStderr());
    this.events.listen((event) => this.meter.apply(event));
    if (settings.maxCost !== undefined) {
      this.events.listen(enforceBudget(settings.maxCost, this.meter, (why) => this.cancelAll(why, 'COST_LIMIT')));
    }
    settings.signal?.addEventListener('abort', this.onAbort);
  }

  /** Undefined until an action has opened the back end. */
  get servicesIfOpen(): Services | undefined {
    return this.opened.known;
  }

  services(): Promise<Services> {
    this.throwIfClosed();
    return this.opened.get();
  }

  newRddId(): number {
    return this.nextRdd++;
  }

  resultSink(site: Site): ActionSink {
    const sink = { kind: 'result', maxBytes: Math.min(this.settings.maxResultMb * 2 ** 20, Number.MAX_VALUE) } as const;
    return { site, kind: 'result', sink: () => sink };
  }

  /** For an action that awaits something before it has a job. Returns a function that throws if it was cancelled since. */
  watchForCancellation(): () => void {
    const { cancellation } = this;
    this.throwIfClosed();
    return () => {
      if (this.cancellation !== cancellation) throw this.cancellation;
    };
  }

  /** The layout, for an action that needs it before it can start its job. */
  async layOut(node: PlanNode): Promise<Layout> {
    const throwIfCancelled = this.watchForCancellation();
    const layout = await layOut(node);
    throwIfCancelled();
    return layout;
  }

  /** Has local workers start while the program is still loading. A failure is left for the first action to report. */
  async warmUp(): Promise<void> {
    if (this.settings.backend !== 'local') return;
    const services = await this.services().catch(() => undefined);
    services?.backend.warmUp?.();
  }

  /** Plans a job, which does nothing until it is asked for partitions. The caller must pass it to `end`. */
  async start(node: PlanNode, sink: ActionSink, internal = false): Promise<Job> {
    const throwIfCancelled = this.watchForCancellation();
    this.checkVariables();
    await this.layOut(node);
    const services = await this.services();
    const rules = this.settings.optimize ? (this.parts.rules ?? (await loadRules(this.shipper.readsTables))) : [];
    const skipping = this.shipper.readsTables && !internal ? await import('../plan/scan-warnings.js') : undefined;
    for (const ancestor of parentsFirst(node, ({ definition }) => definition.parents)) {
      throwIfCancelled();
      // The job that writes a checkpoint is the one job that does not wait for it.
      if (!ancestor.checkpoint || sink.checkpoints === ancestor.id) continue;
      if (this.parts.onSkippedPass)
        this.parts.onSkippedPass({ ...ancestor.site, operation: 'the checkpoint of the RDD' });
      else await ancestor.checkpoint.folder.get();
    }
    throwIfCancelled();
    const { cancellation } = this;
    const { plan, bindings } = resolve(node);
    const optimized = optimize(plan, rules, factsOf(bindings, sink.site));
    for (const message of skipping?.warningsAbout(optimized) ?? []) this.events.warnOnce(message);
    const stages = planStages(optimized, sink, this.parts.mergeThreshold ?? DEFAULT_MERGE_THRESHOLD);
    if (this.shipper.readsTables) rememberShuffles(optimized, stages, bindings);
    this.parts.onPlan?.(stages);
    const job = new Job(services, this.nextJob++, stages, bindings, internal);
    this.jobs.add(job);
    // A listener may have cancelled on hearing that the job starts.
    if (this.cancellation !== cancellation) job.stop(this.cancellation);
    return job;
  }

  end(job: Job, failure?: { readonly error: unknown }): void {
    this.jobs.delete(job);
    this.reportRequests();
    job.end(failure);
  }

  /** Plans a job, lets `drive` ask it for partitions, and ends it. */
  async run<T>(
    node: PlanNode,
    sink: ActionSink,
    internal: boolean | undefined,
    drive: (job: Job) => Promise<T>,
  ): Promise<T> {
    const job = await this.start(node, sink, internal);
    const result = await drive(job).catch((error: unknown) => {
      this.end(job, { error });
      throw error;
    });
    this.end(job);
    return result;
  }

  /** The records of some partitions, or of all, with one array for each. */
  partitions<T>(node: PlanNode, { site, internal }: JobOptions, only?: readonly number[]): Promise<T[][]> {
    return this.run(
      node,
      this.resultSink(site),
      internal,
      (job) => job.read(only ?? job.allPartitions) as Promise<T[][]>,
    );
  }

  async collect<T>(node: PlanNode, options: JobOptions, only?: readonly number[]): Promise<T[]> {
    return concatenate(await this.partitions<T>(node, options, only));
  }

  /** Runs a pre-pass whose result does not change which stages follow, so that `--explain` can skip it and get `[]`. */
  async prePass<T>(node: PlanNode, site: Site, only?: readonly number[]): Promise<T[]> {
    if (!this.parts.onSkippedPass) return this.collect(node, { site, internal: true }, only);
    this.parts.onSkippedPass(site);
    return [];
  }

  /** Deletes what was stored of a persisted RDD. */
  dropCache(node: PlanNode): void {
    node.cache = undefined;
    const services = this.servicesIfOpen;
    if (services === undefined) return;
    for (const output of services.stageOutputs.cachesOf(node)) {
      services.scratch.discard(output.clear());
      services.events.emit(cacheEvent(node, output));
    }
  }

  /** Has `stop` wait for work that would leave something behind if it were cut short. */
  track<T>(work: Promise<T>): Promise<T> {
    this.work.add(work);
    return work.finally(() => this.work.delete(work));
  }

  /** Stops every action that has begun. Called from a listener of `taskStart`, it also stops that attempt. */
  cancelAll(why: string, code: ErrorCode = 'ABORTED'): void {
    this.cancellation = new MayflyError(code, why, { cause: this.settings.signal?.reason });
    for (const job of this.jobs) job.stop(this.cancellation);
  }

  stop(): Promise<void> {
    return (this.stopping ??= this.shutDown());
  }

  private async shutDown(): Promise<void> {
    this.settings.signal?.removeEventListener('abort', this.onAbort);
    this.cancelAll('The context was stopped while this action was running. Await the action before sc.stop().');
    await Promise.allSettled(this.work);
    const services = await this.opened.settled();
    await services?.close().catch((error: unknown) => {
      this.events.emit({ type: 'warning', message: `Scratch data was left behind: ${messageOf(error)}` });
    });
    this.reportRequests();
    await this.store.close();
  }

  private readonly onAbort = (): void => this.cancelAll(ABORTED);

  /** This waits for the first job, so that the program's listeners hear the warnings. */
  private checkVariables(): void {
    if (this.areVariablesChecked) return;
    this.areVariablesChecked = true;
    for (const message of unknownVariableWarnings()) this.events.emit({ type: 'warning', message });
  }

  private throwIfClosed(): void {
    const { signal } = this.settings;
    if (signal?.aborted) throw new MayflyError('ABORTED', ABORTED, { cause: signal.reason });
    if (this.stopping) throw new MayflyError('ABORTED', 'The context has been stopped. Make a new Context.');
  }

  private reportRequests(): void {
    const requests = this.store.takeRequests();
    if (requests.reads + requests.writes + requests.deletes > 0) this.events.emit({ type: 'driverRequests', requests });
  }
}

const ABORTED = "The context's signal was aborted.";
