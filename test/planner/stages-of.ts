import type { RDD } from 'mayfly-rdd';
import { flattenUnions } from '../../driver/optimizer/flatten-unions.js';
import { layOut } from '../../driver/plan/layout.js';
import { resolve } from '../../driver/plan/resolve.js';
import { DEFAULT_MERGE_THRESHOLD } from '../../driver/planner/merge-shape.js';
import { planStages } from '../../driver/planner/stages.js';

/** The plan of an RDD as it was written. */
export async function planOf({ node }: RDD<unknown>) {
  await layOut(node);
  return resolve(node).plan;
}

/** The stages that `collect` would run. */
export async function stagesOf(rdd: RDD<unknown>) {
  const { engine, site } = rdd.node;
  return planStages(flattenUnions(await planOf(rdd)), engine.resultSink(site), DEFAULT_MERGE_THRESHOLD);
}
