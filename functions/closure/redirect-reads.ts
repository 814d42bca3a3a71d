import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { fileURLToPath } from 'node:url';

/** `createReadStream` is not listed, because it calls `open`. */
const READS = ['access', 'copyFile', 'exists', 'lstat', 'open', 'openAsBlob', 'readFile', 'realpath', 'stat'];

type Call = (path: unknown, ...rest: unknown[]) => unknown;

/**
 * Makes `node:fs` read a file's copy when it is given the file's path on the driver. The paths themselves are not
 * changed, so code that returns or compares one gets what it would on the driver.
 */
export function redirectReads(copyOf: (path: string) => string | undefined): void {
  const redirect = (path: unknown): unknown => {
    if (typeof path === 'string') return copyOf(path) ?? path;
    return (path instanceof URL && path.href.startsWith('file:///') && copyOf(fileURLToPath(path))) || path;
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

function isReadOnly(flags: unknown): boolean {
  return !flags || flags === 'r' || typeof flags === 'function';
}
