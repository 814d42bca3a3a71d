import { builtInReason } from '../../../../core/closure/class-directory.js';
import { StatCounter } from '../../../../core/stat-counter.js';
import { syntaxOf } from '../../analyze/function-syntax.js';
import { isObject, ownValue, prototypeOf, sourceOf, type AnyFunction } from '../../reflection.js';
import { constructorOf, isBuiltInClass, isRootPrototype, provenanceOf } from '../by-name/provenance.js';

/** What a prototype chain says about the objects that have it. */
export interface InstanceTraits {
  /** The nearest built-in class other than Object. */
  readonly base?: AnyFunction;
  /** Describes a private member that instances have, such as "#count of class Counter". */
  readonly privateMember?: string;
  readonly fromPackage?: boolean;
}

const known = new WeakMap<object, InstanceTraits>();
const NONE: InstanceTraits = {};

export function traitsOf(prototype: object | null): InstanceTraits {
  if (prototype === null || prototype === Object.prototype) return NONE;
  let traits = known.get(prototype);
  if (!traits) {
    traits = examine(prototype);
    known.set(prototype, traits);
  }
  return traits;
}

function examine(prototype: object): InstanceTraits {
  // StatCounter travels by name like a built-in class, but its instances are no more than their fields.
  if (isRootPrototype(prototype) || prototype === StatCounter.prototype) return NONE;
  const constructor = constructorOf(prototype);
  if (constructor && isBuiltInClass(constructor)) return { base: constructor };
  const inherited = traitsOf(prototypeOf(prototype));
  if (!constructor) return inherited;
  const member = sourceOf(constructor).includes('#') ? syntaxOf(constructor).class?.privateMember : undefined;
  return {
    base: inherited.base,
    privateMember: member ? `${member} of class ${constructor.name}` : inherited.privateMember,
    fromPackage: inherited.fromPackage || provenanceOf(constructor).owner === 'package',
  };
}

/** Why instances cannot be rebuilt from their fields, if they cannot. */
export function recordObstacle(constructor: AnyFunction): string | undefined {
  const { base, privateMember } = traitsOf(constructor.prototype as object);
  if (base) return builtInReason(base.name);
  const advice = "Use ordinary fields (TypeScript's `private` is fine), or map the instance to a plain object first.";
  if (privateMember) return `the private member ${privateMember} cannot be set from outside. ${advice}`;
  for (let at: object | null = constructor; typeof at === 'function'; at = prototypeOf(at)) {
    // For older targets, compilers turn private members into a WeakMap or WeakSet keyed by `this`. Look for that code.
    const source = sourceOf(at as AnyFunction).replace(/\.\s*_\w+/g, '.x');
    if (/\b_\w+\.(set|add)\(this\b|__privateAdd\(this\b/.test(source)) {
      return `it keeps private state in a WeakMap. ${advice}`;
    }
  }
  return undefined;
}

/**
 * Whether to treat a function as a class: it has the `class` keyword, its prototype has been changed, or it has a
 * capitalised name and uses `this`.
 */
export function looksLikeClass(fn: AnyFunction): boolean {
  const prototype = ownValue(fn, 'prototype');
  if (!isObject(prototype)) return false;
  const source = sourceOf(fn);
  if (/^class\b/.test(source)) return true;
  if (!/^function\b(?!\s*\*)/.test(source)) return false;
  if (Reflect.ownKeys(prototype).length !== 1 || constructorOf(prototype) !== fn) return true;
  return !isRootPrototype(prototypeOf(prototype)) || (/^[A-Z]/.test(fn.name) && /\bthis\b/.test(source));
}
