import type { AnyNode } from 'acorn';
import type { Parents } from './ast.js';

/** How code uses a value. If it only reads certain properties, just those need to be shipped. */
export interface ValueUsage {
  /** The code may use any part of the value. */
  whole: boolean;
  /** It is called as a method, so the object that holds it becomes its `this`. */
  called: boolean;
  assigned: boolean;
  /** The properties that the code reaches by a fixed name, and how it uses each. */
  readonly keys: Map<string, ValueUsage>;
}

export function noUsage(): ValueUsage {
  return { whole: false, called: false, assigned: false, keys: new Map() };
}

export const WHOLE: ValueUsage = { ...noUsage(), whole: true };

/** Adds to `usage` what the code around `expression` does with its value. */
export function noteUsage(usage: ValueUsage, expression: AnyNode, parents: Parents): void {
  const parent = parents.get(expression)!;
  if (parent.type === 'ChainExpression') return noteUsage(usage, parent, parents);
  if (parent.type === 'MemberExpression' && parent.object === expression) {
    const key = staticKey(parent.property, parent.computed);
    if (key !== undefined) return noteUsage(usageOfKey(usage, key), parent, parents);
  }
  if (parent.type === 'VariableDeclarator' && parent.init === expression) return notePattern(usage, parent.id);
  usage.whole = true;
  usage.called ||=
    (parent.type === 'CallExpression' && parent.callee === expression) ||
    (parent.type === 'TaggedTemplateExpression' && parent.tag === expression);
  usage.assigned ||= isTarget(expression, parent, parents);
}

function notePattern(usage: ValueUsage, pattern: AnyNode): void {
  if (pattern.type !== 'ObjectPattern') {
    usage.whole = true;
    return;
  }
  for (const property of pattern.properties) {
    const key = property.type === 'Property' ? staticKey(property.key, property.computed) : undefined;
    if (key === undefined || property.type !== 'Property') usage.whole = true;
    else notePattern(usageOfKey(usage, key), property.value);
  }
}

function isTarget(node: AnyNode, parent: AnyNode, parents: Parents): boolean {
  switch (parent.type) {
    case 'AssignmentExpression':
    case 'AssignmentPattern':
    case 'ForInStatement':
    case 'ForOfStatement':
      return parent.left === node;
    case 'Property':
      return parent.value === node && parents.get(parent)!.type === 'ObjectPattern';
    default:
      return parent.type === 'UpdateExpression' || parent.type === 'ArrayPattern' || parent.type === 'RestElement';
  }
}

function usageOfKey(usage: ValueUsage, key: string): ValueUsage {
  if (!usage.keys.has(key)) usage.keys.set(key, noUsage());
  return usage.keys.get(key)!;
}

/** The property name that `key` stands for, if the source alone tells. */
export function staticKey(key: AnyNode, computed: boolean): string | undefined {
  if (key.type === 'Literal') return String(key.value);
  return key.type === 'Identifier' && !computed ? key.name : undefined;
}
