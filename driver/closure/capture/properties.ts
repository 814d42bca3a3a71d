import { inspect, types } from 'node:util';
import { Flag, Integrity, Op } from '../../../core/closure/format.js';
import { namedKeysOf } from '../inspect/inspector.js';
import { ownValue } from '../reflection.js';
import type { GraphNode } from './graph.js';

/**
 * Up to this length, an array's keys are simply listed. For a longer one that is too slow, as it makes a string of
 * every index.
 */
const SHORT_ARRAY = 16;
const SUMMARY = { maxArrayLength: 0, depth: 0, customInspect: false, breakLength: Infinity };

/**
 * Proxies that stand for module namespaces, which is how test runners provide some modules. Other proxies are refused.
 */
export const namespaceProxies = new WeakSet<object>();

/**
 * Whether an object is the exports of a module, as Node or a compiler represents them. Its getters only read variables,
 * so their values are copied instead of the getters.
 */
export function isNamespace(value: object): boolean {
  if (types.isModuleNamespaceObject(value) || namespaceProxies.has(value)) return true;
  if (typeof value === 'function') return false;
  return (
    (Object.hasOwn(value, '__esModule') && ownValue(value, '__esModule') === true) ||
    (Object.hasOwn(value, Symbol.toStringTag) && ownValue(value, Symbol.toStringTag) === 'Module')
  );
}

/** An export as a plain property. One that is not initialised yet is absent. */
export function exportDescriptor(namespace: object, key: PropertyKey): PropertyDescriptor | undefined {
  try {
    const value: unknown = Reflect.get(namespace, key);
    if (value === undefined && !(key in namespace)) return undefined;
    return { value, writable: true, configurable: true, enumerable: typeof key === 'string' && key !== '__esModule' };
  } catch {
    return undefined;
  }
}

export function addProperty(node: GraphNode, key: PropertyKey, descriptor: PropertyDescriptor): void {
  const flags = (descriptor.enumerable ? 0 : Flag.NonEnumerable) | (descriptor.configurable ? 0 : Flag.NonConfigurable);
  if (descriptor.writable === undefined)
    node.properties.push(key, flags | Flag.Accessor, descriptor.get, descriptor.set);
  else node.properties.push(key, descriptor.writable ? flags : flags | Flag.ReadOnly, descriptor.value, undefined);
}

/** The keys of a typed array, or of an array without holes, other than its indexes and its length. */
export function extraKeysOf(array: ArrayLike<unknown> & object): PropertyKey[] {
  if (array.length <= SHORT_ARRAY) return Reflect.ownKeys(array).slice(array.length + (Array.isArray(array) ? 1 : 0));
  // `inspect` prints any extra keys after the elements. If it prints none, the slower call to the inspector is spared.
  if (inspect(array, SUMMARY).endsWith(' more items ]')) return [];
  return namedKeysOf(array).filter((key) => key !== 'length');
}

/** Records that the object is frozen, sealed or not extensible, if it is. */
export function copyIntegrity(node: GraphNode): void {
  const { value } = node;
  if (Object.isExtensible(value)) return;
  node.fill(
    Op.Integrity,
    Object.isFrozen(value) ? Integrity.Frozen : Object.isSealed(value) ? Integrity.Sealed : Integrity.NotExtensible,
  );
}
