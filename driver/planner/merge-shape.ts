/** With fewer blocks than this, reading them all costs less than one more stage would. */
export const DEFAULT_MERGE_THRESHOLD = 65_536;

/**
 * A merge stage as a grid. The reducers are cut into `groups`, and the maps into `runs`. Each map writes one block for
 * each group. Each merge task reads one group's blocks from one run of maps. Each reducer reads one block from each run.
 */
export interface MergeShape {
  readonly groups: number;
  readonly reducersPerGroup: number;
  readonly runs: number;
  readonly mapsPerRun: number;
}

/**
 * The grid that needs fewest reads, or undefined if even that would not halve them.
 * It has about as many tasks as the larger side, so no merge task handles much more data than a map or a reducer.
 */
export function mergeShapeOf(maps: number, reducers: number, threshold: number): MergeShape | undefined {
  if (maps * reducers < Math.max(1, threshold)) return undefined;
  const tasks = Math.max(maps, reducers);
  const reducersPerGroup = Math.ceil(reducers / Math.sqrt((reducers * tasks) / maps));
  const groups = Math.ceil(reducers / reducersPerGroup);
  const mapsPerRun = Math.ceil(maps / Math.ceil(tasks / groups));
  const runs = Math.ceil(maps / mapsPerRun);
  const reads = maps * groups + reducers * runs;
  return reads <= (maps * reducers) / 2 ? { groups, reducersPerGroup, runs, mapsPerRun } : undefined;
}
