import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { compileFunction } from 'node:vm';
import { BUNDLE_PARAMETERS, type BundleHeader } from '../../core/closure/format.js';
import { MayflyError, messageOf } from '../../core/errors.js';
import { BundleHost } from './bundle-host.js';
import { folderOfFiles } from './shipped-files.js';

/** The values that a bundle of packages exposes: a getter for each key that a package reference may use. */
export type LoadedBundle = ReadonlyMap<string, () => unknown>;

const filename = fileURLToPath(import.meta.url);
// Lambda lists a layer's folders in NODE_PATH, which `require` searches and `import` does not.
const requireHere = createRequire(filename);

/** Evaluates a bundle, whose files must be on disk already. Each call makes new instances of the bundled modules. */
export async function loadBundle(header: BundleHeader, body: Buffer): Promise<LoadedBundle> {
  const exposed = new Map<string, () => unknown>();
  const root = header.files === undefined ? '' : folderOfFiles(header.files);
  const locate = (specifier: string): string => (specifier.startsWith('/') ? root + specifier : specifier);
  try {
    for (const { key, specifier, name } of header.external) {
      const path = locate(specifier);
      const value: unknown = name === undefined ? requireHere(path) : (await importExternal(path))[name];
      exposed.set(key, () => value);
    }
    const imported = new Map<string, unknown>();
    for (const file of header.esModules ?? [])
      imported.set(file, { ...(await importExternal(locate(file))), __esModule: true });
    const require = Object.assign((id: string): unknown => imported.get(id) ?? requireHere(locate(id)), requireHere);
    const run = compileFunction(body.toString(), [...BUNDLE_PARAMETERS], { filename: 'mayfly-packages' });
    run(exposed.set.bind(exposed), require, filename, dirname(filename), import.meta.url, new BundleHost(root));
  } catch (cause) {
    throw new MayflyError(
      'CANNOT_SHIP',
      `A package failed to load in the worker: ${messageOf(cause).split('\n')[0]}. A package that needs more than ` +
        'its own files and its dependencies must be in a layer of the function and in the layerPackages option.',
      { cause },
    );
  }
  return exposed;
}

async function importExternal(specifier: string): Promise<Record<string, unknown>> {
  const namespace = (await import(pathToFileURL(requireHere.resolve(specifier)).href)) as { default?: object };
  // `require` may have picked the CommonJS build of a dual package, whose names Node cannot always detect.
  const commonJs = requireHere.cache[requireHere.resolve(specifier)]?.exports as object | undefined;
  return { ...namespace, ...commonJs };
}
