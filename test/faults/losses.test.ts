import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { taskContext, type Context } from 'mayfly-rdd';
import { recordEvents, testContext } from '../contexts.js';
import { blocksOf, fastClock, scriptedContext, type Script, type ScriptedTask } from './scripted.js';

const ascending = (numbers: number[]) => numbers.toSorted((a, b) => a - b);
const upTo = (count: number) => Array.from({ length: count }, (_, i) => i);

/** Deletes the first block of each task that `when` picks, the first time that it runs. */
function deleting(when: (task: ScriptedTask) => boolean): Script {
  return (task) => {
    if (task.attempt === 0 && when(task) && blocksOf(task).length > 0) rmSync(blocksOf(task)[0].path, { force: true });
    return undefined;
  };
}

const afterOneReducer = deleting((task) => task.sink.kind === 'result' && task.partition === 1);

async function emptyScratch(sc: Context) {
  const { folder } = (await sc.engine.services()).scratch;
  for (const name of readdirSync(folder)) rmSync(join(folder, name), { recursive: true });
}

describe('a block that is lost after one reducer has finished', () => {
  it('is made again alone, and each record arrives once', async () => {
    const sc = scriptedContext(afterOneReducer, { concurrency: 1 });
    const ended = recordEvents(sc, 'taskEnd');
    expect(ascending(await sc.range(0, 100, 1, 4).repartition(3).repartition(3).collect())).toEqual(upTo(100));
    expect(ended.filter(({ status }) => status === 'done')).toHaveLength(4 + 3 + 3 + 1);
  });

  it('has its readers run again if it comes out differently', async () => {
    const sc = scriptedContext(afterOneReducer, { concurrency: 1 });
    const scattered = sc.range(0, 300, 1, 3).keyBy(() => Math.floor(Math.random() * 3));
    expect(ascending(await scattered.partitionBy(3).values().collect())).toEqual(upTo(300));
  });

  it('has later stages run again too, if the difference starts further up', async () => {
    let wiped = false;
    const sc = scriptedContext(
      (task, run) => {
        if (wiped || task.sink.kind !== 'result' || task.partition !== 1) return undefined;
        wiped = true;
        return emptyScratch(sc).then(() => run().response);
      },
      { concurrency: 1 },
    );
    const scattered = sc
      .range(0, 300, 1, 3)
      .keyBy(() => Math.random())
      .partitionBy(3)
      .values();
    expect(ascending(await scattered.repartition(3).collect())).toEqual(upTo(300));
  });

  it('fails toLocalIterator loudly if it comes out differently', async () => {
    const sc = scriptedContext(afterOneReducer);
    const rows = sc
      .range(0, 300, 1, 3)
      .keyBy(() => Math.random())
      .partitionBy(3)
      .toLocalIterator();
    await expect(async () => {
      while (!(await rows.next()).done);
    }).rejects.toThrow(/came out differently/);
  });
});

it('makes shuffles, caches, broadcasts and large closures again when all of scratch is lost', async () => {
  const sc = testContext();
  const [table, large] = [sc.broadcast([10, 20]), Buffer.alloc(100_000, 1)];
  const sums = sc
    .range(0, 8, 1, 4)
    .map((n) => [n % 2, table.value[n % 2] * large[n]])
    .persist('DISK_ONLY')
    .reduceByKey((a, b) => a + b);
  const expected = [
    [0, 40],
    [1, 80],
  ];
  expect(await sums.collect()).toEqual(expected);
  await emptyScratch(sc);
  // New workers hold no copy of anything.
  await (await sc.engine.services()).backend.close();
  expect(await sums.collect()).toEqual(expected);
});

it('computes a result again if its object is lost before the driver reads it', async () => {
  const sc = scriptedContext((task, run) => run().response.finally(() => task.attempt === 0 && rmSync(task.output)));
  expect(await sc.range(0, 500_000, 1, 1).collect()).toHaveLength(500_000);
});

it('gives up on a store that loses a block every time', async () => {
  const sc = scriptedContext((task) => void blocksOf(task).forEach(({ path }) => rmSync(path)));
  await expect(sc.range(0, 4, 1, 1).repartition(1).count()).rejects.toMatchObject({ code: 'STORE' });
});

it('counts each record once through a crash, a backup and a lost block', async () => {
  const lose = deleting((task) => task.sink.kind === 'result' && task.partition === 0);
  const sc = scriptedContext(
    (task, run) =>
      task.sink.kind === 'shuffle' && task.partition === 3 && task.attempt === 0
        ? run().response.then(() => new Promise(() => {}))
        : lose(task, run),
    { taskTimeout: 1e6 },
    { clock: fastClock(50) },
  );
  const ended = recordEvents(sc, 'taskEnd');
  const seen = sc.accumulator(0);
  const counted = sc.range(0, 400, 1, 4).map((n) => {
    seen.add(1);
    return n === 150 && taskContext().attempt === 0 ? process.exit(1) : n;
  });
  expect(await counted.repartition(2).count()).toBe(400);
  expect(seen.value).toBe(400);
  expect(ended.map(({ status }) => status)).toEqual(expect.arrayContaining(['failed', 'lost', 'cancelled']));
});

it('counts the stages that a failed action finished when a later action uses them', async () => {
  const sc = testContext({ maxAttempts: 1 });
  const seen = sc.accumulator(0);
  const moved = sc
    .range(0, 10, 1, 2)
    .map((n) => (seen.add(1), n))
    .repartition(2);
  await expect(moved.map(() => JSON.parse('{')).count()).rejects.toThrow(/SyntaxError/);
  expect(seen.value).toBe(0);
  await Promise.all([moved.count(), moved.count()]);
  expect(seen.value).toBe(10);
});

it('counts the reruns, not the voided runs, when a lost block comes out differently', async () => {
  const sc = scriptedContext(afterOneReducer, { concurrency: 1 });
  const total = sc.accumulator(0);
  const scattered = sc
    .range(0, 300, 1, 3)
    .keyBy(() => Math.random())
    .partitionBy(3);
  expect(await scattered.map(([, n]) => total.add(n)).count()).toBe(300);
  expect(total.value).toBe(44_850);
});

it('recovers from any number of different losses in one task', async () => {
  const sc = testContext();
  const cached = sc.range(0, 160, 1, 16).persist('DISK_ONLY');
  await cached.count();
  await emptyScratch(sc);
  expect(await cached.coalesce(1).collect()).toEqual(upTo(160));
});
