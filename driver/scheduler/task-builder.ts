import { MayflyError } from '../../core/errors.js';
import type { Transform } from '../../core/protocol/operators.js';
import { payloadOf, type Payload } from '../../core/protocol/payload.js';
import { MAX_MESSAGE_BYTES, rddOf } from '../../core/protocol/task.js';
import type {
  Operator,
  PayloadRef,
  RateShare,
  Request,
  SharedVariable,
  Slice,
  Task,
} from '../../core/protocol/task.js';
import { isS3 } from '../../core/store/paths.js';
import type { Bundle, Captured } from '../closure/index.js';
import type { Audience } from '../io/scratch/payloads.js';
import { codeIn, knownSnapshots, PrePass, withCodeIds } from '../plan/code.js';
import { requirementsOf, type SharedState } from '../plan/requirements.js';
import type { Bindings } from '../plan/resolve.js';
import { describeSite } from '../plan/site.js';
import type { PlannedOperator, Stage } from '../planner/stage.js';
import type { PlannedSlice } from './adaptive/plan-tasks.js';
import type { Services } from './services.js';
import { filesOfStage, type StageFiles } from './stage-files.js';
import { blocksOf } from './stage-inputs.js';
import type { StageOutput } from './stage-output.js';

/** A slice, and where one attempt at it must write. */
export interface Assignment extends PlannedSlice {
  readonly output: string;
}

/** What a task builder needs of its job. */
export interface JobPlan {
  readonly bindings: Bindings;
  outputOf(stage: Stage): StageOutput;
}

/** What one task's slices have been found to use. */
interface Uses {
  readonly snapshots: Set<Captured>;
  readonly payloads: Map<Payload, Audience>;
}

/** Turns one stage's planned operators into the messages that workers get. */
export class TaskBuilder {
  private readonly services: Services;
  private readonly stage: Stage;
  private readonly job: JobPlan;
  private setUp: readonly Captured[] = [];
  private bundles: readonly Bundle[] = [];
  private sideFiles: StageFiles = { sets: [], setOfRdd: new Map() };

  constructor(services: Services, stage: Stage, job: JobPlan) {
    this.services = services;
    this.stage = stage;
    this.job = job;
  }

  /** Throws if the stage uses something that cannot be sent to workers, as far as that is known without running a job. */
  async check(): Promise<void> {
    const { shipper } = this.services;
    const withRequirements = (snapshots: readonly Captured[]): Captured[] => {
      const { classes, shared } = requirementsOf(snapshots);
      return [...snapshots, ...classes, ...shared.map((state) => this.codeOf(state))];
    };
    const used = withRequirements(this.snapshotsOf([...this.stage.code, ...this.stage.classes]));
    this.setUp = shipper.setUpFor(used);
    this.bundles = await shipper.bundles([...used, ...withRequirements(this.setUp)]);
  }

  /** Runs the stage's pre-passes, and gathers the packages and files that its tasks need. */
  async prepare(): Promise<void> {
    await Promise.all(this.job.bindings.codeOf(this.stage.code).map((code) => code instanceof PrePass && code.get()));
    await this.check();
    const { stage, job, services } = this;
    this.sideFiles = await filesOfStage(stage, job.bindings, job.outputOf(stage), services.sideFiles());
  }

  /** Undefined if some of the task's input has been lost. */
  async build(
    assignments: readonly Assignment[],
    attempt: number,
    rateShare?: RateShare,
  ): Promise<Request | undefined> {
    const { stage, services } = this;
    const uses: Uses = { snapshots: new Set([...this.snapshotsOf(stage.classes), ...this.setUp]), payloads: new Map() };
    const slices: Slice[] = [];
    for (const assignment of assignments) {
      const slice = this.sliceFor(assignment, uses);
      if (slice === undefined) return undefined;
      slices.push(slice);
    }

    const { classes, shared: states, lasting } = requirementsOf(uses.snapshots);
    const code = [...uses.snapshots, ...classes];
    const shared: Record<string, SharedVariable> = {};
    for (const payload of code) uses.payloads.set(payload, 'every task');
    for (const payload of this.bundles) uses.payloads.set(payload, 'every context');
    const fileSets = this.bundles.flatMap(({ files }) => files);
    for (const payload of fileSets.flatMap((set) => set.payloads)) uses.payloads.set(payload, 'every context');
    for (const [, payload] of this.sideFiles.sets.flat()) uses.payloads.set(payload, 'every container');
    for (const state of states) {
      const { kind, key, id, name, epoch } = state;
      shared[key] = {
        kind,
        id,
        name,
        epoch,
        payload: this.codeOf(state).id,
        lasting: kind === 'accumulator' && lasting.has(state),
      };
      uses.payloads.set(this.codeOf(state), kind === 'broadcast' ? 'every container' : 'every task');
    }
    const payloads: Record<string, PayloadRef> = {};
    for (const [payload, audience] of uses.payloads) {
      payloads[payload.id] = await services.payloads.refer(payload, audience);
    }

    return this.fitMessage({
      context: services.context,
      stage: this.job.outputOf(stage).id,
      attempt,
      slices,
      compress: services.settings.compress ?? isS3(slices[0].output),
      rateShare,
      payloads,
      code: [...new Set([...this.bundles, ...code].map(({ id }) => id))],
      shared,
      ...(fileSets.length > 0 && { fileSets: fileSets.map(({ ref }) => ref) }),
      files: this.sideFiles.sets.map((set) => Object.fromEntries(set.map(([name, { id }]) => [name, id]))),
      environment: services.environment(),
    });
  }

