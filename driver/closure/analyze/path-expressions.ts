// Works out, without running it, which paths a piece of code passes to functions.
import fs from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { types } from 'node:util';
import type { AnyNode, CallExpression, NewExpression } from 'acorn';
import type { Scope } from 'eslint';
import { isObject, ownValue } from '../reflection.js';
import { parentsIn, scopesOf } from './ast.js';

/** Stands for the part of a path that is known only when the code runs. */
export const UNKNOWN = '__unknown__';
export const READS_FILES =
  /\b(readFile|createReadStream|readdir|opendir|openAsBlob|open|exists|access|l?stat|copyFile)(Sync)?\d*\b/;

/** Functions of `node:fs` whose names many other things have too. */
const COMMON_NAMES = /^(open|exists|access|stat|copyFile)$/;
const NEVER_READS =
  /^(write|append|createWrite|mkd|rm|unlink|log$|warn$|error$|push$|basename|extname|relative|createRequire)/;
const MOST_VALUES = 256;

export interface PathArgument {
  /** A path, absolute or not, which may contain `UNKNOWN`. */
  readonly path: string;
  /** Whether the function is one of those of `node:fs` that read. */
  readonly isRead: boolean;
  readonly call: AnyNode;
}

/** Each takes strings, with a URL as its text, and gives a path or the text of a URL. */
const PATH_FUNCTIONS: Readonly<Record<string, (...args: string[]) => string>> = {
  join,
  dirname,
  normalize: join,
  resolve: (...parts) => join(...parts.slice(Math.max(0, parts.findLastIndex(isAbsolute)))),
  fileURLToPath: (url) => fileURLToPath(url),
  pathToFileURL: (path) => (isAbsolute(path) ? pathToFileURL(path).href : path),
  URL: (url, base) => new URL(url, base).href,
  cwd: () => '.',
};

/** @param valueOf Gives the value of a free variable, or of `import.meta`, and otherwise undefined. */
export function pathArgumentsIn(program: AnyNode, valueOf: (name: string) => unknown): PathArgument[] {
  const evaluator = new Evaluator(program, valueOf);
  const found: PathArgument[] = [];
  for (const call of parentsIn(program).keys()) {
    if (call.type !== 'CallExpression' && call.type !== 'NewExpression') continue;
    const name = evaluator.calleeOf(call);
    if (Object.hasOwn(PATH_FUNCTIONS, name) || NEVER_READS.test(name)) continue;
    const isRead = COMMON_NAMES.test(name) ? evaluator.callsFs(call, name) : READS_FILES.test(name);
    for (const argument of isRead ? call.arguments.slice(0, 1) : call.arguments.flatMap(leavesOf)) {
      for (const text of evaluator.textsOf(argument)) {
        const path = text.startsWith('file:') ? attempt(PATH_FUNCTIONS.fileURLToPath, [text]) : text;
        if (path !== '' && !path.startsWith(UNKNOWN) && !path.includes('\0')) found.push({ path, isRead, call });
      }
    }
  }
  return found;
}

function leavesOf(node: AnyNode | null): AnyNode[] {
  if (node?.type === 'ArrayExpression') return node.elements.flatMap(leavesOf);
  if (node?.type === 'ObjectExpression') return node.properties.flatMap(leavesOf);
  return node?.type === 'Property' ? leavesOf(node.value) : node ? [node] : [];
}

function attempt(compute: (...args: string[]) => string, args: string[]): string {
  try {
    return compute(...args);
  } catch {
    return UNKNOWN;
  }
}

/** Gives all the values that an expression may have. It never calls a function or a getter of the program's. */
class Evaluator {
  readonly #valueOf: (name: string) => unknown;
  readonly #variables = new Map<unknown, Scope.Variable | null>();
  readonly #values = new Map<AnyNode, unknown[]>();

  constructor(program: AnyNode, valueOf: (name: string) => unknown) {
    this.#valueOf = valueOf;
    for (const { references } of scopesOf(program).scopes)
      for (const { identifier, resolved } of references) this.#variables.set(identifier, resolved);
  }

  /** The name of the function that is called, without the digits that a bundler adds to make names unique. */
  calleeOf({ callee }: CallExpression | NewExpression): string {
    const node = callee.type === 'SequenceExpression' ? callee.expressions.at(-1)! : callee;
    const named = node.type === 'MemberExpression' ? node.property : node;
    if (named.type !== 'Identifier') return '';
    const [value] = node === named ? this.#valuesOf(node) : [];
    const own = typeof value === 'function' && !types.isProxy(value) ? String(ownValue(value, 'name')) : '';
    return READS_FILES.test(own) || Object.hasOwn(PATH_FUNCTIONS, own) ? own : named.name.replace(/\d+$/, '');
  }

