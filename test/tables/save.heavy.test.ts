import { expect, it } from 'vitest';
import { recordEvents, temporaryFolder, testContext } from '../contexts.js';

it('writes one file for each of 10,000 values from one task, with more rows than fit in its memory', async () => {
  const sc = testContext({ concurrency: 1, memoryMb: 256 });
  const ends = recordEvents(sc, 'taskEnd');
  const root = temporaryFolder();
  const rows = sc.range(0, 600_000, 1, 1).map((id) => ({ id, k: id % 10_000, text: `${id} `.repeat(70) }));
  expect(await rows.saveAsTable(root, { partitionBy: ['k'] })).toMatchObject({ records: 600_000, files: 10_000 });
  const { metrics, attempt } = ends.at(-1)!;
  expect(attempt).toBe(0);
  expect(metrics!.spilledBytes).toBeGreaterThan(0);
  expect(metrics!.peakResidentBytes).toBeLessThan(256 << 20);
  const table = sc.table<{ id: number; k: number }>(root);
  expect(await table.filter(({ id, k }) => id % 10_000 === k).count()).toBe(600_000);
});
