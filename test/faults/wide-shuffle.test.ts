import { expect, it } from 'vitest';
import { simulateSort } from '../../bench/simulation/sort.js';
import { mergeShapeOf } from '../../driver/planner/merge-shape.js';
import { Scratch } from '../../driver/io/scratch/scratch.js';
import { recordEvents, testContext } from '../contexts.js';

it('sorts a simulated terabyte with under a tenth of M × R reads, though Lambda throttles it', async () => {
  const outcome = await simulateSort({ bytes: 1e12, partitions: 4000, concurrency: 1500 });
  expect(outcome.bytesWritten).toBe(1e12);
  expect(outcome.requests.reads).toBeLessThan((4000 * 4000) / 10);
  expect(outcome.throttles).toBeGreaterThan(0);
  expect(outcome.largestMessage).toBeLessThan(64 << 10);
});

it('plans a merge stage only where it saves requests', () => {
  expect(mergeShapeOf(100, 100, 65_536)).toBeUndefined();
  expect(mergeShapeOf(100_000, 1, 65_536)).toBeUndefined();
  expect(mergeShapeOf(10_000, 10_000, 65_536)).toEqual({
    groups: 100,
    reducersPerGroup: 100,
    runs: 100,
    mapsPerRun: 100,
  });
});

it.each([
  [23, 29],
  [40, 31],
  [19, 60],
])('gives the same records in the same order through a merge stage, at %i × %i', async (maps, reducers) => {
  const [direct, merged] = [testContext(), testContext({ compress: true }, { mergeThreshold: 1 })];
  const jobs = recordEvents(merged, 'jobStart');
  const [expected, actual] = await Promise.all(
    [direct, merged].map((sc) =>
      sc
        .range(0, 5000, 1, maps)
        .keyBy((n) => `${n % 97}`)
        .partitionBy(reducers)
        .glom()
        .collect(),
    ),
  );
  expect(jobs[0].stages.map(({ kind }) => kind)).toEqual(['shuffle', 'merge', 'result']);
  expect(actual).toEqual(expected);
});

it('compresses a shuffle when asked', async () => {
  const bytesWith = async (compress: boolean) => {
    const sc = testContext({ compress });
    const ended = recordEvents(sc, 'taskEnd');
    await sc
      .range(0, 20_000, 1, 1)
      .map((n) => `the same long text, number ${n % 10}`)
      .repartition(1)
      .count();
    return ended[0].output!.bytes;
  };
  expect((await bytesWith(true)) * 5).toBeLessThan(await bytesWith(false));
});

it('spreads objects over prefixes in S3', () => {
  const scratch = new Scratch(undefined as never, 's3://bucket/scratch', 'context');
  const prefixes = new Set(Array.from({ length: 2000 }, () => scratch.newObject('0-0').split('/')[5]));
  expect(prefixes.size).toBeGreaterThan(250);
});
