// Finds whether a function belongs to Node, to a package or to the program, and the name by which a worker can find it.
import { declareInternals, internalsOf, type FunctionInternals } from '../../inspect/inspector.js';
import { fileOf, urlOf } from '../../inspect/scripts.js';
import { bundleKeyOf } from '../../packages/bundle-need.js';
import {
  disown,
  indexImportsOf,
  indexNativeAddons,
  indexPackageOf,
  indexTopLevel,
  packageValueOf,
  type PackageValue,
} from '../../packages/package-index.js';
import { packageOf } from '../../packages/package-layout.js';
import { isNative, isObject, ownValue, type AnyFunction } from '../../reflection.js';
import { NamedValue } from '../graph.js';
import { findBuiltin, knownBuiltin } from './builtin-index.js';

export interface Provenance {
  readonly owner: 'node' | 'package' | 'program';
  readonly file?: string;
}

const provenances = new WeakMap<AnyFunction, Provenance>();

export function namedInPackage({ need, path }: PackageValue): NamedValue {
  return new NamedValue({ kind: 'package', key: bundleKeyOf(need), ...(path.length > 0 && { path }) }, need);
}

/** The name of a value that is already in the index of built-ins or of packages. It does no searching. */
export function knownName(value: unknown): NamedValue | undefined {
  const builtin = knownBuiltin(value);
  if (builtin) return new NamedValue(builtin);
  const inPackage = packageValueOf(value);
  return inPackage && namedInPackage(inPackage);
}

/**
 * Where a function comes from. As a side effect, this indexes the packages that the function's file imports or is part
 * of, so that `knownName` recognises the values that it captures.
 */
export function provenanceOf(fn: AnyFunction, internals?: FunctionInternals): Provenance {
  let provenance = provenances.get(fn);
  if (!provenance) {
    provenance = findProvenance(internals ?? internalsOf(fn));
    provenances.set(fn, provenance);
    if (provenance.owner === 'program' && provenance.file !== undefined) disown(fn);
  }
  return provenance;
}

/** Has a function that Mayfly generated from the text of `file` be shipped as if it stood there, with these variables. */
export function declareProgramFunction(fn: AnyFunction, file: string, variables: Record<string, unknown>): void {
  provenances.set(fn, { owner: 'program', file });
  indexImportsOf(file);
  const global = { description: 'Global', object: globalThis };
  declareInternals(fn, { scopes: [{ description: 'Closure', object: variables }, global] });
}

function findProvenance({ location, scopes, bound }: FunctionInternals): Provenance {
  if (bound) return { owner: 'program' };
  const url = location && urlOf(location.scriptId);
  if (url === undefined || url.startsWith('node:')) return { owner: 'node' };
  const file = fileOf(url);
  if (!file || !packageOf(file)) {
    indexImportsOf(file);
    return { owner: 'program', file };
  }
  indexPackageOf(file);
  indexTopLevel(file, scopes);
  return { owner: 'package', file };
}

/** Like `knownName`, but first indexes whatever the function may belong to, which is slower. */
export function nameOfFunction(fn: AnyFunction, internals?: FunctionInternals): NamedValue | undefined {
  if (knownBuiltin(fn)) return knownName(fn);
  if (provenanceOf(fn, internals).owner === 'node') {
    const builtin = findBuiltin(fn);
    if (builtin) return new NamedValue(builtin);
    if (isNative(fn)) indexNativeAddons();
  }
  return knownName(fn);
}

/** The function whose instances have this prototype, if the object is such a prototype. */
export function constructorOf(prototype: object): AnyFunction | undefined {
  if (!Object.hasOwn(prototype, 'constructor')) return undefined;
  const constructor = ownValue(prototype, 'constructor');
  const matches = typeof constructor === 'function' && ownValue(constructor, 'prototype') === prototype;
  return matches ? (constructor as AnyFunction) : undefined;
}

/** Whether a class is JavaScript's, Node's or one of Mayfly's library. */
export function isBuiltInClass(constructor: AnyFunction): boolean {
  return knownBuiltin(constructor) !== undefined || provenanceOf(constructor).owner === 'node';
}

const ROOT_SOURCE = Function.prototype.toString.call(Object);

/** True of `Object.prototype` from any realm. */
export function isRootPrototype(value: unknown): boolean {
  if (value === Object.prototype) return true;
  const constructor = isObject(value) && Object.getPrototypeOf(value) === null && constructorOf(value);
  return Boolean(constructor) && Function.prototype.toString.call(constructor) === ROOT_SOURCE;
}
