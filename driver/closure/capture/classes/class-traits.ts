import { builtInReason, standardErrorId } from '../../../../core/closure/class-directory.js';
import { StatCounter } from '../../../../core/stat-counter.js';
import { syntaxOf } from '../../analyze/function-syntax.js';
import { classWithPrototype } from '../../packages/package-index.js';
import { isObject, ownValue, prototypeOf, sourceOf, type AnyFunction } from '../../reflection.js';
import { constructorOf, isBuiltInClass, isRootPrototype, provenanceOf } from '../by-name/provenance.js';

/** What a prototype chain says about the objects that have it. */
export interface InstanceTraits {
  /** The nearest built-in class other than Object. */
  readonly base?: AnyFunction;
  /** Describes a private member that a package's class gives them, such as "#size of class LRUCache". */
  readonly packagePrivateMember?: string;
  /** The private members that the program's own classes give them. */
  readonly privateMembers?: PrivateMembers;
  readonly fromPackage?: boolean;
}

export interface PrivateMembers {
  /** The names of the fields among them, inherited ones first. */
  readonly fields: readonly string[];
  /** How many classes of the chain declare any. */
  readonly classCount: number;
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
  const syntax = sourceOf(constructor).includes('#') ? syntaxOf(constructor).class : undefined;
  const isOfPackage = provenanceOf(constructor).owner === 'package';
  const traits = { ...inherited, fromPackage: inherited.fromPackage || isOfPackage };
  if (!syntax?.privateMember) return traits;
  if (isOfPackage) return { ...traits, packagePrivateMember: `${syntax.privateMember} of class ${constructor.name}` };
  const { fields = [], classCount = 0 } = inherited.privateMembers ?? {};
  return { ...traits, privateMembers: { fields: [...fields, ...syntax.privateFields], classCount: classCount + 1 } };
}

/**
 * The class by which the objects with this prototype are known. That is not always the prototype's `constructor`: dayjs
 * exports only a function that shares the prototype of its class, and the prototype of decimal.js names no class.
 */
export function classOfPrototype(prototype: object): AnyFunction | undefined {
  const constructor = constructorOf(prototype);
  // This indexes the constructor's package, if it has one.
  if (constructor) provenanceOf(constructor);
  return (classWithPrototype(prototype) as AnyFunction | undefined) ?? constructor;
}

/** Why instances cannot be rebuilt, if they cannot. */
export function recordObstacle(constructor: AnyFunction): string | undefined {
  const { base, packagePrivateMember } = traitsOf(constructor.prototype as object);
  if (base && !standardErrorId(base.name)) return builtInReason(base.name);
  if (packagePrivateMember) {
    return `the private member ${packagePrivateMember} cannot be set from outside its package. Map it to plain data first.`;
  }
  const advice = "Use ordinary fields (TypeScript's `private` is fine), or map the instance to a plain object first.";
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
