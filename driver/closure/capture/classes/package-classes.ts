// A task may make records of a class that the program never names: a luxon DateTime holds a Locale and a zone. A record
// can only leave a task if its class has an id, so the classes that a package's function leads to are given one too.
import { types } from 'node:util';
import { internalsOf, type Scope } from '../../inspect/inspector.js';
import { packageValueOf } from '../../packages/package-index.js';
import { packageOf, type Package } from '../../packages/package-layout.js';
import { isObject, ownValue, sourceOf, type AnyFunction } from '../../reflection.js';
import { provenanceOf } from '../by-name/provenance.js';
import { looksLikeClass, recordObstacle } from './class-traits.js';

const IDENTIFIER = /(?<![\w$.])[A-Za-z_$][\w$]*/g;

const found = new WeakMap<AnyFunction, readonly AnyFunction[]>();

/**
 * The classes that these functions of packages mention, directly or through the functions of their files and other such
 * classes. Only those that a bundle can find by name are listed.
 */
export function impliedClassesOf(roots: readonly AnyFunction[], isBundled: (owner: Package) => boolean): AnyFunction[] {
  const isInBundle = (fn: AnyFunction): boolean => {
    const need = packageValueOf(fn)?.need;
    return need !== undefined && 'file' in need && isBundled(packageOf(need.file)!);
  };
  const classes = roots.filter(isInBundle).flatMap((root) => {
    if (!found.has(root)) found.set(root, search(root));
    return found.get(root)!;
  });
  return [...new Set(classes)].filter(isInBundle);
}

/** Why instances cannot be records. Nobody has chosen these classes, so any sign of state outside their fields counts. */
export function impliedObstacle(constructor: AnyFunction): string | undefined {
  const isKeyedByInstance = /(?<![\w$.])(?!this\b)[\w$]+\.set\(this\s*,/.test(sourceOf(constructor));
  const hidden = 'its package keeps its state in a WeakMap. Map it to plain data first.';
  return recordObstacle(constructor) ?? (isKeyedByInstance ? hidden : undefined);
}

function search(root: AnyFunction): AnyFunction[] {
  // Each function, with the scopes of the one that mentioned it. Asking the inspector for every function's own scopes
  // would be slow, so only classes are followed into other files.
  const reached = new Map<AnyFunction, readonly Scope[]>([[root, []]]);
  const classes: AnyFunction[] = [];
  for (const [fn, inherited] of reached) {
    let scopes = inherited;
    const isClass = looksLikeClass(fn);
    if (fn === root || isClass) {
      const internals = internalsOf(fn);
      if (provenanceOf(fn, internals).owner !== 'package') continue;
      scopes = internals.scopes.filter(({ description }) => description !== 'Global');
    }
    if (isClass && packageValueOf(fn)) classes.push(fn);
    for (const name of new Set(textOf(fn).match(IDENTIFIER))) {
      const holder = scopes.find(({ object }) => Object.hasOwn(object, name));
      const value = holder && ownValue(holder.object, name);
      if (typeof value !== 'function' || types.isProxy(value)) continue;
      if (!reached.has(value as AnyFunction)) reached.set(value as AnyFunction, scopes);
    }
  }
  return classes;
}

/** The source of a function. For a class in the old style, that of its methods too. */
function textOf(fn: AnyFunction): string {
  const source = sourceOf(fn);
  const prototype = ownValue(fn, 'prototype');
  if (/^class\b/.test(source) || !isObject(prototype)) return source;
  const members = [fn, prototype].flatMap((owner) => Object.values(Object.getOwnPropertyDescriptors(owner)));
  const methods = members.map(({ value, get }): unknown => value ?? get).filter((it) => typeof it === 'function');
  return [source, ...(methods as AnyFunction[]).map(sourceOf)].join('\n');
}
