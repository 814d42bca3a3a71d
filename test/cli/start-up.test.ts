import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { distPath } from '../../core/package-root.js';
import { runSource } from './command.js';

const resultOf = async (source: string, ...args: string[]): Promise<unknown> =>
  JSON.parse((await runSource(source, args)).stdout);

it("gives workers their heap limit, and yet the flags with which V8 accepts Node's own bytecode", async () => {
  const job = `import { cachedDataVersionTag, getHeapStatistics } from 'node:v8';
    export default async (sc) => {
      const [tag, limit] = await sc.range(1).map(() => [cachedDataVersionTag(), getHeapStatistics().heap_size_limit]).first();
      return [tag === cachedDataVersionTag(), Math.floor(limit / 2 ** 20 / 100)];
    }`;
  expect(await resultOf(job, '--memory-mb', '500')).toEqual([true, 5]);
});

it('runs every task in the folder that the job has changed to since the workers started', async () => {
  const job = `export default async (sc) => {
      process.chdir('..');
      return sc.range(0, 2, 1, 2).map(() => process.cwd()).collect().then((all) => all.map((it) => it === process.cwd()));
    }`;
  expect(await resultOf(job, '--concurrency', '2')).toEqual([true, true]);
});

it('keeps the names of exports through bundling, and has one copy of each', async () => {
  const job = `import * as mayfly from 'mayfly-rdd';
    export default (sc) => ({
      renamed: Object.entries(mayfly).filter(([name, it]) => typeof it === 'function' && it.name !== name).map(([name]) => name),
      isOneCopy: sc instanceof mayfly.Context && sc instanceof require('mayfly-rdd').Context,
    })`;
  expect(await resultOf(job)).toEqual({ renamed: [], isOneCopy: true });
});

it('loads no package but esbuild for a local job', async () => {
  const job = `export default async (sc) => {
      await sc.range(4).map((n) => n + 1).sum();
      return Object.keys(require.cache).flatMap((file) => /.*node_modules.([^/]+)/.exec(file)?.[1] ?? []);
    }`;
  expect(await resultOf(job)).toEqual(['esbuild']);
});

it.for([
  ['driver', 'acorn'],
  ['local', 'iconv-lite'],
  ['local', 'zstddec'],
])('ships the licences of what the %s bundle holds, such as %s', ([folder, name]) => {
  expect(readFileSync(distPath(folder, 'THIRD-PARTY-NOTICES.txt'), 'utf8')).toMatch(new RegExp(`^${name} \\d`, 'm'));
});
