// The RDD suite: Mayfly beside Spark's RDD API.
import { agree, describeMachine, inTurn, measure, type Measurement } from './measure.js';
import { printResults, type Column, type Results } from './results.js';
import { prepareSystem, type System, type SystemName } from './systems.js';
import { atScale, WORKLOADS } from './workloads.js';

export interface RddSuite {
  readonly only: readonly string[];
  readonly systems: readonly SystemName[];
  readonly rounds: number;
  readonly pysparkRounds: number;
  readonly quick: boolean;
}

export async function runRddSuite({ only, systems: names, rounds, pysparkRounds, quick }: RddSuite): Promise<void> {
  const systems = new Map<SystemName, System>();
  for (const name of names) systems.set(name, await prepareSystem(name));
  const results: Results = new Map(
    only.map((name) => [name, { sized: atScale(WORKLOADS[name], quick ? 0.1 : 1), runs: {} }]),
  );

  for (let round = 0; round < rounds; round++) {
    for (const [name, { sized, runs }] of results) {
      const workload = WORKLOADS[name];
      const record = (column: Column, run: Measurement): void => {
        (runs[column] ??= []).push(run);
        const figures = `${run.whole.toFixed(2)} s, ${run.working.toFixed(2)} s working, ${run.peakMb.toFixed(0)} MB`;
        console.error(`Round ${round + 1}, ${name} on ${column}: ${figures}`);
      };
      const order = [...systems].filter(([system]) =>
        system === 'plain' ? name === 'words' : system !== 'pyspark' || round < pysparkRounds,
      );
      let first: Measurement | undefined;
      for (const [column, system] of inTurn(order, round)) {
        const run = await measure(system, workload.job, sized);
        first ??= run;
        if (!agree(first.answer, run.answer) || (first.splits && run.splits && !agree(first.splits, run.splits))) {
          throw new Error(`The systems disagree on ${name}: ${JSON.stringify([first, run])}`);
        }
        record(column, run);
        if (column === 'mayfly' && !quick && !workload.tasks)
          record('tenth', await measure(system, workload.job, atScale(workload, 0.1)));
      }
    }
  }

  console.log(
    `\nMedians of ${rounds}${pysparkRounds < rounds ? ` (PySpark: ${pysparkRounds})` : ''}${systems.size > 1 ? ', with answers that agree' : ''}. ${describeMachine(systems.values())}.\n`,
  );
  printResults(results);
}
