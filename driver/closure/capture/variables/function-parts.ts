import { existsSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { FACTORY_PARAMETER } from '../../../../core/closure/format.js';
import {
  IMPORT_META,
  syntaxOf,
  type FreeVariable,
  type ModuleCall,
  type FunctionSyntax,
} from '../../analyze/function-syntax.js';
import type { Edit } from '../../analyze/source-text.js';
import { WHOLE } from '../../analyze/usage.js';
import { isUninitialized, type FunctionInternals, type FunctionLocation, type Scope } from '../../inspect/inspector.js';
import { fileOf } from '../../inspect/scripts.js';
import { isDeclaration } from '../../inspect/source-position.js';
import { bundleKeyOf, type BundleNeed } from '../../packages/bundle-need.js';
import { isTopLevel, PackageValue } from '../../packages/package-index.js';
import { isObject, type AnyFunction } from '../../reflection.js';
import { isUserGlobal } from '../by-name/builtin-index.js';
import { knownName, namedInPackage, provenanceOf } from '../by-name/provenance.js';
import { JsonLiteral, NamedValue, type GraphNode } from '../graph.js';
import { Refusal } from '../refusal.js';

/** A variable that a function captures, with the value that it has now. */
export interface Binding {
  readonly variable: FreeVariable;
  readonly value: unknown;
  /**
   * The index of the scope that declares it, innermost first. Absent if it is not read from the function's scopes, as
   * for a variable that Mayfly adds.
   */
  readonly level?: number;
  /** Set if functions share the variable and one of them assigns it. */
  cell?: object;
}

/** What it takes to define a function again. */
export interface FunctionParts {
  readonly syntax: FunctionSyntax;
  readonly location: FunctionLocation | undefined;
  readonly scopes: readonly Scope[];
  readonly bindings: Binding[];
  readonly edits: Edit[];
  readonly strict: boolean;
  /** The function's name was removed from its text, so that its mentions of itself refer to a captured variable. */
  readonly renamed: boolean;
  /** The values of a class's private static fields. */
  privateStatics?: readonly unknown[];
}

/** Reads the variables of the function that `node` holds, and sets `node.parts`. */
export function readParts(node: GraphNode, internals: FunctionInternals): FunctionParts {
  const fn = node.value as AnyFunction;
  const { location, scopes } = internals;
  const syntax = syntaxOf(fn);
  const renamed = syntax.self !== undefined && ownNameIsVariable(fn, syntax, internals);
  const parts: FunctionParts = {
    syntax,
    location,
    scopes,
    bindings: [],
    edits: [...syntax.edits, ...(renamed ? [syntax.self!.declaredAt] : [])],
    strict: syntax.parsesAsStrict && !Object.hasOwn(fn, 'caller'),
    renamed,
  };
  node.parts = parts;
  if (syntax.obstacle) throw new Refusal(node, syntax.obstacle.problem, syntax.obstacle.at);

  const loadsModule = (call: ModuleCall): boolean =>
    call.callee === 'import' || isRequire(readVariable(node, call.through!)?.value);
  const calls = syntax.moduleCalls.filter(loadsModule);
  for (const variable of renamed ? [...syntax.free, syntax.self!] : syntax.free) {
    if (variable.mentions.every((mention) => calls.some((call) => call.start === mention.start))) continue;
    const binding = readVariable(node, variable.name);
    if (binding) parts.bindings.push({ variable, ...binding });
    else if (variable.name === 'globalThis' || variable.name === 'global') refuseAddedGlobals(node, variable);
  }

  const add = (name: string, at: number, value: unknown): void => {
    const mentions = [{ start: at, end: at, role: 'plain' as const }];
    parts.bindings.push({ variable: { name, usage: WHOLE, mentions }, value });
  };
  calls.forEach((call, i) => {
    const name = `${FACTORY_PARAMETER}Load${i}`;
    parts.edits.push({ start: call.start, end: call.end, text: `${name}()` });
    add(name, call.start, loaderOf(call, provenanceOf(fn, internals).file));
  });
  if (syntax.importMetas.length > 0) {
    parts.edits.push(...syntax.importMetas);
    add(IMPORT_META, syntax.importMetas[0].start, importMetaOf(provenanceOf(fn, internals).file));
  }
  return parts;
}

/**
 * For a function that a package made: binds it to the worker's own copy of the package's top-level objects, and of the
 * top-level variables that it assigns, instead of shipping copies of them.
 */
export function leaveInPackage(parts: FunctionParts, file: string): void {
  parts.bindings.forEach(({ variable, value, level }, i) => {
    const { name, usage } = variable;
    if (level === undefined || !isTopLevel(file, parts.scopes, level, name)) return;
    const named = namedInPackage(new PackageValue({ kind: usage.assigned ? 'cell' : 'variable', file, name }));
    if (usage.assigned) parts.bindings[i] = { variable, value: undefined, cell: named };
    else if (hasIdentity(value) && !knownName(value)) parts.bindings[i] = { variable, value: named };
  });
}

export function hasIdentity(value: unknown): boolean {
  return isObject(value) || typeof value === 'symbol';
}

/**
 * Reads a variable from the function's scopes. Returns undefined for a global that every worker has, and for a name
 * that nothing declares.
 */
export function readVariable(node: GraphNode, name: string): { value: unknown; level: number } | undefined {
  const { scopes, syntax } = node.parts!;
  const level = levelOf(scopes, name);
  if (level < 0) return undefined;
  let value: unknown;
  try {
    value = scopes[level].object[name];
  } catch {
    // Reading a variable before its declaration throws. The check below reports that case.
  }
  if (value === undefined && scopes[level].description !== 'Global') {
    if (isUninitialized(node.value as AnyFunction, level, name)) {
      const problem =
        `uses \`${name}\`, which has no value yet. Variables are copied when the function is handed over, ` +
        'so move the declaration above that call.';
      throw new Refusal(node, problem, syntax.free.find((it) => it.name === name)?.mentions[0].start);
    }
  }
  return { value, level };
}

function levelOf(scopes: readonly Scope[], name: string): number {
  return scopes.findIndex(({ description, object }) =>
    description === 'Global' ? isUserGlobal(object, name) : Object.hasOwn(object, name),
  );
}

/**
 * Whether a function's mentions of its own name must be captured as a variable. After `fib = memoize(fib)`, for
 * example, the `fib` inside the declaration of fib means the wrapper, not the function itself.
 */
function ownNameIsVariable(
  fn: AnyFunction,
  { self, source }: FunctionSyntax,
  { scopes, location }: FunctionInternals,
): boolean {
  const holder = scopes[levelOf(scopes, self!.name)]?.object;
  if (!holder || !location) return false;
  const isUnchanged = Object.getOwnPropertyDescriptor(holder, self!.name)!.value === fn && !self!.usage.assigned;
  return !isUnchanged && isDeclaration(source, location);
}

function refuseAddedGlobals(node: GraphNode, { name, usage, mentions }: FreeVariable): void {
  const added = [...usage.keys.keys()].find((key) => isUserGlobal(globalThis, key) && !isBuiltin(key));
  if (added === undefined) return;
  const problem = `uses \`${name}.${added}\`, which a worker's global object lacks. Copy it to a constant, and use that.`;
  throw new Refusal(node, problem, mentions[0].start);
}

function isRequire(value: unknown): boolean {
  return typeof value === 'function' && 'resolve' in value && 'cache' in value;
}

function loaderOf({ callee, specifier }: ModuleCall, file: string | undefined): NamedValue {
  if (isBuiltin(specifier))
    return new NamedValue({ kind: 'builtin-loader', module: specifier, async: callee === 'import' });
  const from = file ? dirname(file) : process.cwd();
  const need: BundleNeed = { kind: callee, specifier: undoRewriting(specifier, from), from };
  return new NamedValue({ kind: 'package', key: bundleKeyOf(need) }, need);
}

/**
 * Recovers a specifier that can be resolved. `mayfly run` rewrites specifiers to file URLs, and Vitest to paths that
 * start from its root folder or from `/@fs`.
 */
function undoRewriting(specifier: string, from: string): string {
  const path = fileOf(specifier.replace(/^\/@fs/, ''));
  if (path === undefined || existsSync(path)) return path ?? specifier;
  for (let root = from; root !== dirname(root); root = dirname(root)) {
    if (existsSync(join(root, path))) return join(root, path);
  }
  return path;
}

function importMetaOf(file: string | undefined): object {
  return new JsonLiteral(file ? { url: pathToFileURL(file).href, filename: file, dirname: dirname(file) } : {});
}

const FUNCTION_KEYS: ReadonlySet<PropertyKey> = new Set(['prototype', 'arguments', 'caller']);

/** Whether evaluating the function's text gives it this property. */
export function isImplied(
  key: PropertyKey,
  { value }: PropertyDescriptor,
  { syntax, renamed }: FunctionParts,
): boolean {
  if (key === 'name') return !renamed && value === syntax.name;
  return key === 'length' ? value === syntax.length : FUNCTION_KEYS.has(key);
}
