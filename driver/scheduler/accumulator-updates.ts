import type { ClassTable } from '../../core/codec/class-table.js';
import { decodeRecords } from '../../core/codec/codec.js';
import { splitFrames } from '../../core/codec/frame.js';
import type { AccumulatorUpdate } from '../../core/protocol/task.js';
import { knownSnapshots, requirementsOf } from '../plan/code.js';
import type { Stage } from '../planner/stages.js';
import type { StageOutput } from './stage-output.js';

/**
 * Gives accumulators what a job's stages have added and no action has counted. An RDD's partition that was computed in
 * several places counts once. The order is that of stages and partitions, whenever their tasks happened to finish.
 */
export function applyUpdates(stageOutputs: ReadonlyMap<Stage, StageOutput>, classes: ClassTable): void {
  const byAccumulator = new Map<string, Map<string, AccumulatorUpdate>>();
  for (const stageOutput of stageOutputs.values()) {
    for (const encoded of stageOutput.takeUpdates()) {
      const [frame] = splitFrames(Buffer.from(encoded, 'base64'), 'An update of an accumulator');
      for (const update of decodeRecords(frame, classes) as AccumulatorUpdate[]) {
        const [key, scope, , calls] = update;
        const scopes = byAccumulator.get(key) ?? new Map<string, AccumulatorUpdate>();
        const work = scope.split('#')[0];
        // A reader that stopped early saw only part of what another saw.
        if (calls > (scopes.get(work)?.[3] ?? 0)) byAccumulator.set(key, scopes.set(work, update));
      }
    }
  }
  if (byAccumulator.size === 0) return;
  const code = [...stageOutputs.keys()].flatMap((stage) => [...stage.code, ...stage.classes]);
  for (const state of requirementsOf(knownSnapshots(code)).shared) {
    const scopes = byAccumulator.get(state.key);
    if (scopes) state.absorb!(Array.from(scopes.values(), ([, , total]) => total));
  }
}
