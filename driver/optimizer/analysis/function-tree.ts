import type { AnyNode, Identifier, Property } from 'acorn';
import type { Scope } from 'eslint';
import { Lru } from '../../../core/lru.js';
import { parentsIn, scopeManagerOf } from '../../closure/analyze/ast.js';
import { parseAlone } from '../../closure/analyze/function-syntax.js';

export type FunctionNode = Extract<AnyNode, { params: unknown }>;
export type Variable = Scope.Variable;

/** A shipped function's syntax tree, with each of its identifiers resolved. */
export interface FunctionTree {
  readonly root: FunctionNode;
  /** The offset of the function's source within what was parsed. */
  readonly shift: number;
  /** The variable that each identifier mentions or declares. A free variable maps to null. */
  readonly variables: ReadonlyMap<AnyNode, Variable | null>;
  /** The functions that use `arguments`. */
  readonly variadic: ReadonlySet<AnyNode>;
}

const trees = new Lru<string, FunctionTree>(500);

export function treeOf(source: string): FunctionTree {
  return trees.obtain(source, () => {
    const { program, shift, isMethod } = parseAlone(source);
    const outermost = [...parentsIn(program).keys()].find((node) => node.start === shift)!;
    const variables = new Map<AnyNode, Variable | null>();
    const variadic = new Set<AnyNode>();
    for (const scope of scopeManagerOf(program).scopes) {
      for (const { identifier, resolved } of scope.references) variables.set(identifier as Identifier, resolved);
      for (const variable of scope.variables) {
        for (const identifier of variable.identifiers) variables.set(identifier as Identifier, variable);
        if (variable.name === 'arguments' && variable.references.length > 0) variadic.add(scope.block as AnyNode);
      }
    }
    return { root: (isMethod ? (outermost as Property).value : outermost) as FunctionNode, shift, variables, variadic };
  });
}

/** Whether a variable only ever holds what its one declaration gives it. */
export function isSetOnce({ defs, references, identifiers }: Variable): boolean {
  return defs.length === 1 && references.every((it) => !it.isWrite() || it.identifier === identifiers[0]);
}

/** The function that declares a variable. */
export function ownerOf({ scope }: Variable): AnyNode {
  return scope.variableScope.block as AnyNode;
}

/** The function that a variable stands for from the start, if it is the name of one. */
export function functionNamedBy(variable: Variable): FunctionNode | undefined {
  const [definition] = variable.defs;
  return definition?.type === 'FunctionName' && isSetOnce(variable) ? (definition.node as FunctionNode) : undefined;
}

/** esbuild wraps a function in `__name(f, "f")`, which returns it. */
export function withoutNaming(node: AnyNode): AnyNode {
  const isNaming = node.type === 'CallExpression' && node.callee.type === 'Identifier' && node.callee.name === '__name';
  return isNaming && node.arguments.length === 2 ? node.arguments[0] : node;
}
