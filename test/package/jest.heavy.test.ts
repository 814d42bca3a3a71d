// Installs Jest, which takes too long for every run.
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { folderWith, startProgram } from '../cli/command.js';
import { INSTALL_FLAGS, installedPackage, lendPackages } from '../installed-package.js';
import { runGuarded } from '../localstack/kill-with-parent.js';
import { CASES, MONEY, PACKAGES } from './loaders.js';

const TOOLS = ['jest@30', 'ts-jest@29', 'typescript@5', '@babel/preset-env@7'];
const TEST = `
import { afterAll, expect, it } from '@jest/globals';
import { Context } from 'mayfly-rdd';
import { cases } from './cases.js';

const sc = new Context({ concurrency: 1, maxAttempts: 1 });
afterAll(() => sc.stop());
it.each(Object.entries(cases))('%s', async (_, run) => {
  const [result, expected] = await run(sc);
  expect(result).toStrictEqual(expected);
}, 60_000);
`;
const BABEL = ['babel-jest', { presets: [['@babel/preset-env', { targets: { node: 'current' } }]] }];
const TYPESCRIPT = [
  'ts-jest',
  { tsconfig: { allowJs: true, esModuleInterop: true, target: 'es2022', module: 'commonjs' } },
];
const MODES = {
  'babel-jest': { type: 'commonjs', transform: { '\\.js$': BABEL }, flags: [] },
  'ts-jest': { type: 'commonjs', transform: { '\\.js$': TYPESCRIPT }, flags: [] },
  'ES modules': { type: 'module', transform: {}, flags: ['--experimental-vm-modules'] },
};

let project: string;
beforeAll(async () => {
  project = await installedPackage();
  await runGuarded('npm install', 'npm', ['install', '--ignore-scripts', ...INSTALL_FLAGS, ...TOOLS], { cwd: project });
  lendPackages(project, PACKAGES);
}, 600_000);

it.for(Object.entries(MODES))('runs jobs under Jest with %s', async ([name, { type, transform, flags }]) => {
  const manifest = JSON.stringify({ type, jest: { transform } });
  // Jest gives each file a realm of its own, so the second file meets whatever the first left in the process.
  const files = {
    'package.json': manifest,
    'cases.js': CASES,
    'money.js': MONEY,
    'a.test.js': TEST,
    'b.test.js': TEST,
  };
  const cwd = folderWith(files, join(project, name));
  const jest = join(project, 'node_modules', 'jest', 'bin', 'jest.js');
  const args = [...flags, jest, '--runInBand', '--no-watchman', '--cacheDirectory', join(project, 'cache')];
  const { code, stderr } = await startProgram(process.execPath, args, { cwd }).finished;
  expect(code, stderr).toBe(0);
  expect(stderr).toMatch(/Test Suites: 2 passed/);
});
