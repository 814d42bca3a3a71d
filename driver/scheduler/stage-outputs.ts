import type { PlanNode } from '../plan/nodes.js';
import type { Stage } from '../planner/stage.js';
import { StageOutput } from './stage-output.js';

/**
 * Finds the output of each stage by its fingerprint. Two RDDs never share output, even if they were built alike: their
 * functions may give other records each time, and their accumulators count separately. When the program can no longer
 * reach an RDD, its output is garbage collected and the objects are deleted.
 */
export class StageOutputs {
  /** For each RDD, by role and then by fingerprint. */
  private readonly byOwner = new WeakMap<PlanNode, Map<string, Map<string, StageOutput>>>();
  private readonly collected: FinalizationRegistry<Set<string>>;
  private nextId = 0;

  constructor(discard: (paths: readonly string[]) => void) {
    this.collected = new FinalizationRegistry((paths) => discard([...paths]));
  }

  of(owner: PlanNode, { role, fingerprint, count }: Stage): StageOutput {
    if (role === 'action') return new StageOutput(this.nextId++, count);
    const byRole = this.byOwner.get(owner) ?? new Map<string, Map<string, StageOutput>>();
    const byFingerprint = byRole.get(role) ?? new Map<string, StageOutput>();
    let output = byFingerprint.get(fingerprint);
    if (output === undefined) {
      output = new StageOutput(this.nextId++, count);
      this.byOwner.set(owner, byRole.set(role, byFingerprint.set(fingerprint, output)));
      this.collected.register(output, output.stored);
    }
    return output;
  }

  cachesOf(owner: PlanNode): StageOutput[] {
    return [...(this.byOwner.get(owner)?.get('cache')?.values() ?? [])];
  }
}
