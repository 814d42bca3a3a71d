import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Page } from 'playwright-core';
import { expect, it, onTestFinished } from 'vitest';
import { DEFAULT_PRICES } from '../../driver/prices.js';
import { EventLog } from '../../driver/report/web/event-log.js';
import { serveLive } from '../../driver/report/web/live-server.js';
import { pageHtml } from '../../driver/report/web/page-html.js';
import { folderWith, mayfly, startMayfly } from '../cli/command.js';
import { chromium, describeWith } from '../prerequisites.js';
import { withBrowser } from './browser.js';
import { ScriptedRun } from './scripted-run.js';
import { tableJobFolder } from './table-job.js';

const MARKUP = '</script><!--<script><img src=x onerror="window.ran=1"><b>bold</b>';

/** The last task waits for a file named `go`, and then fails. */
const JOB = `import { existsSync } from 'node:fs';
  import { setTimeout as sleep } from 'node:timers/promises';
  export default async (sc, [markup]) => {
    const seen = sc.accumulator(0, 'seen ' + markup);
    const pairs = sc.range(0, 30, 1, 3).map((n) => (seen.add(1), [n % 3, n])).setName('pairs ' + markup).cache();
    await pairs.count();
    await pairs.reduceByKey((a, b) => a + b, 3).foreach(async ([key]) => {
      if (key < 2) return;
      while (!existsSync('go')) await sleep(20);
      console.log('log ' + markup);
      throw new Error('error ' + markup);
    });
  }`;
const RUN = ['run', 'job.ts', '--max-attempts', '2', '--concurrency', '1'];

const newLog = () => new EventLog({ title: 'job.ts', prices: DEFAULT_PRICES, started: 0 }, () => 0);
const card = (page: Page, name: string) => page.getByRole('region', { name, exact: true });

async function expectShownAsText(page: Page, text: string) {
  await page.getByText(text).first().waitFor();
  expect(await page.locator('img, b').count()).toBe(0);
  expect(await page.evaluate('window.ran')).toBeUndefined();
}

async function followToFailedTask(page: Page) {
  await page.getByText('Failed', { exact: true }).waitFor();
  for (const name of ['job.ts', 'seen', 'pairs']) await expectShownAsText(page, `${name} ${MARKUP}`);
  expect(await card(page, 'Accumulators').innerText()).toMatch(/\s30\s*$/);
  expect(await card(page, 'Cached RDDs').innerText()).toContain('3/3');

  await card(page, 'Jobs').getByRole('row').filter({ hasText: 'failed' }).getByRole('link').click();
  const stages = card(page, 'Stage graph').getByRole('link');
  await stages.filter({ hasText: 'from job 0' }).filter({ hasText: 'map job.ts:5' }).waitFor();
  await stages.filter({ hasText: 'failed' }).filter({ hasText: 'foreach job.ts:7' }).click();
  await card(page, 'Spread over tasks').waitFor();
  await card(page, 'Tasks').getByRole('row').filter({ hasText: 'failed' }).first().getByRole('link').click();
  await page.getByRole('heading', { name: 'Task 2' }).waitFor();
  expect(await card(page, 'Attempt 1').innerText()).toMatch(/Error: error [^]*job\.ts:11/);
  await expectShownAsText(page, `error ${MARKUP}`);

  await page.getByRole('link', { name: 'Logs' }).click();
  await card(page, 'What tasks printed').waitFor();
  await expectShownAsText(page, `log ${MARKUP}`);
  await page.getByRole('link', { name: 'Errors' }).click();
  await card(page, 'Failed attempts').waitFor();
  await expectShownAsText(page, `error ${MARKUP}`);
}

