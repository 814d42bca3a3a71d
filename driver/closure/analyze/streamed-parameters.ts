import type { AnyNode } from 'acorn';
import { parentsIn, parse } from './ast.js';

/**
 * For each of a function's parameters, whether its text proves that it is read only by `for await`, or by `yield*` in
 * an async generator. Such a parameter can be given an async iterator in place of a synchronous one.
 */
export function streamedParameters(fn: unknown): boolean[] {
  const source = Function.prototype.toString.call(fn);
  if (!/\basync\b/.test(source)) return [];
  const root = functionIn(`(${source}\n)`) ?? functionIn(`({${source}\n})`);
  if (root === undefined) return [];
  const parents = parentsIn(root);
  const named = (name: string): AnyNode[] =>
    [...parents.keys()].filter((node) => node.type === 'Identifier' && node.name === name);
  if (named('arguments').length > 0 || named('eval').length > 0) return [];

  const isAwaited = (use: AnyNode): boolean => {
    const parent = parents.get(use)!;
    if (parent.type === 'ForOfStatement') return parent.await && parent.right === use;
    if (parent.type !== 'YieldExpression' || !parent.delegate) return false;
    let owner: AnyNode = parent;
    while (!isFunction(owner)) owner = parents.get(owner)!;
    return owner.async;
  };
  return root.params.map((parameter) => {
    const uses = parameter.type === 'Identifier' ? named(parameter.name).filter((use) => use !== parameter) : [];
    return uses.length > 0 && uses.every(isAwaited);
  });
}

type FunctionNode = Extract<AnyNode, { params: unknown }>;

function isFunction(node: AnyNode): node is FunctionNode {
  return 'params' in node;
}

/** The function or the method that some code consists of, or undefined if it is anything else. */
function functionIn(code: string): FunctionNode | undefined {
  try {
    const [statement] = parse(code).body;
    if (statement.type !== 'ExpressionStatement') return undefined;
    const { expression } = statement;
    const [member] = expression.type === 'ObjectExpression' ? expression.properties : [];
    const node = member?.type === 'Property' ? member.value : expression;
    return isFunction(node) ? node : undefined;
  } catch {
    return undefined;
  }
}