  private sliceFor({ partition, output }: Assignment, uses: Uses): Slice | undefined {
    const { stage } = this;
    const operators: Operator[] = [];
    for (const planned of stage.operators(partition)) {
      const operator = this.operatorFor(planned, uses);
      if (operator === undefined) return undefined;
      const files = this.sideFiles.setOfRdd.get(rddOf(operator));
      operators.push(files === undefined ? operator : { ...operator, files });
    }
    let sink = stage.sink(partition);
    if (sink.kind === 'shuffle') sink = { ...sink, placement: withCodeIds(sink.placement, (id) => this.use(id, uses)) };
    const workId = `${stage.owner}/${stage.role} ${partition}`;
    return { partition, operation: stage.site.operation, workId, operators, sink, output };
  }

  private operatorFor(planned: PlannedOperator, uses: Uses): Operator | undefined {
    switch (planned.kind) {
      case 'read': {
        const { read, ...origin } = planned;
        const blocks = blocksOf(read, this.job.outputOf(read.stage));
        const sink = read.stage.sink(read.from);
        return blocks && { ...origin, kind: 'blocks', blocks, keep: sink.kind === 'cache' && sink.keep };
      }
      case 'frames':
        uses.payloads.set(this.job.bindings.payloads.get(planned.payload)!, 'one task');
        return planned;
      case 'files':
        return { ...planned, splits: planned.splits.map((split) => this.services.uploads.reachable(split)) };
      default:
        return withCodeIds(planned as Transform<string>, (id) => this.use(id, uses)) as Operator;
    }
  }

  /** Adds some code to the task, and returns the id of its snapshot, which for a pre-pass is not its id in the plan. */
  private use(id: string, uses: Uses): string {
    const [snapshot] = this.snapshotsOf([id]);
    uses.snapshots.add(snapshot);
    return snapshot.id;
  }

  private snapshotsOf(ids: readonly string[]): Captured[] {
    return knownSnapshots(this.job.bindings.codeOf(ids));
  }

  /** Throws, naming the call that uses the variable, if it has been destroyed or is another context's. */
  private codeOf(state: SharedState): Captured {
    const { kind, context, site, kept } = state;
    const isRemade = this.stage.kind === 'shuffle' && kept?.rdds.has(this.stage.owner);
    const code = state.code ?? (isRemade ? kept!.code : undefined);
    if (context === this.services.context && code) return code;
    const fault = code
      ? 'belongs to another Context. Make it with this one'
      : 'has been destroyed. Use unpersist instead';
    const user = this.stage.nodes.find(
      ({ op }) => 'transform' in op && requirementsOf(this.snapshotsOf(codeIn(op.transform))).shared.includes(state),
    );
    throw new MayflyError(
      'BAD_ARGUMENT',
      `${describeSite((user ?? this.stage).site)} uses the ${kind} made at ${site.location}, which ${fault}.`,
    );
  }

  private async fitMessage(task: Task): Promise<Request> {
    const { version, payloads, backend } = this.services;
    // A local worker's channel has no limit.
    const json = backend.name === 'local' ? '' : JSON.stringify(task);
    if (Buffer.byteLength(json) < MAX_MESSAGE_BYTES) return { version, task };
    const payload = payloadOf(Buffer.from(json));
    return { version, payload: payload.id, ref: await payloads.refer(payload, 'one task') };
  }
}
