import { geometricMean, median, printTable, printTargets, shown, whole, type Target } from '../table.js';
import type { Measurement } from './measure.js';
import type { SystemName } from './systems.js';
import { DATA_WORKLOADS, WORKLOADS, type Sized } from './workloads.js';

/** `tenth` is Mayfly on a tenth of the input. */
export type Column = SystemName | 'tenth';
type Figure = 'whole' | 'working' | 'peakMb';

export type Results = Map<string, { readonly sized: Sized; readonly runs: Partial<Record<Column, Measurement[]>> }>;

/** Figures that were not measured are NaN, and are left blank. */
export function printResults(results: Results): void {
  const of = (name: string, column: Column, figure: Figure): number =>
    median(results.get(name)?.runs[column]?.map((run) => run[figure]) ?? []);
  const ratio = (name: string, peer: Column, figure: Figure): number =>
    of(name, peer, figure) / of(name, 'mayfly', figure);
  const systems = ['mayfly', 'jvm', 'pyspark'] as const;
  const titles = ['Mayfly', 'JVM Spark', 'PySpark'];

  for (const [figure, heading] of [
    ['whole', 'Whole process (s)'],
    ['working', 'Without start-up (s)'],
  ] as const) {
    printTable([
      [heading, ...titles, 'JVM ÷ Mayfly', 'PySpark ÷ Mayfly'],
      ...[...results.keys()].map((name) => [
        WORKLOADS[name].title,
        ...systems.map((system) => shown(of(name, system, figure), 2)),
        ...systems.slice(1).map((peer) => shown(ratio(name, peer, figure), 1, '×')),
      ]),
    ]);
  }
  const data = [...results.keys()].filter((name) => name in DATA_WORKLOADS);
  printTable([
    ['Peak memory (MB)', ...titles, 'Input (MB)', 'Partitions', 'Time ÷ time on a tenth'],
    ...data.map((name) => [
      WORKLOADS[name].title,
      ...systems.map((system) => shown(of(name, system, 'peakMb'), 0)),
      whole(results.get(name)!.sized.bytes / 1e6),
      String(results.get(name)!.sized.partitions),
      shown(1 / ratio(name, 'tenth', 'working'), 1, '×'),
    ]),
  ]);

  const across = (peer: Column, figure: Figure): number[] => data.map((name) => ratio(name, peer, figure));
  const speedTargets = (title: string, peer: Column, overall: number, least: number): Target[] =>
    (['whole', 'working'] as const).flatMap((figure): Target[] => {
      const how = figure === 'whole' ? '' : ', without start-up';
      return [
        [`Speed against ${title}, geometric mean${how}`, geometricMean(across(peer, figure)), 'at least', overall],
        [`Speed against ${title}, worst${how}`, Math.min(...across(peer, figure)), 'at least', least],
      ];
    });
  printTargets([
    ...speedTargets('PySpark', 'pyspark', 5, 2),
    ...speedTargets('JVM Spark', 'jvm', 1.5, 1),
    ["Word count ÷ a plain Node loop's time", 1 / ratio('words', 'plain', 'whole'), 'at most', 1],
    ["Peak memory ÷ JVM Spark's, worst", 1 / Math.min(...across('jvm', 'peakMb')), 'at most', 0.5],
    ["One task ÷ PySpark's time", 1 / ratio('one', 'pyspark', 'whole'), 'at most', 0.1],
    ["10,000 empty tasks ÷ PySpark's time", 1 / ratio('many', 'pyspark', 'whole'), 'at most', 0.2],
    ['Time for ten times the input, worst', 1 / Math.min(...across('tenth', 'working')), 'at most', 12],
  ]);
}
