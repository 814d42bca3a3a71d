import { knownSnapshots } from '../plan/code.js';
import { parentsFirst } from '../plan/lineage.js';
import { requirementsOf } from '../plan/requirements.js';
import type { Bindings } from '../plan/resolve.js';
import type { ResolvedNode } from '../plan/resolved.js';
import type { Stage } from '../planner/stage.js';

/**
 * Notes what a job's shuffles carry, so that a later plan can ask for the same and reuse them. A plan that needs more
 * makes them again, so the broadcasts that they use are kept for that.
 */
export function rememberShuffles(plan: ResolvedNode, stages: readonly Stage[], bindings: Bindings): void {
  const trimmed = new Set<number>();
  for (const { rdd, op } of parentsFirst(plan, ({ parents }) => parents)) {
    if (op.kind !== 'keyed') continue;
    bindings.rdds.get(rdd)!.carried = op.carried ?? op.shuffles.map(() => 'all');
    if (op.carried) trimmed.add(rdd);
  }
  for (const { owner, code } of stages.filter(({ kind, owner }) => kind === 'shuffle' && trimmed.has(owner))) {
    for (const state of requirementsOf(knownSnapshots(bindings.codeOf(code))).shared) {
      if (state.kind === 'broadcast' && state.code)
        (state.kept ??= { code: state.code, rdds: new Set() }).rdds.add(owner);
    }
  }
}
