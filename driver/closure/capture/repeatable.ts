// Whether running a snapshot's code a second time is sure to give the same records, and to have no effect elsewhere.
// Changing captured variables does not count against it, since each run of a partition gets fresh copies of them.
import type { Reference } from '../../../core/closure/format.js';
import { LazyValue } from '../../../core/closure/per-container.js';
import { NamedValue, type GraphNode, type ObjectGraph } from './graph.js';
import type { FunctionParts } from './variables/function-parts.js';

const REPEATABLE_GLOBALS = new RegExp(
  '^(undefined|NaN|Infinity|Object|Array|String|Number|Boolean|BigInt|Symbol|JSON|RegExp|Map|Set|WeakMap|WeakSet|' +
    'Promise|Reflect|Intl|URL|URLSearchParams|Text(En|De)coder|Buffer|ArrayBuffer|DataView|\\w+\\dArray|\\w*Error|' +
    'parse(Int|Float)|is(NaN|Finite)|(en|de)codeURI(Component)?|atob|btoa|structuredClone)$',
);

/** Broadcasts and accumulators are not considered here. */
export function isRepeatable(graphs: readonly ObjectGraph[]): boolean {
  return graphs.every(({ nodes }) => nodes.every(isRepeatableNode));
}

function isRepeatableNode({ value, named, parts, parent, shell }: GraphNode): boolean {
  // A Date is made again by calling its class, and so leads to it.
  if (named) return isRepeatableName(named.reference) || (value === Date && parent?.shell?.[1] === Date);
  if (shell?.some((operand) => operand instanceof NamedValue && !isRepeatableName(operand.reference))) return false;
  return parts ? isRepeatableFunction(parts) : !(value instanceof LazyValue);
}

function isRepeatableFunction({ syntax: { source, free }, bindings }: FunctionParts): boolean {
  if (bindings.some(({ value, cell }) => [value, cell].some((it) => it instanceof NamedValue))) return false;
  if (/\bimport\s*\(/.test(source)) return false;
  return free.every(({ name, usage, mentions }) => {
    if (bindings.some(({ variable }) => variable.name === name)) return true;
    if (name === 'Math') return !usage.whole && !usage.keys.has('random');
    if (name !== 'Date') return REPEATABLE_GLOBALS.test(name);
    return mentions.every(({ start, end }) => {
      const [before, after] = [source.slice(0, start), source.slice(end)];
      if (/\bnew\s+$/.test(before)) return /^\s*\(\s*[^\s)./]/.test(after);
      return /\binstanceof\s+$/.test(before) || /^\s*\.\s*(UTC|parse)\b/.test(after);
    });
  });
}

function isRepeatableName(reference: Reference): boolean {
  const [name = '', member] = reference.path ?? [];
  switch (reference.kind) {
    case 'global':
      if (name === 'Function') return member === 'prototype';
      if (name === 'Math' || name === 'Date') return ![undefined, 'random', 'now'].includes(member);
      return REPEATABLE_GLOBALS.test(name);
    case 'library':
      return reference.name !== 'taskContext';
    default:
      return ['class', 'handle', 'symbol', 'registered-symbol'].includes(reference.kind);
  }
}
