import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { gunzipSync } from 'node:zlib';
import type { ArchivedFile } from '../../../../core/closure/shipped-files.js';
import { readIfPresent } from '../../inspect/scripts.js';

const FETCH_MS = 300_000;
const BLOCK = 512;

/**
 * The files of a package that is not installed. npm fetches it, so that the project's registry and credentials apply,
 * and nothing in it is run. The tarball is kept for later programs.
 */
export async function fetchPackage(name: string, version: string, project: string): Promise<ArchivedFile[]> {
  // These come from a package's manifest, and on Windows they pass through a shell.
  if (!/^(@\w[\w.-]*\/)?\w[\w.-]*$/.test(name) || !/^\d+\.\d+\.\d+[\w.+-]*$/.test(version))
    throw new Error('that is not an exact version of a package in a registry');
  const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'mayfly', 'packages');
  const tarball = join(cache, `${name.replace('/', '+')}@${version}.tgz`);
  const integrity = lockedIntegrity(name, version, project);
  const isIntact = (bytes: Buffer): boolean =>
    integrity === undefined || integrity === `sha512-${createHash('sha512').update(bytes).digest('base64')}`;
  const cached = existsSync(tarball) ? readFileSync(tarball) : undefined;
  if (cached && isIntact(cached)) return untar(gunzipSync(cached));

  mkdirSync(cache, { recursive: true });
  const folder = mkdtempSync(join(cache, 'fetching-'));
  try {
    await npmPack(`${name}@${version}`, folder, project);
    const packed = join(folder, readdirSync(folder)[0]);
    const bytes = readFileSync(packed);
    if (!isIntact(bytes)) throw new Error("what the registry sent does not match the lock file's checksum");
    renameSync(packed, tarball);
    return untar(gunzipSync(bytes));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

async function npmPack(spec: string, folder: string, cwd: string): Promise<void> {
  const shell = process.platform === 'win32';
  const destination = shell ? `"${folder}"` : folder;
  const args = ['pack', spec, '--ignore-scripts', '--loglevel=error', '--pack-destination', destination];
  try {
    await promisify(execFile)('npm', args, { cwd, shell, timeout: FETCH_MS });
  } catch (cause) {
    const { stderr, message } = cause as Error & { stderr?: string };
    throw new Error((stderr?.trim() || message).split('\n').slice(0, 2).join('; '), { cause });
  }
}

/** The checksum that the nearest lock file of npm, pnpm, Yarn 1 or Bun has for a package. */
function lockedIntegrity(name: string, version: string, project: string): string | undefined {
  const [escapedName, escapedVersion] = [name, version].map((it) => it.replace(/[.+]/g, '\\$&'));
  const checksum = '(sha512-[\\w+/=]+)';
  const patterns = {
    'npm-shrinkwrap.json': `/${escapedName}": \\{\\s*"version": "${escapedVersion}",[^{}]*?${checksum}`,
    'package-lock.json': `/${escapedName}": \\{\\s*"version": "${escapedVersion}",[^{}]*?${checksum}`,
    'pnpm-lock.yaml': `\\s['/]*${escapedName}@${escapedVersion}'?:\\s*resolution: \\{integrity: ${checksum}`,
    'yarn.lock': `\\n"?${escapedName}@.*\\s*version "${escapedVersion}"\\s*resolved .*\\s*integrity ${checksum}`,
    'bun.lock': `\\["${escapedName}@${escapedVersion}",.*${checksum}`,
  };
  for (let folder = project; folder !== dirname(folder); folder = dirname(folder)) {
    for (const [file, pattern] of Object.entries(patterns)) {
      const found = new RegExp(pattern).exec(readIfPresent(join(folder, file)));
      if (found) return found[1];
    }
  }
  return undefined;
}

/** The regular files of an npm tarball, named without its one top folder. */
function untar(tar: Buffer): ArchivedFile[] {
  const files: ArchivedFile[] = [];
  let longName: string | undefined;
  for (let at = 0; at + BLOCK <= tar.length && tar[at] !== 0;) {
    const field = (start: number, length: number): string =>
      tar.toString('utf8', at + start, at + start + length).split('\0')[0];
    const size = parseInt(field(124, 12), 8);
    const bytes = tar.subarray(at + BLOCK, at + BLOCK + size);
    const type = field(156, 1) || '0';
    const parts = (longName ?? `${field(345, 155)}/${field(0, 100)}`).split('/').filter(Boolean).slice(1);
    if (type === '0' && !parts.includes('..'))
      files.push({ name: parts.join('/'), executable: (parseInt(field(100, 8), 8) & 0o100) !== 0, bytes });
    longName = type === 'x' ? /^\d+ path=(.*)$/m.exec(bytes.toString())?.[1] : undefined;
    at += BLOCK + Math.ceil(size / BLOCK) * BLOCK;
  }
  return files;
}
