// What a function's place in the text says about how it is called.
import type { AnyNode } from 'acorn';
import { nameOf } from './expressions.js';
import type { ProgramModule } from './program-module.js';

/** The call whose callback this function is, if that call is a loop: `forEach`, or a `map` whose result is not used. */
export function forEachOf(module: ProgramModule, fn: AnyNode): AnyNode | undefined {
  const call = module.parents.get(fn)!;
  if (call.type !== 'CallExpression' || call.callee === fn) return undefined;
  const isStatement = module.parents.get(call)!.type === 'ExpressionStatement';
  return isStatement && /^(forEach|each|map)$/.test(nameOf(call.callee)) ? call : undefined;
}

/** What a program calls in order to run a function: the function or, for a constructor, its class. */
export function calleeFor(module: ProgramModule, fn: AnyNode): AnyNode {
  const parent = module.parents.get(fn)!;
  const isConstructor = parent.type === 'MethodDefinition' && parent.kind === 'constructor';
  return isConstructor ? module.parents.get(module.parents.get(parent)!)! : fn;
}

/** Whether a variable's definition is this function, which esbuild may have wrapped in a call that names it. */
export function defines(definition: AnyNode, fn: AnyNode): boolean {
  const value = definition.type === 'VariableDeclarator' ? definition.init : definition;
  return value === fn || (!!value && isNaming(value, fn));
}

/** For a method, or a function in a field: its name, and the class or object literal that has it. */
export function memberFor(module: ProgramModule, fn: AnyNode): { name: string; holder: AnyNode } | undefined {
  const around = module.parents.get(fn)!;
  const member = isNaming(around, fn) ? module.parents.get(around)! : around;
  const isMethod = member.type === 'MethodDefinition' && member.kind === 'method';
  if ((!isMethod && member.type !== 'PropertyDefinition' && member.type !== 'Property') || member.computed)
    return undefined;
  const body = module.parents.get(member)!;
  return { name: nameOf(member.key), holder: body.type === 'ClassBody' ? module.parents.get(body)! : body };
}

function isNaming(node: AnyNode, fn: AnyNode): boolean {
  return node.type === 'CallExpression' && nameOf(node.callee) === '__name' && node.arguments[0] === fn;
}
