// The table suite: Mayfly's RDD API beside DuckDB and Spark SQL, on Parquet, CSV and JSON Lines.
import { createReadStream } from 'node:fs';
import { finished } from 'node:stream/promises';
import { agree, describeMachine, inTurn, runProcess, type ProcessRun } from '../compare/measure.js';
import type { System } from '../compare/systems.js';
import { tableFile } from './inputs.js';
import { QUERIES } from './queries.js';
import { printResults, type Results } from './results.js';
import { prepareSystem, type SystemName } from './systems.js';

export interface TableSuite {
  readonly only: readonly string[];
  readonly systems: readonly SystemName[];
  readonly rounds: number;
  readonly sparkRounds: number;
  readonly scale: number;
}

export async function runTableSuite({ only, systems: names, rounds, sparkRounds, scale }: TableSuite): Promise<void> {
  const systems = new Map<SystemName, System>();
  for (const name of names) systems.set(name, await prepareSystem(name, scale));
  const files = new Map<string, string[]>(only.map((query) => [query, []]));
  for (const [query, paths] of files) {
    for (const table of QUERIES.get(query)!.tables) paths.push(await tableFile(table, scale));
  }

  const results: Results = new Map(only.map((query) => [query, {}]));
  for (let round = 0; round < rounds; round++) {
    for (const [query, paths] of files) {
      // Otherwise the first system would wait for the disk, and the others find the files in memory.
      for (const path of paths) await finished(createReadStream(path, { highWaterMark: 1 << 22 }).resume());
      let first: ProcessRun | undefined;
      for (const [name, system] of inTurn([...systems], round)) {
        if (name === 'spark' && round >= sparkRounds) continue;
        const run = await runProcess(system, [query, ...paths]);
        first ??= run;
        if (!agree(JSON.parse(first.stdout), JSON.parse(run.stdout))) {
          throw new Error(`${name} disagrees on ${query}:\n${run.stdout}\nThe first answer was:\n${first.stdout}`);
        }
        (results.get(query)![name] ??= []).push(run);
        console.error(`Round ${round + 1}, ${query} on ${name}: ${run.whole.toFixed(2)} s`);
      }
    }
  }

  const fewer = systems.has('spark') && sparkRounds < rounds ? ` (Spark: ${sparkRounds})` : '';
  const checked = systems.size > 1 ? ', with answers that agree' : '';
  console.log(`\nScale ${scale}. Medians of ${rounds}${fewer}${checked}. ${describeMachine(systems.values())}.\n`);
  printResults(results);
}
