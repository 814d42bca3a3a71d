// Hides the driver's files where there are no mount namespaces. It covers only what is read through node:fs, and so not
// what a native addon or a child process reads.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const { hidden, kept } = JSON.parse(process.env.MAYFLY_FS_GUARD);
const READS = ['access', 'copyFile', 'exists', 'lstat', 'open', 'opendir', 'readdir', 'readFile', 'stat'];

/** @param {unknown} given */
function guard(given) {
  if (typeof given !== 'string' && !(given instanceof URL)) return given;
  const path = resolve(typeof given === 'string' ? given : fileURLToPath(given));
  const holds = (/** @type {string} */ folder) => `${path}/`.startsWith(`${folder}/`);
  return hidden.some(holds) && !kept.some(holds) ? `/hidden${path}` : given;
}

for (const owner of [fs, fs.promises]) {
  for (const name of READS.flatMap((it) => [it, `${it}Sync`]).filter((it) => it in owner)) {
    const original = owner[name];
    const guarded = (path, ...rest) => original(guard(path), ...rest);
    owner[name] = Object.defineProperties(guarded, Object.getOwnPropertyDescriptors(original));
  }
}
syncBuiltinESMExports();
