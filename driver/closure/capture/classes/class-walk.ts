import { Op } from '../../../../core/closure/format.js';
import type { ComputedMember } from '../../analyze/class-syntax.js';
import { WHOLE } from '../../analyze/usage.js';
import { internalsOf, privateFieldsOf } from '../../inspect/inspector.js';
import { isObject, prototypeOf, sourceOf, type AnyFunction } from '../../reflection.js';
import { isRootPrototype } from '../by-name/provenance.js';
import type { NamedValue, GraphNode } from '../graph.js';
import { addProperty } from '../properties.js';
import { Refusal } from '../refusal.js';
import { isImplied, readParts, readVariable } from '../variables/function-parts.js';
import { Walk, type WalkOwner } from '../walk.js';

/**
 * A class that is shipped as source. The worker defines it from its text. Its graph then restores its present state:
 * statics, captured variables, and members that were added or replaced.
 */
export interface ClassWalk {
  readonly walk: Walk;
  readonly root: GraphNode;
  readonly parent: NamedValue | null;
  readonly computedKeys: readonly (string | symbol)[];
}

export function walkClass(constructor: AnyFunction, at: GraphNode, owner: WalkOwner): ClassWalk {
  const walk = new Walk(owner, true);
  const root =
    at.value === constructor
      ? walk.graph.add(constructor, at.parent, at.edge)
      : walk.graph.add(constructor, at, 'constructor');
  const prototype = walk.graph.add(constructor.prototype as object, root, 'prototype');
  const parts = readParts(root, internalsOf(constructor));
  const syntax = parts.syntax.class;
  root.shell = [Op.OwnClass];
  prototype.shell = [Op.OwnPrototype];

  const above = prototypeOf(constructor);
  const extended = syntax?.extendsSomething && above !== Function.prototype ? (above as AnyFunction) : undefined;
  const parent = extended ? owner.classNamed(extended, root) : null;
  if (!extended && !isRootPrototype(above && prototypeOf(above))) root.fill(Op.Prototype, above);
  const inherited = prototypeOf(prototype.value);
  if (extended ? inherited !== extended.prototype : !isRootPrototype(inherited))
    prototype.fill(Op.Prototype, inherited);

  for (const node of [root, prototype]) {
    const texts = new Set(syntax?.methods.filter((it) => it.isStatic === (node === root)).map((it) => it.text));
    const keys = Reflect.ownKeys(node.value);
    node.whole = true;
    node.fill(Op.KeepOnly, ...keys);
    for (const key of keys) {
      const descriptor = Object.getOwnPropertyDescriptor(node.value, key)!;
      if (node === root ? isImplied(key, descriptor, parts) : key === 'constructor' && descriptor.value === constructor)
        continue;
      const functions = functionsOf(descriptor);
      const isAsWritten = (fn: AnyFunction): boolean =>
        texts.has(sourceOf(fn)) && isNamedFor(fn, key) && Reflect.ownKeys(fn).length <= 3;
      if (functions.length > 0 && functions.every(isAsWritten)) continue;
      // The property is made configurable because the class outlives the task, and the next task must set it again.
      addProperty(node, key, { ...descriptor, configurable: true });
    }
    walk.visitChildren(node);
  }
  if (syntax?.privateStatics.length) {
    parts.privateStatics = privateFieldsOf(constructor, syntax.privateStatics);
    parts.privateStatics.forEach((value, i) =>
      walk.visit(value, WHOLE, root, { step: `.${syntax.privateStatics[i]}` }),
    );
  }
  walk.visitVariables(root);
  return { walk, root, parent, computedKeys: syntax?.computed.map((member) => computedKeyOf(member, root)) ?? [] };
}

function functionsOf({ value, get, set }: PropertyDescriptor): AnyFunction[] {
  return [value, get, set].filter((it) => typeof it === 'function') as AnyFunction[];
}

/**
 * Whether a method is stored under its own name. An alias, such as `List.prototype.append = List.prototype.push`, is
 * not.
 */
function isNamedFor({ name }: AnyFunction, key: string | symbol): boolean {
  const plain = typeof key === 'string' ? key : key.description === undefined ? '' : `[${key.description}]`;
  return [plain, `get ${plain}`, `set ${plain}`].includes(name);
}

function computedKeyOf(member: ComputedMember, root: GraphNode): string | symbol {
  if ('method' in member) {
    const holder = member.isStatic ? root.value : ((root.value as AnyFunction).prototype as object);
    const key = Reflect.ownKeys(holder).find((candidate) =>
      functionsOf(Object.getOwnPropertyDescriptor(holder, candidate)!).some(
        (fn) => sourceOf(fn) === member.method && isNamedFor(fn, candidate),
      ),
    );
    // If the method has since been replaced or removed, any name will do: `Op.KeepOnly` deletes it in the worker.
    return key ?? 'replaced method';
  }
  const [head, ...rest] = member.path ?? [];
  const start = head === undefined ? undefined : (readVariable(root, head)?.value ?? Reflect.get(globalThis, head));
  const key = rest.reduce<unknown>((at, step) => (isObject(at) ? Reflect.get(at, step) : undefined), start);
  if (typeof key === 'symbol' || typeof key === 'string' || typeof key === 'number')
    return typeof key === 'number' ? String(key) : key;
  throw new Refusal(
    root,
    'has a field whose computed name cannot be worked out again. Assign it in the constructor.',
    member.at,
  );
}
