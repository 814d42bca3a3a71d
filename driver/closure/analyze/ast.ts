import { createRequire } from 'node:module';
import type { AnyNode, Options, Program } from 'acorn';
import type { ScopeManager } from 'eslint-scope';

/** Loads a dependency when it is first needed, and by its CommonJS build, which is the quicker to load. */
export const loadDependency: NodeJS.Require = createRequire(import.meta.url);

/** Parses code that V8 has already accepted, so anything that depends on its surroundings is allowed. */
export function parse(source: string, options?: Partial<Options>): Program {
  return (loadDependency('acorn') as typeof import('acorn')).parse(source, {
    ecmaVersion: 'latest',
    ranges: true,
    allowSuperOutsideMethod: true,
    allowImportExportEverywhere: true,
    allowReturnOutsideFunction: true,
    checkPrivateFields: false,
    ...options,
  });
}

/** Parses a whole file, of either kind. Undefined if it is not JavaScript. */
export function parseFile(source: string): Program | undefined {
  for (const sourceType of ['module', 'script'] as const) {
    try {
      return parse(source, { sourceType });
    } catch {
      // The other kind may accept it.
    }
  }
  return undefined;
}

/** The scopes of some code, in which even a variable of the top level is not a global. */
export function scopesOf(program: AnyNode): ScopeManager {
  return (loadDependency('eslint-scope') as typeof import('eslint-scope')).analyze(program as never, {
    ecmaVersion: 2022,
    sourceType: 'module',
    fallback: 'iteration',
    ignoreEval: true,
  });
}

/** The scopes of what `parseAlone` gave. */
export function scopeManagerOf(program: AnyNode): ScopeManager {
  return (loadDependency('eslint-scope') as typeof import('eslint-scope')).analyze(program as never, {
    ecmaVersion: 2022,
    fallback: 'iteration',
    ignoreEval: true,
  });
}

export function literalText(node: AnyNode): string | undefined {
  if (node.type === 'TemplateLiteral' && node.expressions.length === 0) return node.quasis[0].value.cooked ?? undefined;
  return node.type === 'Literal' && typeof node.value === 'string' ? node.value : undefined;
}

export type Parents = ReadonlyMap<AnyNode, AnyNode>;

/** Maps every node below `root` to its parent. */
export function parentsIn(root: AnyNode): Parents {
  const parents = new Map<AnyNode, AnyNode>();
  const queue = [root];
  for (const node of queue) {
    for (const field of Object.values(node)) {
      for (const child of (Array.isArray(field) ? field : [field]) as (AnyNode | null)[]) {
        if (typeof child?.type !== 'string') continue;
        parents.set(child, node);
        queue.push(child);
      }
    }
  }
  return parents;
}

/**
 * Finds the function, class field or static block that binds `this` at `node`. `inArrow` says whether an arrow function
 * lies between the two.
 */
export function thisOwnerOf(node: AnyNode, parents: Parents): { owner: AnyNode | undefined; inArrow: boolean } {
  let inArrow = false;
  for (let child = node, at = parents.get(node); at; child = at, at = parents.get(at)) {
    inArrow ||= at.type === 'ArrowFunctionExpression';
    const owns =
      at.type === 'PropertyDefinition'
        ? at.value === child
        : at.type === 'FunctionExpression' || at.type === 'FunctionDeclaration' || at.type === 'StaticBlock';
    if (owns) return { owner: at, inArrow };
  }
  return { owner: undefined, inArrow };
}
