// Recognises the few shapes of expression that set-up is made of, through what compilers wrap around them.
import type { AnyNode, CallExpression, Function as FunctionNode } from 'acorn';
import { staticKey } from '../analyze/usage.js';

/** The helpers with which compilers adapt a CommonJS module to `import`. */
const INTEROP = /^_+(toESM|importDefault|importStar|interop_?[rR]equire\w*)\d*$/;

export function isFunction(node: AnyNode): node is AnyNode & FunctionNode {
  return /^(Function(Declaration|Expression)|ArrowFunctionExpression)$/.test(node.type);
}

export function contains(outer: AnyNode, offset: number): boolean {
  return outer.start <= offset && offset < outer.end;
}

/** The expression inside `await`, `void`, `?.`, `(0, f)` and a compiler's interop call. */
export function unwrap(node: AnyNode): AnyNode {
  if (node.type === 'AwaitExpression') return unwrap(node.argument);
  if (node.type === 'UnaryExpression' && node.operator === 'void') return unwrap(node.argument);
  if (node.type === 'ChainExpression') return unwrap(node.expression);
  if (node.type === 'SequenceExpression' && node.expressions[0].type === 'Literal')
    return unwrap(node.expressions.at(-1)!);
  if (node.type === 'CallExpression' && node.arguments.length > 0 && INTEROP.test(nameOf(node.callee))) {
    return unwrap(node.arguments[0]);
  }
  return node;
}

/** The last name in `a` or `a.b.c`, or an empty string. */
export function nameOf(expression: AnyNode): string {
  const node = unwrap(expression);
  if (node.type === 'Identifier') return node.name;
  return (node.type === 'MemberExpression' && staticKey(node.property, node.computed)) || '';
}

/** What `require('x')` or `import('x')` loads. */
export function loadedBy(node: AnyNode): { specifier: string; byImport: boolean } | undefined {
  const isRequire =
    node.type === 'CallExpression' && node.callee.type === 'Identifier' && /^(__)?require\d*$/.test(node.callee.name);
  const argument = node.type === 'ImportExpression' ? node.source : isRequire ? node.arguments[0] : undefined;
  if (argument?.type !== 'Literal' || typeof argument.value !== 'string') return undefined;
  return { specifier: argument.value, byImport: !isRequire };
}

/** The calls of a chain such as `a.use(x).init()`, first to last. */
export function callsIn(expression: AnyNode): CallExpression[] {
  const node = unwrap(expression);
  if (node.type === 'MemberExpression') return callsIn(node.object);
  return node.type === 'CallExpression' && !loadedBy(node) ? [...callsIn(node.callee), node] : [];
}

/** Every node of `root` that is evaluated when it is, which leaves out the bodies of functions and classes. */
export function evaluatedNodes(root: AnyNode): AnyNode[] {
  const nodes = [root];
  for (const node of nodes) {
    if (isFunction(node) || node.type === 'ClassBody') continue;
    for (const child of Object.values(node).flat() as (AnyNode | null)[]) {
      if (typeof child?.type === 'string') nodes.push(child);
    }
  }
  return nodes;
}
