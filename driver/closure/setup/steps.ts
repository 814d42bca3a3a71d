// Turns a statement or a declaration into a step: a small function that repeats it, captured like any other.
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { types } from 'node:util';
import type { AnyNode, Identifier } from 'acorn';
import type { StepHeader } from '../../../core/closure/format.js';
import { parentsIn } from '../analyze/ast.js';
import { applyEdits, type Edit } from '../analyze/source-text.js';
import { declareProgramFunction } from '../capture/by-name/provenance.js';
import { NamedValue } from '../capture/graph.js';
import { digest } from '../digest.js';
import { CELL_KEY } from '../markers.js';
import { packageValueOf } from '../packages/package-index.js';
import { ownValue, prototypeOf, type AnyFunction } from '../reflection.js';
import { contains, loadedBy, unwrap } from './expressions.js';
import type { History } from './history.js';
import { liveValueOf, type ShippedFunction } from './live-values.js';
import { importedValue, loadedFileOf } from './package-imports.js';
import type { ProgramModule, Variable } from './program-module.js';
import type { Program, Target } from './program.js';
import { PROMPT_FILE } from './prompt.js';
import type { SetUpStatement } from './statements.js';
import { checkRepeatable, EXPORTED, textOfDefinition, textOfStatement, Unrepeatable } from './step-text.js';
import type { Excerpt, StepText } from './step-text.js';

const MOST_SEARCHED = 1000;

/** A step before it is captured. */
export interface DraftStep {
  readonly fn: AnyFunction;
  readonly header: Omit<StepHeader, 'changesPackages'>;
}

export interface StepSources {
  readonly program: Program;
  readonly history: History;
  readonly shipped: readonly ShippedFunction[];
  /** The variables that each worker makes for itself, by key. Writing a step may add to them. */
  readonly remade: Map<string, Variable>;
}

/** For each step's function, the program's variables whose values it was given, by name. */
export const variablesOfStep = new WeakMap<object, ReadonlyMap<string, Variable>>();

/** The cell in which a worker keeps a variable that it has made. */
export function cellOf({ key }: Variable): NamedValue {
  return new NamedValue({ kind: 'module-variable', key });
}

export function draftStatement(statement: SetUpStatement, sources: StepSources): DraftStep {
  const { module, node, kind, link, subjects, isCertain } = statement;
  const writer = new StepWriter(sources, module);
  const { text, outermost, isCaught } = textOfStatement(statement, sources.history);
  const order = sources.history.orderOf(module, node, true)!;
  const header = {
    ...placeOf(module, outermost),
    order,
    // At a prompt, the program goes on after a statement that throws.
    isCertain: isCertain && !isCaught && module.file !== PROMPT_FILE,
    mayUseIo: kind === 'connection' || kind === 'import',
  };
  if (link) {
    const target = sources.program.follow(module, link) as Extract<Target, { kind: 'package' }>;
    const { file, isModule } = loadedFileOf(target)!;
    return writer.finish(
      isModule
        ? `await import(${JSON.stringify(file)});`
        : `${writer.bind('require', createRequire(module.file))}(${JSON.stringify(file)});`,
      header,
    );
  }
  checkRepeatable(text, false);
  const body = writer.write(text);
  if (kind !== 'decorator') return writer.finish(body, header);
  // The class has arrived as its decorators left it. They run again only for what they record elsewhere.
  const decorated = writer.write([{ module, node: subjects[0] }]);
  return writer.finish(
    `${writer.bind('__mayflyKeeping', keepingProperties)}(${decorated}, () => { ${body} });`,
    header,
  );
}

export function draftDefinition(variable: Variable, sources: StepSources, isClient: boolean): DraftStep {
  const { module, definition, kind } = variable;
  const text = textOfDefinition(variable, sources.history);
  checkRepeatable(text, isClient);
  const order = sources.history.orderOf(module, definition, true);
  if (!order) throw new Unrepeatable(`\`${variable.name}\` has no value yet`);
  const writer = new StepWriter(sources, module);
  const declared = kind === 'exported' ? [variable] : module.variables.filter((it) => it.definition === definition);
  const stores = declared.map(
    (it, i) =>
      `${writer.bind(`__mayflyCell${i}`, cellOf(it))}.${CELL_KEY} = ${kind === 'exported' ? EXPORTED : it.name};`,
  );
  // A function declaration is hoisted.
  const hoisted = definition.type === 'FunctionDeclaration' ? [-1, ...order] : order;
  const header = { ...placeOf(module, definition), order: hoisted, isCertain: true, mayUseIo: true };
  return writer.finish(`${writer.write(text)}\n${stores.join(' ')}`, { ...header, key: `=${header.key}` });
}

function placeOf(module: ProgramModule, { start }: AnyNode): Pick<StepHeader, 'key' | 'place'> {
  return { key: digest(module.file, String(start)), place: module.source.describe(start) };
}

/** Runs in the worker. `target` is a class or its prototype. */
function keepingProperties(target: object, change: () => void): void {
  const before = Object.getOwnPropertyDescriptors(target) as PropertyDescriptorMap;
  change();
  for (const key of Reflect.ownKeys(before)) Reflect.defineProperty(target, key, before[key]);
}

/** Writes one step, and finds a value for each variable that its text uses. */
class StepWriter {
  readonly #sources: StepSources;
  readonly #module: ProgramModule;
  readonly #values = new Map<string, unknown>();
  readonly #variables = new Map<string, Variable>();

  constructor(sources: StepSources, module: ProgramModule) {
    this.#sources = sources;
    this.#module = module;
  }

