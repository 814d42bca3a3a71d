// An index of the values that belong to installed packages. Such a value is shipped by name, so the index records where
// a bundle can find each one.
import Module, { isBuiltin } from 'node:module';
import { dirname } from 'node:path';
import { types } from 'node:util';
import { loadDependency } from '../analyze/ast.js';
import type { Scope } from '../inspect/inspector.js';
import { hasSandboxModules, sandboxNamespaceOf } from '../inspect/sandbox-modules.js';
import { compiledJobOf, fileOf, loadedScripts, newInteractiveSources, readIfPresent } from '../inspect/scripts.js';
import type { BundleNeed } from './bundle-need.js';
import {
  findPackage,
  hasLoadedAddon,
  isMayflyFile,
  packageNameIn,
  packageOf,
  specifierOf,
  type Package,
} from './package-layout.js';

/** Where a value is in a package: start from what `need` exposes, and read the properties in `path`. */
export class PackageValue {
  readonly need: BundleNeed;
  readonly path: readonly string[];

  constructor(need: BundleNeed, path: readonly string[] = []) {
    this.need = need;
    this.path = path;
  }
}

export type WeakCollection = WeakMap<object, unknown> | WeakSet<object>;

const SPECIFIER = /\b(?:from|import|require)\s*\(?\s*['"]([@\w][^'"\s]*)['"]/g;

const values = new Map<unknown, PackageValue>();
const programFunctions = new WeakSet<object>();
const prototypeOwners = new Map<unknown, object>();
const scannedScripts = new Set<string>();
const indexedFiles = new Set<string>();
/** The files of each package that the driver has loaded, and whether each is an ES module. */
const loadedFiles = new Map<Package, Map<string, boolean>>();
const firstFiles = new Map<Package, { file: string; isModule: boolean }>();

/**
 * The WeakMaps and WeakSets of packages. Packages keep private data about their objects in these, so an object's
 * entries must be shipped with it.
 */
export const weakCollections = new Set<WeakCollection>();

export function packageValueOf(value: unknown): PackageValue | undefined {
  return values.get(value);
}

/** Notes that a function is the program's, although a package may hold it among its members, as after `_.mixin`. */
export function disown(fn: object): void {
  programFunctions.add(fn);
  if (values.get(fn)?.path.length) values.delete(fn);
}

/** The exported function that has this `prototype`. */
export function classWithPrototype(prototype: object): object | undefined {
  return prototypeOwners.get(prototype);
}

/** The main file of a package, or else the first of those that are loaded. Loading it runs the package's set-up. */
export function entryOf(owner: Package): { file: string; isModule: boolean } | undefined {
  return firstFiles.get(owner);
}

export function loadedFilesOf(owner: Package): ReadonlyMap<string, boolean> {
  if (!firstFiles.has(owner)) indexPackages([owner]);
  return loadedFiles.get(owner) ?? new Map();
}

/** Indexes the packages that one of the user's files names, so that their plain objects and symbols are recognised. */
export function indexImportsOf(file: string | undefined): void {
  // Code without a file, such as a REPL's, may have imported anything, at any time.
  if (file === undefined) return indexPackages(importedInteractively().filter((owner) => !firstFiles.has(owner)));
  if (scannedScripts.has(file) || isMayflyFile(file)) return;
  scannedScripts.add(file);
  const compiled = compiledJobOf(file)?.packageFiles.flatMap((imported) => packageOf(imported) ?? []);
  indexPackages(
    (compiled ?? packagesNamedIn(readIfPresent(file), dirname(file))).filter((owner) => !firstFiles.has(owner)),
  );
}

function packagesNamedIn(source: string, folder: string): Package[] {
  const names = Array.from(source.matchAll(SPECIFIER), ([, specifier]) => specifier)
    .filter((specifier) => !isBuiltin(specifier))
    .map(packageNameIn)
    .filter((name) => name !== 'mayfly-rdd' && name !== 'vitest');
  return [...new Set(names)].flatMap((name) => findPackage(name, folder) ?? []);
}

function importedInteractively(): Package[] {
  return packagesNamedIn(newInteractiveSources().join('\n'), process.cwd());
}

/**
 * Indexes every loaded package that has a native addon. A native function has no source location, so there is no
 * telling which of them it came from.
 */
export function indexNativeAddons(): void {
  const owners = Object.values(loadDependency.cache).flatMap((module) =>
    hasLoadedAddon(module) ? (packageOf(module!.filename) ?? []) : [],
  );
  indexPackages(owners.filter((owner) => !firstFiles.has(owner)));
}

/** Indexes the package that `file` is part of. */
export function indexPackageOf(file: string): void {
  if (!indexedFiles.has(file)) indexPackages([packageOf(file)!]);
  indexedFiles.add(file);
}

function indexPackages(owners: readonly Package[]): void {
  if (owners.length === 0) return;
  const found: [value: unknown, at: PackageValue][] = [];
  for (const { file, owner, isModule } of loadedFilesIn(owners)) {
    if (indexedFiles.has(file)) continue;
    loadedFiles.set(owner, (loadedFiles.get(owner) ?? new Map<string, boolean>()).set(file, isModule));
    const exports = isModule ? namespaceOf(file) : (loadDependency.cache[file]?.exports as unknown);
    if (exports === undefined || (!isModule && types.isModuleNamespaceObject(exports))) continue;
    indexedFiles.add(file);
    if (!firstFiles.has(owner)) firstFiles.set(owner, { file, isModule });
    const members = membersOf(exports).filter(([name]) => name !== '__esModule');
    if (!isModule) found.push([exports, new PackageValue({ kind: 'exports', file })]);
    for (const [name, value] of members) {
      found.push([
        value,
        isModule
          ? new PackageValue({ kind: 'export', file, name })
          : new PackageValue({ kind: 'exports', file }, [name]),
      ]);
    }
  }
  // A module's namespace object is not indexed. It is copied export by export, so that a bundle holds only what is
  // used.
  const added = found.filter(([value, at]) => !types.isModuleNamespaceObject(value) && remember(value, at));
  for (const [value, at] of added) {
    for (const [name, member] of membersOf(value)) {
      // A prototype is normally found through its `constructor`, so it needs an entry only if that has no name.
      const lacksConstructor =
        name === 'prototype' &&
        typeof value === 'function' &&
        !values.has(Object.getOwnPropertyDescriptor(Object(member), 'constructor')?.value);
      if (lacksConstructor && !prototypeOwners.has(member)) prototypeOwners.set(member, value);
      if (isCreatedOnLoad(member) || lacksConstructor) remember(member, new PackageValue(at.need, [...at.path, name]));
    }
  }
}

/**
 * The loaded files of some packages, in an order that is the same in every run. Node reads imports in parallel, and V8
 * forgets scripts, so the order of loading is not. A package's main file comes first, since it sets the others up.
 */
function loadedFilesIn(owners: readonly Package[]): { file: string; owner: Package; isModule: boolean }[] {
  const modules = loadedScripts().filter(({ url, isModule }) => isModule && !url.includes('?'));
  const moduleFiles = new Set(modules.flatMap(({ url }) => fileOf(url) ?? []));
  const loaded = [...new Set([...moduleFiles, ...Object.keys(loadDependency.cache)])].flatMap((file) => {
    const owner = packageOf(file);
    if (!owner || !owners.includes(owner)) return [];
    const isModule = moduleFiles.has(file);
    const isMain = specifierOf(owner, file) === owner.name || (!owner.manifest.exports && file === mainOf(owner));
    const isRequiredWithin = !isModule && packageOf(loadDependency.cache[file]?.parent?.filename ?? '') === owner;
    return { file, owner, isModule, rank: isMain ? Number(isRequiredWithin) : isRequiredWithin ? 3 : 2 };
  });
  const depthOf = (file: string): number => file.split(/[\\/]/).length;
  return loaded.sort((a, b) => a.rank - b.rank || depthOf(a.file) - depthOf(b.file) || (a.file < b.file ? -1 : 1));
}

const mains = new Map<Package, string | undefined>();

function mainOf(owner: Package): string | undefined {
  if (!mains.has(owner)) {
    try {
      mains.set(owner, loadDependency.resolve(`${owner.folder}/`));
    } catch {
      mains.set(owner, undefined);
    }
  }
  return mains.get(owner);
}

/**
 * Whether a value is of a kind that a package creates as it loads, and so will exist in the worker's copy too. Any
 * other object may have been given to the package by the program since.
 */
function isCreatedOnLoad(value: unknown): boolean {
  return typeof value === 'function' || typeof value === 'symbol' || types.isWeakMap(value) || types.isWeakSet(value);
}

function remember(value: unknown, at: PackageValue): boolean {
  if (values.has(value) || (Object(value) !== value && typeof value !== 'symbol')) return false;
  if (at.path.length > 0 && programFunctions.has(value as object)) return false;
  values.set(value, at);
  if (types.isWeakMap(value) || types.isWeakSet(value)) weakCollections.add(value as WeakCollection);
  return true;
}

function membersOf(owner: unknown): [string, unknown][] {
  if (Object(owner) !== owner || types.isProxy(owner) || Array.isArray(owner) || ArrayBuffer.isView(owner)) return [];
  // Compilers turn re-exports into getters. Anywhere else, a getter may load a module or print a warning.
  const readsGetters = Object.hasOwn(owner as object, '__esModule');
  return Object.getOwnPropertyNames(owner).flatMap((name): [string, unknown][] => {
    try {
      return [
        [
          name,
          readsGetters ? (owner as Record<string, unknown>)[name] : Object.getOwnPropertyDescriptor(owner, name)!.value,
        ],
      ];
    } catch {
      // The module is still loading.
      return [];
    }
  });
}

/**
 * The namespace of an ES module that is already loaded. This is `require(file)` without the hooks of tools such as
 * tsx, which would answer with a second copy.
 */
export function namespaceOf(file: string): unknown {
  if (hasSandboxModules) return sandboxNamespaceOf(file);
  const module = new Module(file) as Module & { _compile(source: string, file: string, format: string): void };
  const { emitWarning } = process;
  // Node 22.12 prints a warning that requiring an ES module is experimental.
  process.emitWarning = () => {};
  try {
    module._compile(readIfPresent(file), file, 'module');
    return module.exports;
  } catch {
    // It awaits at its top level, or failed to load.
    return undefined;
  } finally {
    process.emitWarning = emitWarning;
  }
}

const topLevels = new Map<string, ReadonlySet<string>>();

/** Whether `name` in `scopes[level]` is a top-level variable of `file`, which a bundle can expose. */
export function isTopLevel(file: string, scopes: readonly Scope[], level: number, name: string): boolean {
  if (scopes[level].description === 'Module') return true;
  const isOutermost =
    scopes[level].description === 'Closure' && /^(Script|Global)$/.test(scopes[level + 1].description);
  if (!isOutermost) return false;
  if (!topLevels.has(file)) {
    const declarations = readIfPresent(file).matchAll(/^(?:const|let|var|class|(?:async )?function\*?) ([\w$]+)/gm);
    topLevels.set(file, new Set(Array.from(declarations, ([, declared]) => declared)));
  }
  return topLevels.get(file)!.has(name);
}

/**
 * Indexes the functions, symbols and weak collections among the top-level variables of a package's file, which it need
 * not export.
 */
export function indexTopLevel(file: string, scopes: readonly Scope[]): void {
  scopes.forEach(({ description, object }, level) => {
    if (description === 'Global' || description === 'Script') return;
    for (const [name, value] of membersOf(object)) {
      if (isCreatedOnLoad(value) && isTopLevel(file, scopes, level, name))
        remember(value, new PackageValue({ kind: 'variable', file, name }));
    }
  });
}
