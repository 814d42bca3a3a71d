// A user's project that depends on the packages, with a job for each of them.
import { createHash } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../core/package-root.js';
import { INSTALL_FLAGS } from '../installed-package.js';
import { createGuardedFolder, runGuarded } from '../localstack/kill-with-parent.js';

const FIXTURES = join(packageRoot, 'test', 'fixtures', 'packages');
const MANIFESTS = ['.npmrc', 'package.json', 'package-lock.json'];
const CACHE = join(packageRoot, '.cache');

/** The files of the cases. Each is a job that `mayfly run` accepts. */
export const CASES: string[] = readdirSync(join(FIXTURES, 'cases')).filter((name) => /\.(ts|js|cjs)$/.test(name));

/** A new copy of the cases, from which the packages can be imported. The first call installs those under .cache/. */
export async function copyCases(): Promise<{ path: string; remove: () => Promise<void> }> {
  const folder = await createGuardedFolder(join(await installPackages(), 'cases-'));
  cpSync(join(FIXTURES, 'cases'), folder.path, { recursive: true });
  return folder;
}

async function installPackages(): Promise<string> {
  const hash = createHash('sha256');
  for (const name of MANIFESTS) hash.update(readFileSync(join(FIXTURES, name)));
  const folder = join(CACHE, `popular-packages-${hash.digest('hex').slice(0, 8)}`);
  if (existsSync(folder)) return folder;

  mkdirSync(CACHE, { recursive: true });
  const draft = await createGuardedFolder(`${folder}-`);
  try {
    for (const name of MANIFESTS) cpSync(join(FIXTURES, name), join(draft.path, name));
    await runGuarded('npm ci', 'npm', ['ci', '--ignore-scripts', ...INSTALL_FLAGS], { cwd: draft.path });
    renameSync(draft.path, folder);
  } catch (error) {
    // Another run may have finished first.
    if (!existsSync(folder)) throw error;
  } finally {
    await draft.remove();
  }
  return folder;
}
