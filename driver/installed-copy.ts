// Mayfly cannot run from inside a bundle: it starts workers from its own files, and loads esbuild's binary. So what a
// bundler is given in place of the library is only this, which loads the installed package when the program starts.
import { BUNDLED } from './closure/markers.js';

const { createRequire } = process.getBuiltinModule('node:module');
const { resolve } = process.getBuiltinModule('node:path');

const NAME = 'mayfly-rdd';

export function loadInstalledCopy(): unknown {
  Reflect.set(process, BUNDLED, true);
  // A CommonJS bundle has `__filename`, and its `import.meta` is empty.
  const bundle = typeof __filename === 'string' ? __filename : import.meta.url;
  for (const from of [bundle, resolve('package.json')].filter(Boolean)) {
    const load = createRequire(from);
    if (isInstalled(load)) return load(NAME);
  }
  const message =
    `This program was bundled, and ${NAME} is not installed beside the bundle or in the working folder. Mayfly starts ` +
    `its workers from its own files, which a bundle cannot hold. Run \`npm install ${NAME}\` where the bundle runs.`;
  throw Object.assign(new Error(message), { name: 'MayflyError', code: 'SETUP' });
}

function isInstalled(load: NodeJS.Require): boolean {
  try {
    return Boolean(load.resolve(NAME));
  } catch {
    return false;
  }
}
