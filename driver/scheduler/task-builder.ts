import { MayflyError } from '../../core/errors.js';
import type { Block } from '../../core/protocol/operators.js';
import { payloadOf, type Payload } from '../../core/protocol/payload.js';
import { isS3 } from '../../core/store/paths.js';
import { MAX_MESSAGE_BYTES } from '../../core/protocol/task.js';
import type { Operator, PayloadRef, Request, SharedVariable, Sink, Task } from '../../core/protocol/task.js';
import type { Captured } from '../closure/index.js';
import { knownSnapshots, requirementsOf, type SharedState } from '../plan/code.js';
import { AsyncOnce } from '../../core/async-once.js';
import { describeSite, type Code } from '../plan/nodes.js';
import type { Stage } from '../planner/stages.js';
import type { PlannedOperator, Read } from '../planner/task-operators.js';
import type { Audience } from '../io/scratch/payloads.js';
import type { StageOutput } from './stage-output.js';
import type { Services } from './services.js';

export interface Assignment {
  readonly partition: number;
  readonly attempt: number;
  readonly output: string;
}

/** Turns one stage's planned operators into the messages that workers get. */
export class TaskBuilder {
  private readonly services: Services;
  private readonly stage: Stage;
  private readonly outputOf: (stage: Stage) => StageOutput;
  private bundles: readonly Payload[] = [];
  private sideFiles: (readonly [name: string, payload: Payload])[] = [];

  constructor(services: Services, stage: Stage, outputOf: (stage: Stage) => StageOutput) {
    this.services = services;
    this.stage = stage;
    this.outputOf = outputOf;
  }

  /** Refuses what cannot travel, as far as that is known without running anything. */
  async check(): Promise<void> {
    const used = [...knownSnapshots(this.stage.code), ...this.stage.classes];
    const { classes, shared } = requirementsOf(used);
    this.bundles = await this.services.shipper.bundles([
      ...used,
      ...classes,
      ...shared.map((state) => this.codeOf(state)),
    ]);
  }

  /** Learns all that the stage's tasks need, which may take jobs of its own. */
  async prepare(): Promise<void> {
    await Promise.all(this.stage.code.map((code) => code instanceof AsyncOnce && code.get()));
    await this.check();
    const files = [...this.services.sideFiles].map(async ([name, file]) => [name, await file.get()] as const);
    this.sideFiles = await Promise.all(files);
  }

  /** Undefined if some of the task's input has been lost. */
  async write({ partition, attempt, output }: Assignment): Promise<Request | undefined> {
    const { stage, services } = this;
    const snapshots = new Set<Captured>(stage.classes);
    const wanted = new Map<Payload, Audience>();
    const idOf = (code: Code): string => {
      const snapshot = code instanceof AsyncOnce ? code.known! : code;
      snapshots.add(snapshot);
      return snapshot.id;
    };

    const operators: Operator[] = [];
    for (const planned of stage.operators(partition)) {
      if (planned.kind === 'frames') wanted.set(planned.payload, 'one task');
      const operator = this.operatorFor(planned, idOf);
      if (operator === undefined) return undefined;
      operators.push(operator);
    }
    const sink = sinkFor(stage.sink(partition), idOf);

    const { classes, shared: states } = requirementsOf(snapshots);
    const code = [...snapshots, ...classes];
    const shared: Record<string, SharedVariable> = {};
    for (const payload of code) wanted.set(payload, 'every task');
    for (const payload of this.bundles) wanted.set(payload, 'every context');
    for (const [, payload] of this.sideFiles) wanted.set(payload, 'every container');
    for (const state of states) {
      const { kind, key, id, name, epoch } = state;
      shared[key] = { kind, id, name, epoch, payload: this.codeOf(state).id };
      wanted.set(this.codeOf(state), kind === 'broadcast' ? 'every container' : 'every task');
    }
    const payloads: Record<string, PayloadRef> = {};
    for (const [payload, audience] of wanted) payloads[payload.id] = await services.payloads.refer(payload, audience);

    return this.fitMessage({
      stage: this.outputOf(stage).id,
      partition,
      attempt,
      operation: stage.site.operation,
      scope: `${stage.owner.id}/${stage.role} ${partition}`,
      operators,
      sink,
      output,
      compress: services.settings.compress ?? isS3(output),
      payloads,
      code: [...new Set([...this.bundles, ...code].map(({ id }) => id))],
      shared,
      files: Object.fromEntries(this.sideFiles.map(([name, { id }]) => [name, id])),
    });
  }

  private operatorFor(planned: PlannedOperator, idOf: (code: Code) => string): Operator | undefined {
    switch (planned.kind) {
      case 'read': {
        const { read, ...origin } = planned;
        const blocks = this.blocksOf(read);
        const sink = read.stage.sink(read.from);
        return blocks && { ...origin, kind: 'blocks', blocks, keep: sink.kind === 'cache' && sink.keep };
      }
      case 'frames':
        return { ...planned, payload: planned.payload.id };
      case 'files':
        return { ...planned, splits: planned.splits.map((split) => this.services.uploads.reachable(split)) };
      default:
        return ('fn' in planned && planned.fn ? { ...planned, fn: idOf(planned.fn) } : planned) as Operator;
    }
  }

  private blocksOf({ stage, from, to, block }: Read): Block[] | undefined {
    const { pieces } = this.outputOf(stage);
    const blocks: Block[] = [];
    for (let partition = from; partition < to; partition++) {
      const piece = pieces[partition];
      if (piece === undefined) return undefined;
      const { path, offsets } = piece;
      if (offsets[block + 1] > offsets[block]) blocks.push({ path, start: offsets[block], end: offsets[block + 1] });
    }
    return blocks;
  }

  private codeOf({ kind, owner, site, code }: SharedState): Captured {
    if (owner === this.services.owner && code) return code;
    const fault = code
      ? 'belongs to another Context. Make it with this one'
      : 'has been destroyed. Use unpersist instead';
    const user = this.stage.nodes.find(({ definition }) => {
      const fn = 'transform' in definition && (definition.transform as { fn?: Code } | undefined)?.fn;
      return fn && !(fn instanceof AsyncOnce) && requirementsOf([fn]).shared.some((state) => state.site === site);
    });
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

function sinkFor(sink: Sink<Code>, idOf: (code: Code) => string): Sink<string> {
  if (sink.kind !== 'shuffle') return sink;
  const { placement } = sink;
  if (placement.by === 'hash') return { ...sink, placement };
  if (placement.by === 'function') return { ...sink, placement: { ...placement, fn: idOf(placement.fn) } };
  return {
    ...sink,
    placement: { ...placement, bounds: idOf(placement.bounds), fn: placement.fn && idOf(placement.fn) },
  };
}
