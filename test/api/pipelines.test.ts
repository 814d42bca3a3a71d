import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { compareKeys, type Context, type RDD } from 'mayfly-rdd';
import { recordEvents, temporaryFolder, testContext } from '../contexts.js';
import { STEPS, type Key, type Modelled, type Row } from './pipeline-model.js';

const MOST_ROWS = 200;

/** Ways to get rows into an RDD in order. `path` is not in use yet. */
const SOURCES: Record<string, (sc: Context, rows: Row[], partitions: number, path: string) => Promise<RDD<Row>>> = {
  parallelize: async (sc, rows, partitions) => sc.parallelize(rows, partitions),
  async textFile(sc, rows, partitions, path) {
    writeFileSync(path, rows.map((row) => `${JSON.stringify(row)}\n`).join(''));
    return sc.textFile(path, partitions).map((line): Row => JSON.parse(line));
  },
  async jsonFile(sc, rows, partitions, path) {
    await sc.parallelize(rows, partitions).saveAsJsonFile(path, { compression: 'gzip' });
    return sc.jsonFile<Row>(path, { layout: 'lines', minPartitions: partitions });
  },
  async objectFile(sc, rows, partitions, path) {
    await sc.parallelize(rows, partitions).saveAsObjectFile(path);
    return sc.objectFile<Row>(path, partitions);
  },
};

const oneOf = <T extends object>(table: T) => fc.noBias(fc.constantFrom(...(Object.keys(table) as (keyof T)[])));
const key = fc.constantFrom<Key>(0, 1, 2, 3, -5, '2', 'a', 'b', 'pear', [1, 'a'], [1, 'b']);
const count = fc.integer({ min: 1, max: 4 });
const source = fc.record({
  kind: oneOf(SOURCES),
  rows: fc.array(fc.tuple(key, fc.nat(9)), { maxLength: 20, size: 'max' }),
  partitions: count,
});
const step = fc.record({
  name: oneOf(STEPS),
  other: fc.nat(20),
  partitions: fc.option(count, { nil: undefined, freq: 2 }),
});
const pipeline = fc.tuple(fc.tuple(source, source), fc.array(step, { minLength: 2, maxLength: 7 }), key);

async function checkPipelines(sc: Context, runs: fc.Parameters<unknown>): Promise<void> {
  const folder = temporaryFolder();
  let files = 0;
  const property = fc.asyncProperty(pipeline, async ([sources, steps, wanted]) => {
    const made: Modelled[] = [];
    for (const { kind, rows, partitions } of sources) {
      made.push({ rdd: await SOURCES[kind](sc, rows, partitions, join(folder, `${files++}`)), rows, isOrdered: true });
    }
    for (const { name, other, partitions } of steps) {
      const next = STEPS[name](made.at(-1)!, made[other % made.length], partitions);
      if (next.rows.length <= MOST_ROWS) made.push(next);
    }
    const { rdd, rows, isOrdered } = made.at(-1)!;
    const inModelOrder = (found: Row[]) => (isOrdered ? found : found.toSorted(compareKeys));
    const collected = await rdd.collect();
    expect(inModelOrder(collected)).toEqual(inModelOrder(rows));
    // These reuse what the first action left behind, and lookup trusts the partitioner.
    const [taken, looked] = await Promise.all([rdd.take(5), rdd.lookup(wanted)]);
    expect(taken).toEqual(collected.slice(0, 5));
    expect(looked).toEqual(collected.filter(([k]) => compareKeys(k, wanted) === 0).map(([, value]) => value));
  });
  await fc.assert(property, runs);
}

it('gives random pipelines over collections and files the answers of plain arrays', async () => {
  const sc = testContext();
  const ended = recordEvents(sc, 'taskEnd');
  await checkPipelines(sc, { seed: 1, numRuns: 80 });
  expect(ended.filter(({ metrics }) => metrics?.inputBytes).length).toBeGreaterThan(100);
});

it('gives them the same on a worker that is short of memory, and spills', async () => {
  const sc = testContext({ memoryMb: 256, concurrency: 1, maxAttempts: 1 });
  // The worker keeps this from task to task. It counts as used, but is never touched and so never resident.
  await sc.range(0, 1, 1, 1).foreach(() => Object.assign(globalThis, { ballast: new ArrayBuffer(100 << 20) }));
  const [jobs, ended] = [recordEvents(sc, 'jobStart'), recordEvents(sc, 'taskEnd')];
  await checkPipelines(sc, { seed: 2, numRuns: 25 });

  const stages = new Map(jobs.flatMap((job) => job.stages).map((stage) => [stage.id, stage]));
  const spilled = ended.filter(({ metrics }) => metrics?.spilledBytes).map(({ stage }) => stages.get(stage)!);
  // Only where a stage writes no shuffle is a spill sure to be an operator's.
  const operations = spilled.filter(({ kind }) => kind === 'result').map(({ steps }) => steps[0].operation);
  for (const family of [/join/i, /^sortBy/, /^(reduce|aggregate|group)ByKey/]) {
    expect(operations).toContainEqual(expect.stringMatching(family));
  }
});
