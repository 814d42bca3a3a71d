import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { AnyStore } from '../../core/store/any-store.js';
import { recordEvents, sharedContext, temporaryFolder, testContext } from '../contexts.js';
import { describeOnLocalStack } from '../localstack/suite.js';
import { defineJobs } from './suite.js';

describeOnLocalStack('jobs on LocalStack', (stack) => {
  const options = { backend: 'lambda', functionName: stack.functionName, concurrency: 3 } as const;
  const sc = sharedContext(options);
  defineJobs(() => sc);

  it('invokes once for each task, writes one object for each map, and reads its blocks by range', async () => {
    const mark = await stack.mark();
    const sums = sc
      .range(0, 60, 1, 4)
      .map((n) => [n % 3, n])
      .reduceByKey((a, b) => a + b, 3);
    expect(await sums.collect()).toEqual([
      [0, 570],
      [1, 590],
      [2, 610],
    ]);
    const { invocations, s3 } = await stack.requestsSince(mark);
    expect(invocations).toHaveLength(4 + 3);
    const byWorkers = s3.filter(
      (request) =>
        request.environmentId && request.bucket === stack.scratchBucket && /\/\d+-\d+\.\d+$/.test(request.key),
    );
    const written = byWorkers.filter(({ operation }) => operation === 'PutObject');
    const read = byWorkers.filter(({ operation }) => operation === 'GetObject');
    expect(new Set(written.map(({ key }) => key)).size).toBe(4);
    expect(read).toHaveLength(4 * 3);
    expect(read.every(({ range }) => /^bytes=\d+-\d+$/.test(range))).toBe(true);
  });

  it('fetches a broadcast once for each container', async () => {
    const context = testContext(options);
    const table = context.broadcast(Array.from({ length: 1000 }, (_, i) => `${randomUUID()} ${i}`));
    const mark = await stack.mark();
    expect(
      await context
        .range(0, 40, 1, 40)
        .map((n) => table.value[n].split(' ')[1])
        .count(),
    ).toBe(40);
    const { invocations, s3 } = await stack.requestsSince(mark);
    const fetchers = s3.filter(({ operation }) => operation === 'GetObject').map(({ environmentId }) => environmentId);
    expect(invocations).toHaveLength(40);
    expect(fetchers.sort()).toEqual([...new Set(invocations.map(({ environmentId }) => environmentId))].sort());
    expect(fetchers.length).toBeLessThan(10);
  });

  it('sends a task that is over the payload limit through the store', async () => {
    const slices = Array.from({ length: 8 }, (_, i) => String(i).repeat(900_000));
    const mark = await stack.mark();
    expect(
      await sc
        .parallelize(slices, 8)
        .coalesce(1)
        .map((text) => text.length)
        .sum(),
    ).toBe(7_200_000);
    expect((await stack.requestsSince(mark)).invocations[0].requestBytes).toBeLessThan(1000);
  });

  it('uploads a local input once for each content', async () => {
    const content = `${randomUUID()}\n`;
    const mark = await stack.mark();
    for (const name of ['a.txt', 'b.txt']) {
      const file = join(temporaryFolder(), name);
      writeFileSync(file, content);
      expect(await testContext(options).textFile(file).collect()).toEqual([content.trim()]);
    }
    expect((await stack.requestsSince(mark)).s3.filter(({ operation }) => operation === 'PutObject')).toHaveLength(1);
  });

  it.each(['local', 'lambda'] as const)('writes and reads s3:// paths on the %s back end', async (backend) => {
    const context = testContext({ ...options, backend });
    const folder = `s3://${stack.dataBucket}/${randomUUID()}/out put+%20é`;
    await context.range(0, 50, 1, 5).saveAsTextFile(folder);
    await expect(context.range(3).saveAsTextFile(folder)).rejects.toMatchObject({ code: 'OUTPUT_EXISTS' });
    await context
      .textFile(folder)
      .filter((line) => line.endsWith('7'))
      .coalesce(2)
      .saveAsTextFile(folder, { overwrite: true });
    const names = (await new AnyStore().list(folder)).map(({ path }) => path.slice(folder.length + 1));
    expect(names).toEqual(['_SUCCESS', 'part-00000', 'part-00001']);
    expect(await context.textFile(folder).collect()).toEqual(['7', '17', '27', '37', '47']);
  });

  it('removes its scratch data at stop', async () => {
    const context = testContext(options);
    await context.range(0, 10, 1, 2).repartition(2).count();
    const { folder } = (await context.engine.services()).scratch;
    expect(await new AnyStore().list(folder)).toHaveLength(2);
    await context.stop();
    expect(await new AnyStore().list(folder)).toEqual([]);
  });

  it('reports the billed time of every task', async () => {
    const ended = recordEvents(sc, 'taskEnd');
    await sc.range(0, 10, 1, 2).repartition(2).count();
    expect(ended.map(({ billedMs }) => billedMs! > 0)).toEqual([true, true, true, true]);
  });

  it('says that the function is not deployed', async () => {
    const counting = testContext({ ...options, functionName: 'absent' })
      .range(3)
      .count();
    await expect(counting).rejects.toThrow(/There is no Lambda function absent in [\w-]+\. Deploy it/);
  });
});
