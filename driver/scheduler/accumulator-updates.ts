import type { ClassTable } from '../../core/codec/class-table.js';
import { decodeRecords } from '../../core/codec/codec.js';
import { splitFrames } from '../../core/codec/frame.js';
import type { AccumulatorUpdate } from '../../core/protocol/task.js';
import { knownSnapshots } from '../plan/code.js';
import { requirementsOf } from '../plan/requirements.js';
import type { Bindings } from '../plan/resolve.js';
import type { Stage } from '../planner/stage.js';
import type { StageOutput } from './stage-output.js';

/**
 * Gives accumulators the updates of a job's stages that no action has counted yet. A partition of an RDD that was
 * computed in several places counts once. Updates are applied in the order of stages and partitions, not of finishing.
 */
export function applyUpdates(
  stageOutputs: ReadonlyMap<Stage, StageOutput>,
  bindings: Bindings,
  classes: ClassTable,
): void {
  const byAccumulator = new Map<string, Map<string, AccumulatorUpdate>>();
  for (const stageOutput of stageOutputs.values()) {
    for (const encoded of stageOutput.takeUpdates()) {
      const [frame] = splitFrames(Buffer.from(encoded, 'base64'), 'An update of an accumulator');
      for (const update of decodeRecords(frame, classes) as AccumulatorUpdate[]) {
        const [key, workId, , calls] = update;
        const byWork = byAccumulator.get(key) ?? new Map<string, AccumulatorUpdate>();
        const work = workId.split('#')[0];
        // Of several computations of one partition, the fullest counts: a reader may have stopped early.
        if (calls > (byWork.get(work)?.[3] ?? 0)) byAccumulator.set(key, byWork.set(work, update));
      }
    }
  }
  if (byAccumulator.size === 0) return;
  const code = [...stageOutputs.keys()].flatMap((stage) => [...stage.code, ...stage.classes]);
  const snapshots = knownSnapshots(bindings.codeOf(code));
  const setUp = [...snapshots, ...requirementsOf(snapshots).classes].flatMap((snapshot) => snapshot.setUp);
  for (const state of requirementsOf([...snapshots, ...setUp]).shared) {
    const byWork = byAccumulator.get(state.key);
    if (byWork) state.absorb!(Array.from(byWork.values(), ([, , total]) => total));
  }
}
