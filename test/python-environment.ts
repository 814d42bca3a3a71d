import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readFile, rename } from 'node:fs/promises';
import { join } from 'node:path';
import type { Python } from './localstack/find-python.js';
import { createGuardedFolder, runGuarded } from './localstack/kill-with-parent.js';

export interface PythonEnvironment {
  /** What it is for, in messages and in the name of its folder. */
  readonly name: string;
  readonly python: Python;
  /** Lists every package that it holds, each pinned. */
  readonly lockFile: string;
  /** The folder to keep it in. */
  readonly cache: string;
}

/** Returns the Python of a virtual environment, which it creates if need be. */
export async function installEnvironment({ name, python, lockFile, cache }: PythonEnvironment): Promise<string> {
  const key = createHash('sha256')
    .update(await readFile(lockFile))
    .update(`${python.executable} ${python.version}`);
  const venv = join(cache, `${name.toLowerCase()}-${key.digest('hex').slice(0, 16)}`);
  const pythonIn = (folder: string): string => join(folder, 'bin', 'python');
  if (existsSync(pythonIn(venv))) return pythonIn(venv);

  console.error(`Installing ${name} into ${venv}. This happens once.`);
  await mkdir(cache, { recursive: true });
  // The environment gets its real name by one rename, so it is whole or absent. That breaks only the scripts in its
  // bin/, which nothing uses.
  const draft = await createGuardedFolder(join(cache, 'installing-'));
  try {
    await runGuarded('Creating a virtual environment', python.executable, ['-m', 'venv', draft.path]);
    const flags = ['--no-deps', '--no-compile', '--no-input', '--disable-pip-version-check'];
    await runGuarded(`Installing ${name}`, pythonIn(draft.path), ['-m', 'pip', 'install', ...flags, '-r', lockFile]);
    await rename(draft.path, venv).catch((error: unknown) => {
      const anotherInstallWon = existsSync(pythonIn(venv));
      if (!anotherInstallWon) throw error;
    });
  } finally {
    await draft.remove();
  }
  return pythonIn(venv);
}
