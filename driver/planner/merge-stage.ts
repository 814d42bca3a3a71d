import { fingerprintOf } from '../plan/fingerprint.js';
import type { MergeShape } from './merge-shape.js';
import type { Shuffle, Stage } from './stage.js';

/** A shuffle in which a stage between the maps and the reducers regroups the blocks, so that fewer reads are needed. */
export function throughMergeStage(map: Stage, role: string, reducers: number, shape: MergeShape): Shuffle {
  const { groups, reducersPerGroup, runs, mapsPerRun } = shape;
  const { owner, site } = map;
  const stage: Stage = {
    owner,
    role,
    fingerprint: fingerprintOf(map.fingerprint, shape),
    kind: 'merge',
    site,
    count: groups * runs,
    nodes: [],
    inputs: [map],
    code: [],
    classes: [],
    hasEffects: false,
    operators(partition) {
      const from = (partition % runs) * mapsPerRun;
      const read = {
        stage: map,
        from,
        to: Math.min(map.count, from + mapsPerRun),
        block: Math.floor(partition / runs),
      };
      return [{ kind: 'read', read, inputs: [], operation: site.operation, partition, workId: '' }];
    },
    sink(partition) {
      const firstBucket = Math.floor(partition / runs) * reducersPerGroup;
      return { kind: 'merge', firstBucket, buckets: Math.min(reducersPerGroup, reducers - firstBucket) };
    },
  };
  return {
    stage,
    read(reducer) {
      const from = Math.floor(reducer / reducersPerGroup) * runs;
      return { stage, from, to: from + runs, block: reducer % reducersPerGroup };
    },
  };
}
