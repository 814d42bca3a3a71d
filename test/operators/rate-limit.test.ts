import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { taskContext } from 'mayfly-rdd';
import { sharedContext, temporaryFolder } from '../contexts.js';

const sc = sharedContext({ concurrency: 4, backups: 'all' });
beforeAll(() => sc.range(0, 4, 1, 4).count());

const spanOf = (times: number[]) => Math.max(...times) - Math.min(...times);
const mostWithin = (times: number[], ms: number) =>
  Math.max(...times.map((from) => times.filter((time) => time >= from && time < from + ms).length));

it('holds over many short tasks and their retries', async () => {
  const path = join(temporaryFolder(), 'calls');
  const call = async (n: number) => {
    appendFileSync(path, `${Date.now()}\n`);
    if (n % 3 === 0 && taskContext().attempt === 0) throw new Error('again');
  };
  await sc.range(0, 30, 1, 30).mapAsync(call, { perSecond: 20 }).count();
  const times = readFileSync(path, 'utf8').trim().split('\n').map(Number);
  expect(times).toHaveLength(40);
  // A call that starts late can fall into the next second.
  expect(mostWithin(times, 1000)).toBeLessThanOrEqual(22);
});

it('gives the whole rate to a task that runs alone', async () => {
  const times = await sc
    .range(0, 400, 1, 4)
    .mapAsync(() => Date.now(), { perSecond: 50 })
    .take(26);
  expect(spanOf(times)).toBeGreaterThan(400);
  expect(spanOf(times)).toBeLessThan(1400);
});

it('passes the share of finished tasks to one that still runs', async () => {
  const skewed = sc.range(0, 400, 1, 4).filter((n) => n < 100);
  const times = await skewed.mapAsync(() => Date.now(), { perSecond: 50 }).collect();
  expect(mostWithin(times, 1000)).toBeLessThanOrEqual(52);
  // A quarter of the rate would take 8 s.
  expect(spanOf(times)).toBeLessThan(5000);
});

it.each([0, -1, NaN, '5'])('refuses the rate %s', (perSecond) => {
  expect(() => sc.range(0, 1).mapAsync(String, { perSecond } as never)).toThrow(/above 0 for perSecond/);
});
