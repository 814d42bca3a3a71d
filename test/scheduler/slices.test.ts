// However partitions are dealt to tasks, a program must see the same.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { taskContext } from 'mayfly-rdd';
import type { TaskPolicy } from '../../driver/scheduler/adaptive/plan-tasks.js';
import { linesIn, recordEvents, temporaryFolder, testContext } from '../contexts.js';
import { blocksOf, NO_REPLY, scriptedContext } from '../faults/scripted.js';

const inThrees: TaskPolicy = (_stage, { partitions }) =>
  partitions.flatMap((_, i) =>
    i % 3 ? [] : { slices: partitions.slice(i, i + 3).map((partition) => ({ partition })) },
  );

async function observe(sc) {
  class Counter {
    static calls = 0;
  }
  const tasks = recordEvents(sc, 'taskEnd');
  const seen = sc.collectionAccumulator();
  const offset = sc.broadcast(100);
  let calls = 0;
  const rows = sc.parallelize([...Array(40).keys()], 7).map((n) => {
    seen.add(n);
    return [n % 5, [n + offset.value, taskContext().partition, calls++, Counter.calls++]];
  });
  const joined = rows.cache().join(rows.groupByKey(5)).sortByKey(false, 4).zipWithIndex();
  const folder = join(temporaryFolder(), 'out');
  await joined.saveAsTextFile(folder);
  const answers = [await joined.glom().collect(), await joined.take(100), linesIn(folder), seen.value];
  return { answers, tasks: tasks.length };
}

it('gives the same records, state, accumulators and files with several slices in a task', async () => {
  const [single, grouped] = [await observe(testContext()), await observe(testContext({}, { planTasks: inThrees }))];
  expect(grouped.answers).toEqual(single.answers);
  expect(grouped.tasks).toBeLessThan(single.tasks * 0.6);
});

it('names the partition that failed, not the first of its task', async () => {
  const failing = testContext({}, { planTasks: inThrees })
    .range(0, 6, 1, 6)
    .map((n) => (n === 4 ? JSON.parse('{') : n));
  await expect(failing.collect()).rejects.toMatchObject({ partition: 4, message: expect.stringContaining('4 times') });
});

it('plans tasks once, when their inputs exist, and recovers only the slices that were lost', async () => {
  const inputBytes = [];
  const planTasks = vi.fn((stage, statistics) => {
    inputBytes.push(statistics.partitions.map(statistics.inputBytes));
    return inThrees(stage, statistics);
  });
  const maps = [];
  const sc = scriptedContext(
    (task) => {
      if (task.sink.kind === 'shuffle') maps.push(task.slices.map(({ partition }) => partition));
      if (task.sink.kind === 'shuffle' && task.attempt === 0 && task.partition === 3) return NO_REPLY;
      if (task.sink.kind === 'result' && task.attempt === 0) rmSync(blocksOf(task)[1].path);
    },
    { concurrency: 1 },
    { planTasks },
  );
  const counted = sc.accumulator();
  const pairs = sc.range(0, 6, 1, 6).map((n) => (counted.add(1), [0, n]));
  expect(await pairs.groupByKey(2).collect()).toEqual([[0, [0, 1, 2, 3, 4, 5]]]);
  expect(maps).toEqual([[0, 1, 2], [3, 4, 5], [3, 4, 5], [1]]);
  expect(counted.value).toBe(6);
  expect(planTasks).toHaveBeenCalledTimes(2);
  expect(inputBytes[1].map((bytes) => bytes > 0)).toEqual([true, false]);
});
