// An index of the values that every worker already has: JavaScript's globals, Node's modules and Mayfly's library.
// These are shipped by name. Only the top level is indexed at first, and the members when a search needs them.
import { builtinModules } from 'node:module';
import type { Reference } from '../../../../core/closure/format.js';
import { library } from '../../../../core/closure/library.js';
import { mainGlobal } from '../../../../core/main-realm.js';
import { isNative, isObject, type AnyFunction } from '../../reflection.js';

/** Node's own globals that look like a user's: enumerable and, at least once loaded, plain values. */
const ENUMERABLE_GLOBALS = new Set(
  `global clearImmediate setImmediate clearInterval clearTimeout setInterval setTimeout queueMicrotask structuredClone
   atob btoa performance fetch crypto navigator localStorage sessionStorage`.split(/\s+/),
);

/**
 * The objects within a module that are shipped by name, so that a worker uses its own. Other data, such as
 * `process.argv`, is copied.
 */
const PER_PROCESS_OBJECTS = new Set(['prototype', 'env', 'promises', 'posix', 'win32', 'types', 'subtle', 'webcrypto']);

const publicModules = new Set(builtinModules.filter((name) => !name.startsWith('_')));
const known = new Map<unknown, Reference>();
const indexed = { shallow: new Set<string>(), deep: new Set<string>() };
let areGlobalsIndexedDeeply = false;
let loadListLength = 0;

/** Whether a global was made by the user's program, and so is missing from a worker. */
export function isUserGlobal(global: object, name: string): boolean {
  const descriptor = Object.getOwnPropertyDescriptor(global, name);
  if (!descriptor || ENUMERABLE_GLOBALS.has(name)) return false;
  // The REPL offers Node's modules as globals.
  return descriptor.enumerable! || (publicModules.has(name) && name !== 'process' && name !== 'console');
}

/**
 * Indexes the members of `owner`, down to `depth` levels. Getters are not run, as many of them load a module or print a
 * warning.
 */
function indexBelow(owner: object, reference: Reference, depth: number): void {
  for (const key of Object.getOwnPropertyNames(owner)) {
    const value: unknown = Object.getOwnPropertyDescriptor(owner, key)!.value;
    if (known.has(value) || !(isObject(value) || typeof value === 'symbol')) continue;
    if (typeof value === 'object' && !PER_PROCESS_OBJECTS.has(key)) continue;
    const below = { ...reference, path: [...(reference.path ?? []), key] };
    known.set(value, below);
    if (depth > 1 && isObject(value) && key !== 'env') indexBelow(value, below, depth - 1);
  }
}

function loadedModules(): string[] {
  const { moduleLoadList } = mainGlobal.process as unknown as { moduleLoadList: string[] };
  return moduleLoadList.map((entry) => entry.slice('NativeModule '.length)).filter((name) => publicModules.has(name));
}

/**
 * Indexes Node's modules that were loaded since the last call. The first call also indexes the globals and Mayfly's
 * library.
 */
export function refreshBuiltins(): void {
  const { length } = (mainGlobal.process as unknown as { moduleLoadList: string[] }).moduleLoadList;
  if (length === loadListLength) return;
  if (loadListLength === 0) {
    for (const [name, value] of Object.entries(library)) {
      known.set(value, { kind: 'library', name });
      if ('prototype' in value) known.set(value.prototype, { kind: 'library', name, path: ['prototype'] });
    }
    known.set(globalThis, { kind: 'global' });
    known.set(process.env, { kind: 'global', path: ['process', 'env'] });
    for (const name of ['process', 'Buffer', ...Object.getOwnPropertyNames(globalThis)]) {
      const isEager = name === 'process' || name === 'Buffer';
      const value: unknown = isEager ? globalThis[name] : Object.getOwnPropertyDescriptor(globalThis, name)!.value;
      if (!isObject(value) || known.has(value) || isUserGlobal(globalThis, name)) continue;
      known.set(value, { kind: 'global', path: [name] });
      const prototype = Object.getOwnPropertyDescriptor(value, 'prototype')?.value as unknown;
      if (prototype && !known.has(prototype)) known.set(prototype, { kind: 'global', path: [name, 'prototype'] });
    }
  }
  loadListLength = length;
  indexModules();
}

