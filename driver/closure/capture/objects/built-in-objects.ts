// How to rebuild the built-in objects that hold more than their properties, such as Maps, Dates and typed arrays.
import { types } from 'node:util';
import { Op } from '../../../../core/closure/format.js';
import { ValueMap } from '../../../../core/keys/value-map.js';
import { isNative, ownValue, prototypeOf, type AnyFunction } from '../../reflection.js';
import { JsonLiteral, NamedValue, type GraphNode } from '../graph.js';
import { extraKeysOf } from '../properties.js';
import { CREATE_IN_WORKER, Refusal } from '../refusal.js';

const INTL_FORMATS = new Set(
  'Collator DateTimeFormat DisplayNames ListFormat NumberFormat PluralRules RelativeTimeFormat Segmenter'.split(' '),
);

const ARRAY_SHELL = [Op.Array] as const;

function namedGlobal(...path: string[]): NamedValue {
  return new NamedValue({ kind: 'global', path });
}

/**
 * Refuses promises, iterators and native pointers, whose state cannot be copied. They are tested for directly, as they
 * cannot all be recognised by their class.
 */
export function refuseRunningState(node: GraphNode): void {
  const { value } = node;
  if (types.isPromise(value)) throw new Refusal(node, 'is a promise. Await it first, and use its result.');
  const next = 'next' in value && ownValue(prototypeOf(value) ?? value, 'next');
  if (types.isGeneratorObject(value) || (typeof next === 'function' && isNative(next as AnyFunction))) {
    throw new Refusal(node, 'is an iterator, which is part-way through its work. Collect it into an array first.');
  }
  if (types.isExternal(value)) throw new Refusal(node, `is a pointer into native code. ${CREATE_IN_WORKER}`);
}

/**
 * Gives a shell and contents to the node of an instance of the built-in class `base`.
 * Returns the keys of the properties that remain to be copied.
 */
export function describeBuiltIn(node: GraphNode, base: AnyFunction): PropertyKey[] {
  const { value } = node;
  const { name } = base;
  const construct = (...args: unknown[]): void => {
    node.shell = [Op.Construct, base, ...args];
  };
  if (Array.isArray(value)) return describeArray(node, value);
  if (ArrayBuffer.isView(value)) return describeView(node, value, base);
  if (types.isMap(value)) {
    const values: unknown[] = [];
    Map.prototype.forEach.call(value, (item, key) => values.push(key, item));
    node.contents = { op: value instanceof ValueMap ? Op.ValueEntries : Op.Entries, values };
    construct();
  } else if (types.isSet(value)) {
    node.contents = { op: Op.Members, values: [...Set.prototype.values.call(value)] };
    construct();
  } else if (types.isDate(value)) construct(Date.prototype.getTime.call(value));
  else if (types.isRegExp(value)) construct(value.source, value.flags);
  else if (types.isWeakMap(value) || types.isWeakSet(value)) construct();
  else if (types.isArrayBuffer(value) && !('resizable' in value && value.resizable)) node.shell = [Op.Bytes];
  else if (types.isBoxedPrimitive(value)) {
    node.shell = [Op.Call, Object, undefined, (base.prototype as object).valueOf.call(value)];
    return Reflect.ownKeys(value).slice(types.isStringObject(value) ? value.length + 1 : 0);
  } else if (types.isNativeError(value) && name !== 'DOMException') node.shell = [Op.Construct, Error];
  else if (name === 'Error') node.shell = [Op.Object, base.prototype];
  else return describeByName(node, base);
  return Reflect.ownKeys(value);
}

