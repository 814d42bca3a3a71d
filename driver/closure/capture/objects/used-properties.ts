// When code only reads certain properties of an object, only those are shipped. A function that uses `config.rate` can
// then be sent even if `config.db` cannot.
import { types } from 'node:util';
import { Op } from '../../../../core/closure/format.js';
import { LazyValue } from '../../../../core/closure/per-container.js';
import { syntaxOf } from '../../analyze/function-syntax.js';
import { noUsage, WHOLE, type ValueUsage } from '../../analyze/usage.js';
import { isNative, prototypeOf, type AnyFunction } from '../../reflection.js';
import { knownName, provenanceOf } from '../by-name/provenance.js';
import { looksLikeClass } from '../classes/class-traits.js';
import { PROPERTY_WIDTH, type GraphNode } from '../graph.js';
import { addProperty, exportDescriptor, isNamespace } from '../properties.js';
import type { Walk } from '../walk.js';

interface UsedProperty {
  readonly key: string;
  readonly descriptor: PropertyDescriptor;
  readonly usage: ValueUsage;
  /** How the object is used as `this` by this property, if it is a method or an accessor. */
  readonly asReceiver: readonly ValueUsage[];
}

const UNUSED = noUsage();

/** Adds to the node the properties that `usage` reaches. Returns false if the whole object must be shipped instead. */
export function copyUsedProperties(walk: Walk, node: GraphNode, usage: ValueUsage): boolean {
  if (node.usages?.has(usage)) return true;
  const { value } = node;
  const namespace = isNamespace(value);
  if (!namespace && !canBePartial(value, walk.ofClass)) return false;
  const used: UsedProperty[] = [];
  for (const [key, below] of usage.keys) {
    const property = namespace ? usedExportOf(value, key, below) : usedPropertyOf(value, key, below, walk.ofClass);
    if (property === 'whole') return false;
    if (property) used.push(property);
  }
  node.usages ??= new Set();
  node.usages.add(usage);
  node.shell = [Op.Object, undefined];
  for (const { key, descriptor, usage: below, asReceiver } of used) {
    if (!node.properties.some((it, i) => i % PROPERTY_WIDTH === 0 && it === key)) addProperty(node, key, descriptor);
    walk.visit(descriptor.value, below, node, key);
    for (const accessor of [descriptor.get, descriptor.set]) walk.visit(accessor, WHOLE, node, key);
    for (const more of asReceiver) walk.visit(value, more, node.parent, node.edge);
  }
  return true;
}

function canBePartial(value: object, ofClass: boolean): boolean {
  if (typeof value !== 'function')
    return !Array.isArray(value) && !ArrayBuffer.isView(value) && !(value instanceof LazyValue);
  return !ofClass && looksLikeClass(value as AnyFunction) && isOwnFunction(value);
}

function usedExportOf(namespace: object, key: string, usage: ValueUsage): UsedProperty | undefined {
  const descriptor = exportDescriptor(namespace, key);
  if (!descriptor) return undefined;
  const asReceiver = usage.called && isOwnFunction(descriptor.value) ? receiverUsage(descriptor.value) : UNUSED;
  return { key, descriptor, usage, asReceiver: [asReceiver] };
}

function usedPropertyOf(
  object: object,
  key: string,
  usage: ValueUsage,
  ofClass: boolean,
): UsedProperty | 'whole' | undefined {
  if (usage.assigned && (usage.called || !Object.isExtensible(object))) return 'whole';
  let holder: object | null = object;
  while (holder && !types.isProxy(holder) && !Object.hasOwn(holder, key)) holder = prototypeOf(holder);
  if (key in Object.prototype && holder !== object) return 'whole';
  if (!holder) return undefined;
  if (types.isProxy(holder)) return 'whole';

  const descriptor = Object.getOwnPropertyDescriptor(holder, key)!;
  const accessors = [descriptor.get, descriptor.set].filter((accessor) => accessor !== undefined);
  if (accessors.length > 0 && usage.called) return 'whole';
  const asReceiver = (usage.called ? [descriptor.value] : accessors).map(receiverUsage);
  if (asReceiver.some(({ whole }) => whole)) return 'whole';
  const isMethod = typeof descriptor.value === 'function';
  if (typeof object === 'function' && isMethod && receiverUsage(descriptor.value).whole) return 'whole';
  if (holder === object) return { key, descriptor, usage, asReceiver };
  // An inherited member becomes the copy's own, which spares shipping the rest of its class.
  if (ofClass || (isMethod && !usage.called)) return 'whole';
  return { key, descriptor: { ...descriptor, enumerable: false, configurable: true }, usage, asReceiver };
}

function isOwnFunction(value: unknown): value is AnyFunction {
  if (typeof value !== 'function' || types.isProxy(value) || isNative(value as AnyFunction)) return false;
  return !knownName(value) && provenanceOf(value as AnyFunction).owner === 'program';
}

/** How a function uses its `this`. */
function receiverUsage(fn: unknown): ValueUsage {
  if (typeof fn !== 'function') return UNUSED;
  if (!types.isProxy(fn) && isNative(fn as AnyFunction) && fn.name.startsWith('bound ')) return UNUSED;
  if (!isOwnFunction(fn)) return WHOLE;
  const { form, thisUsage } = syntaxOf(fn);
  return form === 'class' ? WHOLE : thisUsage;
}
