import type { AnyNode } from 'acorn';

export interface Span {
  readonly start: number;
  readonly end: number;
}

/**
 * With `keepNames`, esbuild wraps functions in `__name(f, "f")`. Inside a function that runs for each record, that call
 * costs more than the work on a typical record. If `node` is such a call, and the function would have that name anyway,
 * this returns the spans of text to delete.
 */
export function keepNamesSpans(node: AnyNode, parent: AnyNode): Span[] {
  if (node.type !== 'CallExpression' || node.callee.type !== 'Identifier' || node.callee.name !== '__name') return [];
  const [named, name] = node.arguments;
  if (name?.type !== 'Literal') return [];
  const isAnonymous = named.type === 'ArrowFunctionExpression' || (named.type === 'FunctionExpression' && !named.id);
  const holder =
    parent.type === 'VariableDeclarator' ? parent.id : parent.type === 'Property' && !parent.computed && parent.key;
  if (parent.type === 'ExpressionStatement' && named.type === 'Identifier' && named.name === name.value) return [node];
  if (!isAnonymous || !holder || holder.type !== 'Identifier' || holder.name !== name.value) return [];
  return [node.callee, { start: named.end, end: node.end - 1 }];
}