  callsFs({ callee }: CallExpression | NewExpression, name: string): boolean {
    const [value] = this.#valuesOf(callee.type === 'SequenceExpression' ? callee.expressions.at(-1)! : callee);
    return value !== undefined && [fs, fs.promises].some((owner) => Reflect.get(owner, name) === value);
  }

  textsOf(node: AnyNode): string[] {
    return this.#valuesOf(node).map((value) => {
      if (typeof value === 'string' || typeof value === 'number') return String(value);
      return !types.isProxy(value) && value instanceof URL ? value.href : UNKNOWN;
    });
  }

  #valuesOf(node: AnyNode): unknown[] {
    if (!this.#values.has(node)) {
      // This ends the recursion if a variable is defined by itself.
      this.#values.set(node, [UNKNOWN]);
      const values = [...new Set(this.#evaluate(node))];
      if (values.length > 0 && values.length <= MOST_VALUES) this.#values.set(node, values);
    }
    return this.#values.get(node)!;
  }

  #evaluate(node: AnyNode): unknown[] {
    switch (node.type) {
      case 'Literal':
        return [node.value];
      case 'MetaProperty':
        return [this.#valueOf('import.meta')];
      case 'Identifier':
        return this.#variable(node);
      case 'ChainExpression':
        return this.#valuesOf(node.expression);
      case 'ConditionalExpression':
        return [node.consequent, node.alternate].flatMap((it) => this.#valuesOf(it));
      case 'LogicalExpression':
        return [node.left, node.right].flatMap((it) => this.#valuesOf(it));
      case 'BinaryExpression':
        return node.operator === '+' ? this.#apply((left, right) => left + right, [node.left, node.right]) : [];
      case 'TemplateLiteral': {
        const raw = node.quasis.map(({ value }) => value.cooked ?? '');
        return this.#apply((...parts) => String.raw({ raw }, ...parts), node.expressions);
      }
      case 'MemberExpression': {
        const keys = node.computed ? this.textsOf(node.property) : [(node.property as { name: string }).name];
        return this.#valuesOf(node.object).flatMap((owner) => keys.flatMap((key) => membersOf(owner, key)));
      }
      case 'CallExpression':
      case 'NewExpression': {
        const name = this.calleeOf(node);
        return Object.hasOwn(PATH_FUNCTIONS, name) ? this.#apply(PATH_FUNCTIONS[name], node.arguments) : [];
      }
      default:
        return [];
    }
  }

  #variable(node: AnyNode & { name: string }): unknown[] {
    const variable = this.#variables.get(node);
    if (!variable) return [this.#valueOf(node.name)];
    const assigned = variable.references.filter((reference) => reference.isWrite());
    const values = assigned.flatMap((reference) => {
      const isWhole = !(reference as { partial?: boolean }).partial && !reference.isRead();
      return reference.writeExpr && isWhole ? this.#valuesOf(reference.writeExpr as AnyNode) : [UNKNOWN];
    });
    return variable.defs[0]?.type === 'Variable' ? values : [UNKNOWN, ...values];
  }

  #apply(compute: (...args: string[]) => string, operands: readonly AnyNode[]): string[] {
    let lists: string[][] = [[]];
    for (const operand of operands) {
      const texts = this.textsOf(operand);
      const choices = lists.length * texts.length > MOST_VALUES ? [UNKNOWN] : texts;
      lists = lists.flatMap((list) => choices.map((text) => [...list, text]));
    }
    return lists.map((args) => attempt(compute, args));
  }
}

/** The values of `owner[key]`. For an unknown key, these are all the members of a small table. */
function membersOf(owner: unknown, key: string): unknown[] {
  if (typeof owner === 'string' && owner.startsWith('file:'))
    return membersOf(URL.canParse(owner) && new URL(owner), key);
  if (!isObject(owner) || types.isProxy(owner) || ArrayBuffer.isView(owner)) return [UNKNOWN];
  if (owner instanceof URL) return [key === 'href' || key === 'pathname' ? owner[key] : UNKNOWN];
  if (!key.includes(UNKNOWN)) {
    // The exports of a compiled module are getters, which only return a variable.
    const isModule =
      owner === fs || ownValue(owner, '__esModule') === true || ownValue(owner, Symbol.toStringTag) === 'Module';
    try {
      return [isModule ? Reflect.get(owner, key) : ownValue(owner, key)];
    } catch {
      return [UNKNOWN];
    }
  }
  const keys = Array.isArray(owner) && owner.length > MOST_VALUES ? [] : Object.keys(owner);
  return keys.length === 0 || keys.length > MOST_VALUES ? [UNKNOWN] : keys.map((it) => ownValue(owner, it));
}