describeWith(chromium, 'the page', () => {
  const open = withBrowser();

  it('is written for a failed job, leads to the failed task, and shows markup as text', async () => {
    const cwd = folderWith({ 'job.ts': JOB, go: '' });
    expect((await mayfly([...RUN, '--report', 'out/report.html', '--', MARKUP], { cwd })).code).toBe(1);
    await followToFailedTask(await open(pathToFileURL(join(cwd, 'out', 'report.html')).href));
  });

  it('follows a job live, and stays whole after the command has ended', async () => {
    const cwd = folderWith({ 'job.ts': JOB });
    const command = startMayfly([...RUN, '--ui', '--', MARKUP], { cwd });
    const page = await open((await command.printed(/http:\/\/127\.0\.0\.1:\d+\//))[0]);
    await card(page, 'Jobs').getByRole('row').filter({ hasText: 'running' }).filter({ hasText: '5/6' }).waitFor();
    await card(page, 'Timeline').locator('path.running').waitFor({ state: 'attached' });
    writeFileSync(join(cwd, 'go'), '');
    expect((await command.finished).code).toBe(1);
    await followToFailedTask(page);
  });

  it('shows what each stage read of its tables, and the line that needs whole rows', async () => {
    const cwd = await tableJobFolder();
    const { stderr } = await mayfly(['run', 'job.ts', '--report', 'report.html'], { cwd });
    expect(stderr).toContain('7 row groups skipped');
    const page = await open(pathToFileURL(join(cwd, 'report.html')).href);
    const detailsOf = async (stage: number) => {
      await page.getByRole('link', { name: 'Job 0' }).first().click();
      await card(page, 'Stages').getByRole('link').nth(stage).click();
      return (await card(page, 'Columns and filters').innerText()).split('\n').slice(1);
    };
    expect(await detailsOf(0)).toEqual([
      'parquetFile job.ts:3',
      ...['Columns read', 'id, price, shop, units'],
      ...['Filter pushed', 'id >= 70 && units > 2'],
      ...['Row groups skipped', '7 of 10'],
      ...['Fields shuffled', 'the key and price'],
    ]);
    expect(await detailsOf(1)).toEqual([
      'csvFile job.ts:4',
      ...['Columns read', expect.stringMatching(/^all, because .* lib\.ts:3\b/)],
    ]);
  });

  it('shows 10,000 tasks on 500 containers with few elements, and finds the slowest', async () => {
    const log = newLog();
    const run = new ScriptedRun(10_000, 500, (event) => log.add(event));
    for (let first = 0; first < 10_000; first += 500) {
      for (let i = 0; i < 500; i++) run.start(first + i, Number(i === 4));
      run.time += 1000;
      for (let i = 0; i < 500; i++) {
        const metrics = { container: `c${i}`, cold: first === 0, runMs: first + i === 7777 ? 990 : 500 };
        run.end(first + i, { metrics, billedMs: 1000, backup: i === 3, attempt: Number(i === 4) });
      }
    }
    const folder = folderWith({ 'report.html': pageHtml(log.toJson()) });
    const page = await open(pathToFileURL(join(folder, 'report.html')).href);
    expect(await card(page, 'Estimated cost').innerText()).toContain('$0.14');
    expect(await card(page, 'Timeline').innerText()).toMatch(/cold start.*retry.*backup.*500 containers/s);

    await page.getByRole('link', { name: 'Job 0' }).click();
    await card(page, 'Stages').getByRole('link').click();
    await card(page, 'Tasks').getByRole('button', { name: 'In worker' }).click();
    await card(page, 'Tasks').getByRole('row').nth(1).filter({ hasText: 'Task 7777' }).waitFor();
    await page.getByRole('button', { name: 'Next' }).click();
    await page.getByText('51–100 of 10,000').waitFor();
    expect(await page.locator('body *').count()).toBeLessThan(1500);

    const plot = page.locator('.plot');
    await plot.dragTo(plot, { sourcePosition: { x: 10, y: 50 }, targetPosition: { x: 40, y: 50 } });
    await page.getByRole('button', { name: 'Zoom out' }).waitFor();
    await plot.click();
    await page.getByRole('heading', { name: /^Task 2\d\d$/ }).waitFor();
  });
});

it('serves only requests that name this machine, and says when its port is taken', async () => {
  const server = await serveLive(newLog(), 0);
  onTestFinished(() => server.close());
  const statusFor = async (host: string) =>
    (await once(get(server.url, { headers: { host } }), 'response'))[0].resume().statusCode;
  expect([await statusFor('localhost:4040'), await statusFor('example.test')]).toEqual([200, 403]);
  await expect(serveLive(newLog(), Number(new URL(server.url).port))).rejects.toThrow(/EADDRINUSE.*--ui-port/);
});

it('keeps only the start of what tasks print once they have printed megabytes', () => {
  const log = newLog();
  const run = new ScriptedRun(100, 1, (event) => log.add(event));
  for (let i = 0; i < 100; i++) run.attempt(i, 1, { printed: `task ${i} ${'x'.repeat(1 << 20)}` });
  expect(log.toJson().length).toBeLessThan(5 << 20);
  expect(log.toJson()).toContain('task 99 x');
});