function indexModules(): void {
  for (const name of loadedModules()) {
    if (indexed.shallow.has(name)) continue;
    indexed.shallow.add(name);
    const module = `node:${name}`;
    const exports = process.getBuiltinModule(module);
    if (!known.has(exports)) known.set(exports, { kind: 'builtin', module });
  }
}

/** Looks a value up among those already indexed: the globals, Mayfly's library and whatever `findBuiltin` has added. */
export function knownBuiltin(value: unknown): Reference | undefined {
  return known.get(value);
}

/**
 * Searches the members of the globals and of the loaded modules too. That is slow, so it is for values that are known
 * or suspected to be Node's.
 */
export function findBuiltin(value: object | symbol): Reference | undefined {
  if (known.has(value)) return known.get(value);
  if (!areGlobalsIndexedDeeply) {
    areGlobalsIndexedDeeply = true;
    for (const [root, reference] of [...known]) {
      if (reference.kind === 'global' && root !== globalThis && root !== process.env)
        indexBelow(root as Record<string, unknown>, reference, 2);
    }
  }
  if (known.has(value)) return known.get(value);
  // `fs.promises` offers its functions without loading the module of that name.
  process.getBuiltinModule('node:fs/promises');
  refreshBuiltins();
  for (const name of indexed.shallow) {
    if (indexed.deep.has(name)) continue;
    indexed.deep.add(name);
    const module = `node:${name}`;
    indexBelow(process.getBuiltinModule(module) as Record<string, unknown>, { kind: 'builtin', module }, 3);
  }
  return known.get(value) ?? (typeof value === 'function' ? findByName(value as AnyFunction) : undefined);
}

/**
 * Finds a function by its `name`. That covers what the index misses: functions behind a getter, and the standard
 * classes of another realm, such as a test runner's sandbox.
 */
function findByName(fn: AnyFunction): Reference | undefined {
  const { name } = fn;
  const isGlobal = Object.hasOwn(globalThis, name) && !isUserGlobal(globalThis, name);
  const sameName = isGlobal ? (globalThis as Record<string, unknown>)[name] : undefined;
  const isFromOtherRealm =
    typeof sameName === 'function' && isNative(fn) && !(fn instanceof Function) && isNative(sameName as AnyFunction);
  const module = [...indexed.shallow].find((it) => {
    const exports = process.getBuiltinModule(it) as Record<string, unknown>;
    return Object.hasOwn(exports, name) && exports[name] === fn;
  });
  let reference: Reference | undefined;
  if (sameName === fn || isFromOtherRealm) reference = { kind: 'global', path: [name] };
  else if (module) reference = { kind: 'builtin', module: `node:${module}`, path: [name] };
  else return undefined;
  known.set(fn, reference);
  indexBelow(fn as unknown as Record<string, unknown>, reference, 2);
  return reference;
}

/** Names the few built-in instances of which each process has its own, such as `performance` and `process.stdout`. */
export function findBuiltinObject(value: object): Reference | undefined {
  const className = (Object.getPrototypeOf(value) as object | null)?.constructor?.name ?? '';
  const paths: Record<string, string[][]> = {
    Performance: [['performance']],
    Crypto: [['crypto']],
    SubtleCrypto: [['crypto', 'subtle']],
  };
  const streams =
    'fd' in value && (value.fd === 1 || value.fd === 2)
      ? [
          ['process', 'stdout'],
          ['process', 'stderr'],
        ]
      : [];
  const path = (Object.hasOwn(paths, className) ? paths[className] : streams).find(
    (keys) => keys.reduce<unknown>((at, key) => (at as Record<string, unknown>)[key], globalThis) === value,
  );
  return path && { kind: 'global', path };
}
