import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { build, type BuildOptions } from 'esbuild';
import { beforeAll, describe, expect, it } from 'vitest';
import { folderWith, startProgram } from '../cli/command.js';
import { temporaryFolder } from '../contexts.js';
import { installedPackage, lendPackages } from '../installed-package.js';
import { CASES, MONEY, PACKAGES } from './loaders.js';

const MAIN = `
import { isDeepStrictEqual } from 'node:util';
import { Context } from 'mayfly-rdd';
import { cases } from './cases.js';

async function main() {
  const sc = new Context({ concurrency: 1, maxAttempts: 1 });
  for (const [name, run] of Object.entries(cases)) {
    const results = await run(sc).catch((error) => [error.message]);
    if (!isDeepStrictEqual(results[0], results[1])) console.log(name + ':', ...results);
  }
  await sc.stop();
  console.log('done');
}
main();
`;

let project: string;
beforeAll(async () => {
  project = await installedPackage();
  lendPackages(project, PACKAGES);
  folderWith({ 'main.js': MAIN, 'cases.js': CASES, 'money.js': MONEY }, project);
});

const run = (file: string, cwd: string) =>
  startProgram(process.execPath, [file], { cwd, env: { NODE_PATH: undefined } }).finished;

describe.for(['esm', 'cjs'] as const)('a bundle in %s', (format) => {
  async function bundle(options: BuildOptions): Promise<string> {
    const outfile = join(project, 'out', format === 'esm' ? 'main.mjs' : 'main.cjs');
    const js =
      format === 'esm' ? "const require = process.getBuiltinModule('module').createRequire(import.meta.url);" : '';
    await build({
      entryPoints: [join(project, 'main.js')],
      outfile,
      format,
      bundle: true,
      platform: 'node',
      banner: { js },
      logLevel: 'silent',
      ...options,
    });
    return outfile;
  }

  it.for<[string, BuildOptions]>([
    ['with everything inside', {}],
    ['minified', { minify: true }],
    ['with packages outside', { packages: 'external' }],
  ])('runs jobs, %s', async ([, options]) => {
    const { code, stdout, stderr } = await run(await bundle(options), project);
    expect([code, stderr]).toEqual([0, '']);
    // Zod keeps its settings in a global, and minifying disguises iconv-lite's calls of `require`.
    const refused = options.packages ? [] : options.minify && format === 'esm' ? ['iconv-lite', 'zod'] : ['zod'];
    const refusals = refused.map((name) => `${name}: Cannot send .*\\n(  .*\\n)+.*--packages=external.*\\n`);
    expect(stdout).toMatch(new RegExp(`^${refusals.join('')}done\\n$`));
  });

  it('says what to install where Mayfly is not installed', async () => {
    const elsewhere = temporaryFolder();
    const copy = join(elsewhere, format === 'esm' ? 'main.mjs' : 'main.cjs');
    copyFileSync(await bundle({}), copy);
    expect((await run(copy, elsewhere)).stderr).toContain('Run `npm install mayfly-rdd` where the bundle runs');
  });

  it("says to leave Mayfly out where the bundler's conditions have put it inside", async () => {
    expect((await run(await bundle({ conditions: [] }), project)).stderr).toContain(
      'for esbuild, --external:mayfly-rdd',
    );
  });
});