/** Node keeps the state of these in private or symbol-keyed properties, which the constructor sets again. */
function describeByName(node: GraphNode, base: AnyFunction): string[] {
  const { value } = node;
  const { name } = base;
  if (name === 'URL') node.shell = [Op.Construct, base, (value as URL).href];
  else if (name === 'URLSearchParams') node.shell = [Op.Construct, base, String(value)];
  else if (name === 'DOMException') {
    node.shell = [Op.Construct, base, (value as Error).message, (value as Error).name];
    return Object.getOwnPropertyNames(value);
  } else if (name === 'Locale') node.shell = [Op.Construct, namedGlobal('Intl', name), String(value)];
  else if (name === 'TextEncoder') node.shell = [Op.Construct, base];
  else if (name === 'TextDecoder') {
    const { encoding, fatal, ignoreBOM } = value as InstanceType<typeof TextDecoder>;
    node.shell = [Op.Construct, base, encoding, new JsonLiteral({ fatal, ignoreBOM })];
  } else if (INTL_FORMATS.has(name))
    node.shell = [Op.Construct, namedGlobal('Intl', name), ...intlArguments(node, base)];
  else
    throw new Refusal(
      node,
      `is ${withArticle(name)}, which works only in the process that made it. ${CREATE_IN_WORKER}`,
    );
  return Object.keys(value);
}

function intlArguments(node: GraphNode, base: AnyFunction): [locale: string, options: object] {
  const format = node.value as Intl.DateTimeFormat;
  const resolved = format.resolvedOptions();
  if (base.name !== 'DateTimeFormat') return [resolved.locale, new JsonLiteral(resolved)];
  // Passing the resolved options back does not always give the same pattern, so candidates are checked on sample dates.
  const candidates = [{ ...resolved, hour12: undefined }, resolved];
  const samples = [Date.UTC(2001, 1, 3, 0, 5, 6), Date.UTC(2012, 10, 23, 12, 45, 56), Date.UTC(2020, 6, 4, 7)];
  const faithful = candidates.find((candidate) => {
    const copy = new Intl.DateTimeFormat(resolved.locale, candidate as Intl.DateTimeFormatOptions);
    return samples.every((time) => copy.format(time) === format.format(time));
  });
  if (!faithful) throw new Refusal(node, `is a DateTimeFormat whose options cannot be read back. ${CREATE_IN_WORKER}`);
  return [resolved.locale, new JsonLiteral(faithful)];
}

function withArticle(name: string): string {
  return `${/^[AEIO]/.test(name) ? 'an' : 'a'} ${name || 'built-in object'}`;
}

function describeArray(node: GraphNode, array: unknown[]): PropertyKey[] {
  node.shell = ARRAY_SHELL;
  for (let i = 0; i < array.length; i++) if (array[i] === undefined && !(i in array)) return Reflect.ownKeys(array);
  node.contents = { op: Op.Elements, values: array };
  return extraKeysOf(array);
}

/**
 * Describes an `arguments` object, such as lodash keeps in its wrappers. Only a function call can create one, so the
 * worker calls `ownArguments`. The result has its own `callee` and iterator, so those are not copied.
 */
export function describeArguments(node: GraphNode): PropertyKey[] {
  node.shell = [Op.Call, ownArguments, undefined];
  return Reflect.ownKeys(node.value).filter((key) => key !== 'callee' && key !== Symbol.iterator);
}

function ownArguments(): IArguments {
  // eslint-disable-next-line prefer-rest-params
  return arguments;
}

function describeView(node: GraphNode, view: ArrayBufferView, base: AnyFunction): PropertyKey[] {
  const { buffer, byteOffset, byteLength } = view;
  if (types.isDataView(view)) {
    node.shell = [Op.Construct, base, buffer, byteOffset, byteLength];
    return Reflect.ownKeys(view);
  }
  const array = view as Uint8Array;
  if (!Buffer.isBuffer(view)) node.shell = [Op.Construct, base, buffer, byteOffset, array.length];
  // A small Buffer is a slice of a shared pool. Only its own bytes are sent, as the rest of the pool is unrelated data.
  else if (buffer.byteLength === Buffer.poolSize && byteLength < buffer.byteLength) {
    node.shell = [Op.Call, namedGlobal('Buffer', 'from'), Buffer, view.toString('latin1'), 'latin1'];
  } else node.shell = [Op.Call, namedGlobal('Buffer', 'from'), Buffer, buffer, byteOffset, byteLength];
  return extraKeysOf(array);
}
