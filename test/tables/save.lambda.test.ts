import { randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import dailyJob from '../../examples/daily-job.js';
import { sharedContext, temporaryFolder } from '../contexts.js';
import { describeOnLocalStack } from '../localstack/suite.js';
import { defineSaving, rowsOf } from './saving.js';

describeOnLocalStack('saveAsTable on LocalStack', (stack) => {
  const sc = sharedContext({ backend: 'lambda', functionName: stack.functionName });
  const newRoot = () => `s3://${stack.scratchBucket}/tables-${randomUUID()}`;

  describe('in S3', () => defineSaving(sc, newRoot, ['parquet']));

  it("brings a task's files to a folder on the driver's disk", async () => {
    const root = temporaryFolder();
    const rows = [0, 1, 2, 3].map((id) => ({ id, k: id % 3 }));
    expect(await sc.parallelize(rows, 1).saveAsTable(root, { partitionBy: ['k'] })).toMatchObject({ files: 3 });
    expect(await rowsOf(sc, root)).toEqual(rows);
  });

  it('runs the daily job twice, and gets the same table', async () => {
    const [orders, customers, revenue] = [newRoot(), newRoot(), newRoot()];
    const [first, second] = ['2026-03-01', '2026-03-02'];
    const placed = [
      [first, 1, 1999],
      [second, 1, 500],
      [second, 2, 1],
      [second, 1, 250],
      [second, 9, 70],
    ] as const;
    await sc
      .parallelize(
        placed.map(([day, customerId, cents]) => ({ day, customerId, cents })),
        1,
      )
      .saveAsTable(orders, { partitionBy: ['day'], columns: { day: 'day' } });
    await sc
      .parallelize(
        [
          { id: 1, country: 'NO' },
          { id: 2, country: 'PE' },
        ],
        1,
      )
      .saveAsTable(customers);
    const run = (day: string) => dailyJob(sc, [orders, customers, revenue, day]);
    const table = async () => {
      const rows = await sc.table<{ day: Date; country: string; orders: number; revenue: number }>(revenue).collect();
      return rows.map((row) => `${row.day.toJSON().slice(0, 10)} ${row.country} ${row.orders} ${row.revenue}`).sort();
    };
    const expected = [`${first} NO 1 19.99`, `${second} NO 2 7.5`, `${second} PE 1 0.01`, `${second} unknown 1 0.7`];
    await run(first);
    for (let time = 0; time < 2; time++) {
      expect(await run(second)).toMatchObject({ records: 3, files: 1 });
      expect(await table()).toEqual(expected);
    }
  });
});
