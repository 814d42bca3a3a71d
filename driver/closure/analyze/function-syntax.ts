import type { AnyNode, ClassExpression, FunctionExpression, Identifier, Property } from 'acorn';
import { FACTORY_PARAMETER } from '../../../core/closure/format.js';
import { ARROW_THIS } from '../markers.js';
import { sourceOf, type AnyFunction } from '../reflection.js';
import { literalText, parentsIn, parse, scopeManagerOf, thisOwnerOf, type Parents } from './ast.js';
import { classSyntaxOf, type ClassSyntax } from './class-syntax.js';
import type { Edit } from './source-text.js';
import { keepNamesSpans, type Span } from './strip-keep-names.js';
import { noteUsage, noUsage, type ValueUsage } from './usage.js';

/** One appearance of a variable. All offsets are into the function's source text. */
export interface Mention {
  readonly start: number;
  readonly end: number;
  readonly role: 'plain' | 'shorthand' | 'callee';
}

export interface FreeVariable {
  readonly name: string;
  readonly usage: ValueUsage;
  readonly mentions: Mention[];
}

/** An `import('x')` or `require('x')`. */
export interface ModuleCall {
  readonly start: number;
  readonly end: number;
  readonly callee: 'import' | 'require';
  readonly specifier: string;
  /** The variable that is called, which may turn out not to be Node's `require`. */
  readonly through?: string;
}

/** All that a function's source text says about shipping it. */
export interface FunctionSyntax {
  readonly source: string;
  readonly form: 'arrow' | 'function' | 'method' | 'class';
  /** The `name` and `length` that the text alone gives the function. */
  readonly name: string | undefined;
  readonly length: number;
  readonly parsesAsStrict: boolean;
  readonly free: readonly FreeVariable[];
  /**
   * The mentions of a named function within its own body. If the function is a declaration, its name is an outer
   * variable, which may since have been reassigned. `declaredAt` is the edit that removes the name.
   */
  readonly self?: FreeVariable & { readonly declaredAt: Edit };
  readonly thisUsage: ValueUsage;
  readonly usesSuper: boolean;
  readonly moduleCalls: readonly ModuleCall[];
  readonly importMetas: readonly Edit[];
  /** Changes that the text needs to compile alone. */
  readonly edits: readonly Edit[];
  /** Why the function cannot be shipped, if it cannot, and the offset of the cause. */
  readonly obstacle?: { readonly at: number; readonly problem: string };
  readonly class?: ClassSyntax;
}

/** The captured variable that replaces `import.meta` in shipped code. */
export const IMPORT_META = `${FACTORY_PARAMETER}Meta`;
/** What Vitest rewrites `import()` to. */
const VITEST_IMPORT = '__vite_ssr_dynamic_import__';
const CACHE_LIMIT = 5000;
const cache = new Map<string, FunctionSyntax>();

export function syntaxOf(fn: AnyFunction): FunctionSyntax {
  const source = sourceOf(fn);
  if (!cache.has(source)) {
    if (cache.size >= CACHE_LIMIT) cache.clear();
    cache.set(source, analyze(source));
  }
  return cache.get(source)!;
}

/**
 * Parses a function's text, which is either an expression or a method, and may or may not be valid in strict mode. It
 * is wrapped in an outer function so that `new.target` is legal in an arrow. `shift` is the offset of the text within
 * what was parsed.
 */
