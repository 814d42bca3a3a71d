import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { MayflyError } from './errors.js';

/** The folder of Mayfly's package.json, whether this file runs from source or from dist/. Not for use in workers. */
export const packageRoot: string = findRoot();

function findRoot(): string {
  // In a CommonJS bundle there is no URL.
  const parent = import.meta.url && dirname(dirname(fileURLToPath(import.meta.url)));
  const root = basename(parent ?? '') === 'dist' ? dirname(parent) : parent;
  const ownFiles = [join('dist', 'worker-version'), join('core', 'package-root.ts')];
  if (root && ownFiles.some((file) => existsSync(join(root, file)))) return root;
  throw new MayflyError(
    'SETUP',
    'Mayfly has been copied into a bundle, away from the files that it starts workers from. Leave it out of the ' +
      'bundle (for esbuild, --external:mayfly-rdd), and install it where the bundle runs.',
  );
}

/** A path inside the build output. */
export function distPath(...parts: string[]): string {
  return join(packageRoot, 'dist', ...parts);
}
