import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { fileURLToPath } from 'node:url';

/** `createReadStream` is not listed, because it calls `open`. */
const READS = ['access', 'copyFile', 'exists', 'lstat', 'open', 'openAsBlob', 'readFile', 'realpath', 'stat'];

const MOST_MISSED = 20;

const { existsSync } = fs;
const missed = new Set<string>();

type Call = (path: unknown, ...rest: unknown[]) => unknown;

/**
 * Makes `node:fs` read a file's copy when it is given the file's path on the driver. The paths themselves are not
 * changed, so code that returns or compares one gets what it would on the driver.
 */
export function redirectReads(copyOf: (path: string) => string | undefined): void {
  const redirect = (path: unknown): unknown => {
    const name = path instanceof URL && path.href.startsWith('file:///') ? fileURLToPath(path) : path;
    if (typeof name !== 'string') return path;
    const copy = copyOf(name);
    if (copy === undefined && missed.size < MOST_MISSED && !name.includes('node_modules') && !existsSync(name))
      missed.add(name);
    return copy ?? path;
  };
  for (const owner of [fs, fs.promises] as unknown as Record<string, Call | undefined>[]) {
    for (const name of READS.flatMap((it) => [it, `${it}Sync`])) {
      const original = owner[name];
      if (!original) continue;
      const opens = name === 'open' || name === 'openSync';
      const redirected: Call = (path, ...rest) =>
        original(opens && !isReadOnly(rest[0]) ? path : redirect(path), ...rest);
      owner[name] = Object.defineProperties(redirected, Object.getOwnPropertyDescriptors(original));
    }
  }
  syncBuiltinESMExports();
}

/** Some of the paths that were looked for in vain since the last call. Only the driver can tell if it has them. */
export function takeMissedFiles(): string[] | undefined {
  const paths = [...missed];
  missed.clear();
  return paths.length > 0 ? paths : undefined;
}

function isReadOnly(flags: unknown): boolean {
  return !flags || flags === 'r' || typeof flags === 'function';
}
