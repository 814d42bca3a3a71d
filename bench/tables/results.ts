import type { ProcessRun } from '../compare/measure.js';
import { WORKER_MB } from '../compare/systems.js';
import { geometricMean, median, printTable, printTargets, shown } from '../table.js';
import { QUERIES } from './queries.js';
import { SYSTEM_NAMES, type SystemName } from './systems.js';

export type Results = Map<string, Partial<Record<SystemName, ProcessRun[]>>>;

/** Figures that were not measured are NaN, and are left blank. */
export function printResults(results: Results): void {
  const rows = [...results].map(([query, runs]) => ({
    title: QUERIES.get(query)!.title,
    times: SYSTEM_NAMES.map((system) => median(runs[system]?.map((run) => run.whole) ?? [])),
    workerMb: Math.max(...(runs.mayfly?.map((run) => run.largestChildMb) ?? [NaN])),
  }));
  const means = SYSTEM_NAMES.map((_, system) => geometricMean(rows.map(({ times }) => times[system])));
  printTable([
    ['Whole process (s)', 'Mayfly', 'DuckDB', 'Spark', 'Mayfly ÷ DuckDB', 'Spark ÷ Mayfly', 'Largest worker (MB)'],
    ...[...rows, { title: 'Geometric mean', times: means, workerMb: NaN }].map(({ title, times, workerMb }) => [
      title,
      ...times.map((time) => shown(time, 2)),
      shown(times[0] / times[1], 1, '×'),
      shown(times[2] / times[0], 1, '×'),
      shown(workerMb, 0),
    ]),
  ]);

  const [mayfly, duckdb, spark] = means;
  printTargets([
    ["Time ÷ DuckDB's, geometric mean", mayfly / duckdb, 'at most', 3],
    ['Speed against Spark, geometric mean', spark / mayfly, 'at least', 5],
    ["Largest worker's peak ÷ memoryMb", Math.max(...rows.map((row) => row.workerMb)) / WORKER_MB, 'at most', 1],
  ]);
}