export function parseAlone(source: string): { program: AnyNode; shift: number; isMethod: boolean; strict: boolean } {
  let failure: unknown;
  for (const directive of ['"use strict";', '']) {
    for (const isMethod of [false, true]) {
      const before = `${directive}(function(){(${isMethod ? '{' : ''}`;
      // A private method's name is legal only in a class, so its `#` becomes `_`.
      const text = isMethod ? source.replace(/^((?:async|get|set)?[\s*]*)#/, '$1_') : source;
      try {
        const program = parse(`${before}${text}\n${isMethod ? '}' : ''})})`);
        return { program, shift: before.length, isMethod, strict: directive !== '' };
      } catch (error) {
        failure ??= error;
      }
    }
  }
  throw failure;
}

function analyze(source: string): FunctionSyntax {
  const { program, shift, isMethod, strict } = parseAlone(source);
  const parents = parentsIn(program);
  const outermost = [...parents.keys()].find((node) => node.start === shift)!;
  const root = isMethod ? (outermost as Property).value : outermost;
  const span = ({ start, end }: Span): { start: number; end: number } => ({
    start: start - shift,
    end: end - shift,
  });

  const classSyntax =
    root.type === 'ClassExpression' ? classSyntaxOf(root as ClassExpression, source, shift) : undefined;
  const edits = [...(classSyntax?.edits ?? [])];
  if (isMethod) {
    const { computed, key } = outermost as Property;
    if (computed || source[key.start - shift] === '#') edits.push({ ...span(key), text: computed ? '0' : '_' });
  }
  for (const [node, parent] of parents)
    edits.push(
      ...keepNamesSpans(node, parent)
        .map((it) => ({ ...span(it), text: '' }))
        .filter((it) => !edits.some(({ start, end }) => it.start >= start && it.end <= end)),
    );
  const isKept = (node: AnyNode): boolean =>
    !edits.some(({ start, end }) => node.start - shift >= start && node.end - shift <= end);

  const thisUsage = noUsage();
  const moduleCalls: ModuleCall[] = [];
  const importMetas: Edit[] = [];
  let usesSuper = false;
  let obstacle: FunctionSyntax['obstacle'];
  const noteObstacle = (node: AnyNode, problem: string): void => {
    obstacle ??= { at: node.start - shift, problem };
  };
  const noteModuleCall = (
    call: AnyNode,
    callee: ModuleCall['callee'],
    argument: AnyNode | undefined,
    through?: string,
  ): void => {
    const specifier = argument && literalText(argument);
    if (specifier !== undefined) moduleCalls.push({ ...span(call), callee, specifier, through });
    else if (callee === 'import')
      noteObstacle(
        call,
        'calls import() with a computed name. Write the name as a string, so that the module can be bundled.',
      );
  };

  for (const [node, parent] of parents) {
    if (!isKept(node)) continue;
    if (node.type === 'ImportExpression') noteModuleCall(node, 'import', node.source);
    else if (node.type === 'MetaProperty' && node.meta.name === 'import')
      importMetas.push({ ...span(node), text: IMPORT_META });
    else if (node.type === 'PrivateIdentifier' && !isDeclaredAbove(node.name, node, parents)) {
      thisUsage.whole = true;
      noteObstacle(
        node,
        `uses #${node.name}, which exists only inside its class. Copy the value to a local constant first, and use that.`,
      );
    } else if (node.type === 'ThisExpression' || node.type === 'Super' || node.type === 'MetaProperty') {
      const { owner } = thisOwnerOf(node, parents);
      if (owner!.start < shift) noteObstacle(node, lexicalProblem(node));
      else if (owner === root && node.type === 'ThisExpression' && !isThisAlias(parent))
        noteUsage(thisUsage, node, parents);
      else if (owner === root && node.type === 'Super') {
        usesSuper = true;
        thisUsage.whole = true;
      }
    }
  }

  const scopes = scopeManagerOf(program);
  const free = new Map<string, FreeVariable>();
  const ownName = root.type === 'FunctionExpression' ? root.id : undefined;
  const self = ownName ? { ...newVariable(ownName.name), declaredAt: { ...span(ownName), text: '' } } : undefined;
  for (const reference of scopes.scopes.flatMap((scope) => scope.references)) {
    const node = reference.identifier as Identifier;
    const parent = parents.get(node)!;
    const { name } = node;
    const { resolved } = reference;
    const call = parent.type === 'CallExpression' && parent.callee === node ? parent : undefined;
    if (!isKept(node)) continue;
    if (self && resolved?.identifiers[0] === ownName) noteMention(self, node, parents, shift);
    else if (name === 'arguments' && resolved && (resolved.scope.block as AnyNode).start < shift) {
      noteObstacle(node, 'uses the arguments of the function around it. Name them with a rest parameter.');
    } else if (resolved?.defs[0]?.type === 'Variable' && name === ARROW_THIS) {
      if (thisOwnerOf(node, parents).owner === root && !reference.init) noteUsage(thisUsage, node, parents);
    } else if (resolved) continue;
    else if (call && name === 'eval')
      noteObstacle(node, 'calls eval, which hides the variables that it uses. Use new Function, and pass them in.');
    else if (call && name === VITEST_IMPORT) noteModuleCall(call, 'import', call.arguments[0]);
    else {
      if (call && /^(__)?require\d*$/.test(name)) noteModuleCall(call, 'require', call.arguments[0], name);
      if (!free.has(name)) free.set(name, newVariable(name));
      noteMention(free.get(name)!, node, parents, shift);
    }
  }

  return {
    source,
    form: isMethod ? 'method' : formOf(root),
    name: isMethod ? undefined : ((root as FunctionExpression).id?.name ?? ''),
    length: lengthOf(root),
    parsesAsStrict: strict,
    free: [...free.values()],
    self: self?.mentions.length ? self : undefined,
    thisUsage,
    usesSuper,
    moduleCalls,
    importMetas,
    edits,
    obstacle,
    class: classSyntax,
  };
}

function formOf(node: AnyNode): FunctionSyntax['form'] {
  if (node.type === 'ClassExpression') return 'class';
  return node.type === 'ArrowFunctionExpression' ? 'arrow' : 'function';
}

function lengthOf(node: AnyNode): number {
  if (node.type === 'ClassExpression') {
    const constructor = node.body.body.find((it) => it.type === 'MethodDefinition' && it.kind === 'constructor');
    return constructor?.type === 'MethodDefinition' ? lengthOf(constructor.value) : 0;
  }
  const { params } = node as FunctionExpression;
  const optional = params.findIndex(({ type }) => type === 'AssignmentPattern' || type === 'RestElement');
  return optional < 0 ? params.length : optional;
}

/**
 * Whether this is the `const thi$ = this` that `mayfly run` inserts. It is not itself a use of `this`, but the uses of
 * `thi$` are.
 */
function isThisAlias(node: AnyNode): boolean {
  return node.type === 'VariableDeclarator' && node.id.type === 'Identifier' && node.id.name === ARROW_THIS;
}

function newVariable(name: string): FreeVariable {
  return { name, usage: noUsage(), mentions: [] };
}

function noteMention(variable: FreeVariable, node: Identifier, parents: Parents, shift: number): void {
  // eslint-scope reports a destructuring target with a default value twice.
  if (variable.mentions.some(({ start }) => start === node.start - shift)) return;
  noteUsage(variable.usage, node, parents);
  const parent = parents.get(node)!;
  const holder = parent.type === 'AssignmentPattern' && parent.left === node ? parents.get(parent)! : parent;
  const isShorthand = holder.type === 'Property' && holder.shorthand;
  const isCallee =
    (parent.type === 'CallExpression' && parent.callee === node) || parent.type === 'TaggedTemplateExpression';
  const role = isShorthand ? 'shorthand' : isCallee ? 'callee' : 'plain';
  variable.mentions.push({ start: node.start - shift, end: node.end - shift, role });
}

function isDeclaredAbove(name: string, node: AnyNode, parents: Parents): boolean {
  for (let at = parents.get(node); at; at = parents.get(at)) {
    if (at.type !== 'ClassBody') continue;
    if (at.body.some((it) => it.type !== 'StaticBlock' && it.key.type === 'PrivateIdentifier' && it.key.name === name))
      return true;
  }
  return false;
}

function lexicalProblem(node: AnyNode): string {
  const word = node.type === 'ThisExpression' ? 'this' : node.type === 'Super' ? 'super' : 'new.target';
  const advice =
    word === 'this'
      ? 'Write `const self = this` before the arrow and use self, or start the job with mayfly run.'
      : 'Copy what it needs to a local constant first, and use that.';
  return `is an arrow that uses the \`${word}\` of the code around it, which Node does not reveal. ${advice}`;
}