  /** Gives the step a variable with this value, and returns its name, which is `name` if that is free. */
  bind(name: string, value: unknown): string {
    const isTaken = this.#values.has(name) && !isSame(this.#values.get(name), value);
    if (isTaken) return this.bind(`${name}$`, value);
    this.#values.set(name, value);
    return name;
  }

  write(text: StepText): string {
    return text.map((part) => (typeof part === 'string' ? part : this.#rewrite(part))).join('');
  }

  finish(body: string, header: DraftStep['header']): DraftStep {
    const source = `'use strict'; return async function () {\n${body}\n}`;
    const fn = new Function(...this.#values.keys(), source)(...this.#values.values()) as AnyFunction;
    declareProgramFunction(fn, this.#module.file, Object.fromEntries(this.#values));
    variablesOfStep.set(fn, this.#variables);
    return { fn, header };
  }

  #rewrite({ module, node: root }: Excerpt): string {
    const edits: Edit[] = [];
    // Parents come before their children, so the outer of two replacements stands.
    for (const node of [root, ...parentsIn(root).keys()]) {
      const [start, end] = [node.start - root.start, node.end - root.start];
      if (edits.some((edit) => edit.start <= start && start < edit.end)) continue;
      const text = this.#replacementFor(module, node, root);
      if (text === undefined) continue;
      const parent = module.parents.get(node)!;
      const isShorthand = parent.type === 'Property' && parent.shorthand && node !== root;
      edits.push({ start, end, text: isShorthand ? `${module.textOf(node)}: ${text}` : text });
    }
    return applyEdits(module.textOf(root), edits);
  }

  #replacementFor(module: ProgramModule, node: AnyNode, root: AnyNode): string | undefined {
    const { file } = module;
    if (node.type === 'MetaProperty' && node.meta.name === 'import') {
      return this.bind('__mayflyImportMeta', { url: pathToFileURL(file).href, filename: file, dirname: dirname(file) });
    }
    if (node.type === 'MemberExpression' && module.textOf(node) === 'process.argv') return JSON.stringify(process.argv);
    if (node.type === 'Identifier') {
      const variable = module.uses.get(node);
      if (!module.uses.has(node) || (variable && contains(root, variable.definition.start))) return undefined;
      if (!variable) return this.#global(module, node);
    } else if (node.type !== 'MemberExpression' && !loadedBy(node)) return undefined;
    const target = this.#sources.program.targetOf(module, node);
    if (!target && node.type === 'MemberExpression') return undefined;
    const name = node.type === 'Identifier' ? node.name : `__mayflyImport${node.start}`;
    const text = this.#textFor(target, name, module, node, root);
    return node.type === 'ImportExpression' ? `Promise.resolve(${this.#asNamespace(target, text)})` : text;
  }

  #asNamespace(target: Target | undefined, text: string): string {
    return target?.kind === 'package' && loadedFileOf(target)?.isModule ? text : `{ ...${text}, default: ${text} }`;
  }

  #global(module: ProgramModule, { name }: Identifier): string | undefined {
    if (name === '__filename' || name === '__dirname')
      return this.bind(name, name === '__dirname' ? dirname(module.file) : module.file);
    if (name === 'require') return this.bind(name, createRequire(module.file));
    if (name === 'module' || name === 'exports') throw new Unrepeatable(`it uses \`${name}\``);
    return undefined;
  }

  #textFor(target: Target | undefined, name: string, module: ProgramModule, use: AnyNode, root: AnyNode): string {
    const { program, shipped, remade } = this.#sources;
    if (target?.kind === 'package') return this.bind(name, importedValue(target, program));
    if (target?.kind === 'value') return this.bind(name, target.value);
    if (target?.kind !== 'variable') throw new Unrepeatable(`it uses \`${module.textOf(use)}\``);
    const { variable } = target;
    const live = remade.has(variable.key) || isPackageAlias(variable) ? undefined : liveValueOf(variable, shipped);
    // A function reads a variable when it is called, so the present value is right. Any other use saw the value then.
    const isReadLater = module.functionAround(use) !== module.functionAround(root);
    const hasChanged = variable.references.some(
      (it) =>
        it.isWrite() && !it.init && (it.identifier as Identifier).start > root.start && variable.module === module,
    );
    if (live && !holdsPackageObject(live.value) && (isReadLater || !hasChanged || typeof live.value === 'function')) {
      const bound = this.bind(name, live.value);
      this.#variables.set(bound, variable);
      return bound;
    }
    remade.set(variable.key, variable);
    return `${this.bind(name, cellOf(variable))}.${CELL_KEY}`;
  }
}

/** A compiler's adapter around a package is a copy of its exports, which must be made from the worker's package. */
function isPackageAlias({ definition }: Variable): boolean {
  return (
    definition.type === 'VariableDeclarator' && !!definition.init && loadedBy(unwrap(definition.init)) !== undefined
  );
}

/**
 * After `pkg.rates = rates`, the program's object looks like one of the package's, and would travel as a mere name. So
 * a variable that holds such an object is made again from its declaration, which is right whoever made the object.
 */
function holdsPackageObject(root: unknown): boolean {
  const reached = new Set([root]);
  for (const value of reached) {
    if (typeof value !== 'object' || value === null || types.isProxy(value)) continue;
    if (packageValueOf(value)) return true;
    if (reached.size < MOST_SEARCHED && prototypeOf(value) === Object.prototype)
      for (const key of Object.keys(value)) reached.add(ownValue(value, key));
  }
  return false;
}

function isSame(a: unknown, b: unknown): boolean {
  if (a instanceof NamedValue && b instanceof NamedValue)
    return JSON.stringify(a.reference) === JSON.stringify(b.reference);
  return Object.is(a, b);
}
