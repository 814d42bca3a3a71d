import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { packageRoot } from '../../../core/package-root.js';
import { loadDependency } from '../analyze/ast.js';
import { readIfPresent } from '../inspect/scripts.js';
import { isBuildName } from './files/platform.js';

/** A package under node_modules. A linked workspace package is not one: Node loads it from its real folder. */
export interface Package {
  readonly name: string;
  readonly folder: string;
  readonly manifest: Manifest;
}

export interface Manifest {
  readonly version?: string;
  readonly type?: string;
  readonly main?: string;
  readonly exports?: unknown;
  readonly sideEffects?: unknown;
  readonly dependencies?: Record<string, string>;
  readonly optionalDependencies?: Record<string, string>;
  readonly peerDependencies?: Record<string, string>;
  readonly peerDependenciesMeta?: Record<string, { optional?: boolean }>;
}

const packages = new Map<string, Package>();
const hasAddonOnDisk = new Map<Package, boolean>();

export function isMayflyFile(file: string): boolean {
  return ['dist', 'driver', 'core'].some((folder) => file.startsWith(join(packageRoot, folder) + sep));
}

export function packageOf(file: string): Package | undefined {
  const match = /^.*[\\/]node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/.][^\\/]*)(?=[\\/])/.exec(file);
  if (!match || isMayflyFile(file)) return undefined;
  const [folder, name] = match;
  if (!packages.has(folder)) {
    const manifest = JSON.parse(readIfPresent(join(folder, 'package.json')) || '{}') as Package['manifest'];
    packages.set(folder, { name: name.replace('\\', '/'), folder, manifest });
  }
  return packages.get(folder);
}

/** The package name in a specifier: `@scope/name` for `@scope/name/sub/path`. */
export function packageNameIn(specifier: string): string {
  return specifier.split('/', specifier.startsWith('@') ? 2 : 1).join('/');
}

export function findPackage(name: string, from: string): Package | undefined {
  const path = linkTo(name, from);
  return path === undefined ? undefined : packageOf(realpathSync(join(path, 'package.json')));
}

/** The entry of a node_modules folder at which Node finds a package. It may be a symbolic link. */
export function linkTo(name: string, from: string): string | undefined {
  for (let folder = from; ; folder = dirname(folder)) {
    const path = join(folder, 'node_modules', name);
    if (existsSync(join(path, 'package.json'))) return path;
    if (folder === dirname(folder)) return undefined;
  }
}

/** Whether a package says that it works without the package `name`. */
export function isOptionalFor({ optionalDependencies, peerDependenciesMeta }: Manifest, name: string): boolean {
  return optionalDependencies?.[name] !== undefined || peerDependenciesMeta?.[name]?.optional === true;
}

export function pathInside({ folder }: Package, file: string): string {
  return file.slice(folder.length + 1).replaceAll(sep, '/');
}

/** The name under which users import `file`, if the package offers it. */
export function specifierOf(owner: Package, file: string): string | undefined {
  const path = `./${pathInside(owner, file)}`;
  const { exports } = owner.manifest;
  if (exports === undefined) return owner.name + path.slice(1);
  const hasSubpaths = typeof exports === 'object' && Object.keys(exports ?? {}).some((key) => key.startsWith('.'));
  for (const [subpath, target] of hasSubpaths ? Object.entries(exports!) : [['.', exports] as const]) {
    for (const leaf of leavesOf(target)) {
      const [before, after] = leaf.split('*');
      if (after === undefined ? leaf !== path : !path.startsWith(before) || !path.endsWith(after)) continue;
      return owner.name + subpath.slice(1).replace('*', path.slice(before.length, path.length - (after?.length ?? 0)));
    }
  }
  return undefined;
}

function leavesOf(target: unknown): string[] {
  return typeof target === 'string' ? [target] : Object.values(target ?? {}).flatMap(leavesOf);
}

/** Whether a package holds or loads machine code, which is built for the driver's platform and cannot be bundled. */
export function hasNativeAddon(owner: Package): boolean {
  if (!hasAddonOnDisk.has(owner)) {
    const holdsBinary = (folder: string): boolean =>
      existsSync(folder) && readdirSync(folder).some((name) => name.endsWith('.node'));
    const onDisk =
      Object.keys(owner.manifest.optionalDependencies ?? {}).some((name) => isBuildName(name) && /linux/.test(name)) ||
      ['binding.gyp', 'prebuilds'].some((name) => existsSync(join(owner.folder, name))) ||
      ['.', 'build/Release', 'lib'].some((name) => holdsBinary(join(owner.folder, name)));
    hasAddonOnDisk.set(owner, onDisk);
  }
  // Many packages keep the binary in a companion package for each platform.
  const loadsBinary = (module: NodeJS.Module | undefined): boolean =>
    Boolean(module?.filename?.startsWith(owner.folder + sep)) && hasLoadedAddon(module);
  return hasAddonOnDisk.get(owner)! || Object.values(loadDependency.cache).some(loadsBinary);
}

/** The entry that Node caches for an imported JSON file has neither an id nor children. */
export function hasLoadedAddon(module: Partial<NodeJS.Module> | undefined): boolean {
  return module?.children?.some(({ id }) => id?.endsWith('.node')) ?? false;
}
