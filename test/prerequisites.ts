// The one place that decides what happens to tests whose outside prerequisite is absent.
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { describe, it, type TestContext } from 'vitest';
import { findPython, PYTHON_NEEDED } from './localstack/find-python.js';

/** Says why something that tests need is unavailable, or returns undefined when it is there. */
export type Prerequisite = () => string | undefined;

/** Python that can run LocalStack. */
export const python: Prerequisite = () => (findPython() ? undefined : PYTHON_NEEDED);

/** The first of these programs that is on the PATH. */
export function findProgram(...names: string[]): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find((path) => existsSync(path));
}

export const CHROMIUM =
  process.env.MAYFLY_TEST_CHROMIUM ?? findProgram('chromium', 'chromium-browser', 'google-chrome');

export const chromium: Prerequisite = () =>
  CHROMIUM ? undefined : 'These tests need Chromium. Put it on the PATH, or set MAYFLY_TEST_CHROMIUM to it.';

export const tmux: Prerequisite = () => (findProgram('tmux') ? undefined : 'These tests need tmux, as their terminal.');

/** The folder of Postgres's server programs. Debian keeps them off the PATH, in a folder for each version. */
function findPostgres(): string | undefined {
  const onPath = findProgram('initdb');
  if (onPath) return dirname(realpathSync(onPath));
  const debian = '/usr/lib/postgresql';
  const folders = existsSync(debian) ? readdirSync(debian).map((version) => join(debian, version, 'bin')) : [];
  return folders.find((folder) => existsSync(join(folder, 'initdb')));
}

export const POSTGRES = findPostgres();

export const postgres: Prerequisite = () =>
  POSTGRES ? undefined : 'This test needs the Postgres server. Install it, and put its initdb on the PATH.';

/** Skips the running test and says why. With MAYFLY_TEST_NO_SKIP=1 it fails the test instead. */
export function skipBecause(test: Pick<TestContext, 'skip' | 'task'>, reason: string): never {
  if (process.env.MAYFLY_TEST_NO_SKIP === '1') throw new Error(`MAYFLY_TEST_NO_SKIP=1 forbids skipping: ${reason}`);
  // Vitest's default reporter only counts skipped tests, and shows neither their names nor their notes.
  process.stderr.write(`Skipped "${test.task.fullTestName}": ${reason}\n`);
  return test.skip(reason);
}

/** Like `describe`, but when the prerequisite is absent the whole suite becomes one test that is skipped. */
export function describeWith(prerequisite: Prerequisite, name: string, define: () => void): void {
  const reason = prerequisite();
  if (reason === undefined) describe(name, define);
  else it(name, (test) => skipBecause(test, reason));
}
