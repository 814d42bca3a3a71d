// Names what one of the program's imports gives, so that a step gets it from the worker's copy of the package.
import { createRequire } from 'node:module';
import { loadDependency } from '../analyze/ast.js';
import { namedInPackage } from '../capture/by-name/provenance.js';
import type { Captured } from '../capture/capture.js';
import { compiledJobOf, fileOf } from '../inspect/scripts.js';
import { loadedFilesOf, namespaceOf, PackageValue } from '../packages/package-index.js';
import { findPackage, packageNameIn, packageOf, specifierOf, type Package } from '../packages/package-layout.js';
import { WHOLE_MODULE } from './program-module.js';
import type { Program, Target } from './program.js';
import { Unrepeatable } from './step-text.js';

type PackageTarget = Extract<Target, { kind: 'package' }>;

/** The file that the driver loaded for an import. A package may have one build for `import` and another for `require`. */
export function loadedFileOf({ owner, link, from }: PackageTarget): { file: string; isModule: boolean } | undefined {
  const loaded = loadedFilesOf(owner);
  const required = fileOf(link.specifier) ?? tryResolving(link.specifier, from.file);
  const others = [...loaded.keys()].filter((file) => file !== required && specifierOf(owner, file) === link.specifier);
  const wasImported = link.byImport && !(from.file in loadDependency.cache);
  const file = (wasImported ? [...others, required] : [required, ...others]).find((it) => it && loaded.has(it));
  return file === undefined ? undefined : { file, isModule: loaded.get(file)! };
}

export function importedValue(target: PackageTarget, program: Program): unknown {
  const { link, from } = target;
  const { file, isModule } = loadedFileOf(target) ?? {};
  if (file === undefined) throw new Unrepeatable(`it uses ${link.specifier}, which is not loaded`);
  if (isModule) {
    return link.name === WHOLE_MODULE
      ? namespaceOf(file)
      : namedInPackage(new PackageValue({ kind: 'export', file, name: link.name }));
  }
  const named = (...path: string[]): unknown => namedInPackage(new PackageValue({ kind: 'exports', file }, path));
  if (link.name !== 'default') return link.name === WHOLE_MODULE ? named() : named(link.name);
  // Node gives `module.exports` as the default. Compilers and test runners give its `default`, if it is marked.
  const exports = loadDependency.cache[file]?.exports as { __esModule?: boolean; default?: unknown } | undefined;
  const isNative = program.files.esModules.has(from.file) || compiledJobOf(from.file) !== undefined;
  return !isNative && exports?.__esModule && exports.default !== undefined ? named('default') : named();
}

function tryResolving(specifier: string, from: string): string | undefined {
  try {
    return createRequire(from).resolve(specifier);
  } catch {
    return undefined;
  }
}

/** The packages that some snapshots use by name. */
export function packagesOf(snapshots: readonly Captured[]): Package[] {
  return snapshots
    .flatMap(({ needs }) => [...needs.values()])
    .flatMap((need) => {
      if (need.kind === 'file') return [];
      if ('file' in need) return packageOf(need.file) ?? [];
      return packageOf(need.specifier) ?? findPackage(packageNameIn(need.specifier), need.from) ?? [];
    });
}

const dependencies = new WeakMap<Package, Package[]>();

/** The installed packages that a package depends on directly. */
export function dependenciesOf(owner: Package): readonly Package[] {
  if (!dependencies.has(owner)) {
    const manifest = owner.manifest as Record<string, object | undefined>;
    const names = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });
    dependencies.set(
      owner,
      names.flatMap((name) => findPackage(name, owner.folder) ?? []),
    );
  }
  return dependencies.get(owner)!;
}

export function withDependencies(owners: Iterable<Package>): Set<Package> {
  const all = new Set(owners);
  for (const owner of all) for (const dependency of dependenciesOf(owner)) all.add(dependency);
  return all;
}
