// The package as users get it: packed by npm, and installed in a project of its own.
import { createHash } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { realpathSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { packageRoot } from '../core/package-root.js';
import { isRunning } from './localstack/is-running.js';
import { createGuardedFolder, runGuarded } from './localstack/kill-with-parent.js';

/** The name of the tarball in the folder that `installedPackage` returns. */
export const TARBALL = 'package.tgz';
export const INSTALL_FLAGS = ['--no-audit', '--no-fund', '--prefer-offline', '--no-update-notifier'];

const SOURCE_FOLDERS = ['core', 'driver', 'functions', 'infra', 'scripts'];
const CACHE = join(packageRoot, '.cache', 'packages');
const KEPT_MS = 3600_000;

/**
 * A new project outside the checkout, with the tarball installed and nothing else. It goes when the test file ends.
 * The first call for a version of the sources packs and installs, so make it in `beforeAll`. Later calls only copy.
 */
export async function installedPackage(): Promise<string> {
  const original = await sharedInstallation();
  const project = await emptyProject();
  cpSync(original, project, { recursive: true, verbatimSymlinks: true });
  return project;
}

export async function emptyProject(): Promise<string> {
  const folder = realpathSync((await createGuardedFolder(join(tmpdir(), 'project-'))).path);
  writeFileSync(join(folder, 'package.json'), '{ "name": "project", "private": true, "type": "module" }\n');
  return folder;
}

/** Packing builds, so it is done in a copy: other tests are reading the checkout's dist/. */
export function copySources(folder: string): void {
  for (const file of sources()) cpSync(join(packageRoot, file), join(folder, file));
}

function sources(): string[] {
  const inFolders = SOURCE_FOLDERS.flatMap((folder) =>
    readdirSync(join(packageRoot, folder), { recursive: true, encoding: 'utf8' }).map((name) => join(folder, name)),
  );
  const isFile = (name: string) => statSync(join(packageRoot, name)).isFile();
  return [...readdirSync(packageRoot).filter((name) => name !== '.git'), ...inFolders].filter(isFile).sort();
}

async function sharedInstallation(): Promise<string> {
  const hash = createHash('sha256');
  for (const file of sources()) hash.update(file).update(readFileSync(join(packageRoot, file)));
  const folder = join(CACHE, hash.digest('hex').slice(0, 16));
  const lock = `${folder}.lock`;
  mkdirSync(CACHE, { recursive: true });
  while (!existsSync(folder)) {
    if (takeLock(lock)) await install(folder).finally(() => rmSync(lock, { force: true }));
    else await sleep(200);
  }
  return folder;
}

function takeLock(lock: string): boolean {
  try {
    writeFileSync(lock, String(process.pid), { flag: 'wx' });
    return true;
  } catch {
    const holder = existsSync(lock) ? Number(readFileSync(lock, 'utf8')) : 0;
    if (holder > 0 && !isRunning(holder)) rmSync(lock, { force: true });
    return false;
  }
}

async function install(folder: string): Promise<void> {
  for (const old of readdirSync(CACHE).map((name) => join(CACHE, name))) {
    const modified = statSync(old, { throwIfNoEntry: false })?.mtimeMs ?? Infinity;
    if (Date.now() - modified > KEPT_MS) rmSync(old, { recursive: true, force: true });
  }
  // Below the checkout, the copy finds the build tools in its node_modules.
  const draft = await createGuardedFolder(join(CACHE, 'draft-'));
  try {
    const [copy, project] = ['copy', 'project'].map((name) => join(draft.path, name));
    copySources(copy);
    await runGuarded('npm pack', 'npm', ['pack', '--no-update-notifier'], { cwd: copy });
    cpSync(await emptyProject(), project, { recursive: true });
    const packed = readdirSync(copy).find((name) => name.endsWith('.tgz'))!;
    renameSync(join(copy, packed), join(project, TARBALL));
    await runGuarded('npm install', 'npm', ['install', ...INSTALL_FLAGS, `./${TARBALL}`], { cwd: project });
    renameSync(project, folder);
  } finally {
    await draft.remove();
  }
}

/** Gives a project some of the checkout's development packages, which would be slow to install again. */
export function lendPackages(project: string, names: readonly string[]): void {
  for (const name of names) {
    const link = join(project, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    if (!existsSync(link)) symlinkSync(join(packageRoot, 'node_modules', name), link);
  }
}
