import { existsSync, readdirSync, symlinkSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { LEASE, RENEW_MS } from '../../driver/io/scratch/lease.js';
import { recordEvents, temporaryFolder, testContext } from '../contexts.js';
import { folderWith, mayfly, startMayfly } from './command.js';
import { foreignScratchName } from './scratch-names.js';

it("removes a killed job's data, and keeps a running job's and a checkpoint", async () => {
  const scratch = temporaryFolder();
  const sc = testContext({ scratch, concurrency: 1 });
  sc.setCheckpointDir(scratch);
  const saved = sc.range(0, 10, 1, 2).checkpoint();
  const shuffled = saved.repartition(2);
  await shuffled.count();
  const kept = readdirSync(scratch);

  const job = `export default async (sc) => {
    await sc.range(0, 10, 1, 1).cache().count();
    console.log('cached');
    await new Promise(() => setInterval(() => {}, 1000));
  }`;
  const doomed = startMayfly(['run', 'job.ts', '--scratch', scratch], { cwd: folderWith({ 'job.ts': job }) });
  await doomed.printed(/cached/);
  doomed.child.kill('SIGKILL');
  await doomed.finished;

  const listed = await mayfly(['clean', '--scratch', scratch, '--dry-run']);
  expect(listed.stdout).toMatch(/^Kept .*its job is running/m);
  expect(listed.stdout).toMatch(/^Would remove 1 folder, [1-9]/m);
  expect(readdirSync(scratch)).toHaveLength(kept.length + 1);

  expect((await mayfly(['clean'], { env: { TMPDIR: scratch } })).stdout).toMatch(/^Removed 1 folder/m);
  expect(readdirSync(scratch)).toEqual(kept);
  const attempts = recordEvents(sc, 'taskEnd');
  expect(await shuffled.sum()).toBe(45);
  expect(attempts.map(({ status }) => status)).toEqual(['done', 'done']);
  expect(await sc.checkpointFile(saved.getCheckpointFile()!).count()).toBe(10);
});

it("removes another machine's folder only when its lease has lapsed, and touches nothing else", async () => {
  const [lapsed, leased, young, link] = [600, 601, 30, 602].map(foreignScratchName);
  const old = [`${lapsed}/0-0.1`, `${leased}/0-0.1`, `${young}/0-0.1`, 'mayfly-shared/code', 'mayfly-notes/a'];
  const scratch = folderWith(Object.fromEntries([...old, `${leased}/${LEASE}`].map((name) => [name, 'x'])));
  for (const name of old) utimesSync(join(scratch, name), 1, 1);
  symlinkSync(join(scratch, 'mayfly-notes'), join(scratch, link));
  const remaining = () => old.filter((name) => existsSync(join(scratch, name)));

  await mayfly(['clean', '--scratch', scratch]);
  expect(remaining()).toEqual(old.slice(1));
  await mayfly(['clean', '--scratch', scratch, '--idle-minutes', '20']);
  expect(remaining()).toEqual([old[1], ...old.slice(3)]);
  expect(existsSync(join(scratch, link))).toBe(true);
  expect((await mayfly(['clean', '--scratch', scratch, '--idle-minutes', '1'])).code).toBe(2);
});

it('has a lease written for as long as a context lives, and no longer', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
  const scratch = temporaryFolder();
  const sc = testContext({ scratch });
  const { folder } = (await sc.engine.services()).scratch;
  expect(readdirSync(folder)).not.toContain(LEASE);
  vi.advanceTimersByTime(RENEW_MS);
  await expect.poll(() => readdirSync(folder), { timeout: 30_000 }).toContain(LEASE);
  vi.advanceTimersByTime(RENEW_MS);
  await sc.stop();
  expect([vi.getTimerCount(), readdirSync(scratch)]).toEqual([0, []]);
});
