// Works out what the program's expressions refer to, across its files, without evaluating them.
import { isBuiltin } from 'node:module';
import { basename, dirname } from 'node:path';
import type { AnyNode } from 'acorn';
import { staticKey } from '../analyze/usage.js';
import { fileOf, readIfPresent } from '../inspect/scripts.js';
import { findPackage, packageNameIn, packageOf, type Package } from '../packages/package-layout.js';
import { loadedBy, unwrap } from './expressions.js';
import { sourceOfModule } from './module-source.js';
import { isProgramFile, ProgramFiles } from './program-files.js';
import { PROMPT_FILE, promptCode } from './prompt.js';
import { MODULE_EXPORTS, ProgramModule, WHOLE_MODULE, type Link, type Variable } from './program-module.js';

/** These only run the program, and are no part of what its functions do. */
const TOOLS = /^(mayfly-rdd|vitest|@jest\/globals)$/;

export type Target =
  | { readonly kind: 'variable'; readonly variable: Variable }
  | { readonly kind: 'package'; readonly owner: Package; readonly link: Link; readonly from: ProgramModule }
  | { readonly kind: 'module'; readonly module: ProgramModule }
  /** One of Node's modules or a JSON file, or an export of it. */
  | { readonly kind: 'value'; readonly value: unknown }
  | { readonly kind: 'global'; readonly name: string };

/** The files of the program, each parsed when it is first needed. */
export class Program {
  readonly files = new ProgramFiles();
  readonly #modules = new Map<string, ProgramModule | undefined>();

  /** Takes in these files, all that the process has loaded, and what has been typed at a prompt. */
  update(files: readonly string[]): void {
    this.files.include(files.filter(isProgramFile));
    const typed = promptCode();
    if (typed === (this.files.texts.get(PROMPT_FILE) ?? '')) return;
    this.files.texts.set(PROMPT_FILE, typed);
    this.#modules.delete(PROMPT_FILE);
  }

  moduleOf(file: string): ProgramModule | undefined {
    if (!this.#modules.has(file)) {
      const source = sourceOfModule(file);
      this.#modules.set(file, source && new ProgramModule(file, source));
    }
    return this.#modules.get(file);
  }

  /** The modules whose text has one of these words, and those that may import them. A large program is not all parsed. */
  modulesMentioning(words: readonly string[]): ProgramModule[] {
    const texts = [...this.files.texts];
    const having = (some: readonly string[]): string[] =>
      texts.filter(([, text]) => some.some((word) => text.includes(word))).map(([file]) => file);
    const direct = having(words);
    return [...new Set([...direct, ...having(direct.map(importedAs))])].flatMap((file) => this.moduleOf(file) ?? []);
  }

  /** What a name, a `require` call or a member of one of the program's modules stands for. */
  targetOf(module: ProgramModule, node: AnyNode): Target | undefined {
    if (node.type === 'Identifier') {
      const variable = module.uses.get(node);
      if (variable) return this.targetOfVariable(variable);
      return node.name === 'exports' ? { kind: 'module', module } : { kind: 'global', name: node.name };
    }
    if (node.type === 'MemberExpression') {
      const holder = this.targetOf(module, unwrap(node.object));
      const key = staticKey(node.property, node.computed);
      return holder?.kind === 'module' && key !== undefined ? this.exportOf(holder.module, key) : undefined;
    }
    const loaded = loadedBy(node);
    return loaded && this.follow(module, { ...loaded, name: WHOLE_MODULE });
  }

  targetOfVariable(variable: Variable): Target | undefined {
    const { module, definition } = variable;
    const link = module.linkOf(variable);
    const target = link && this.follow(module, link);
    // A declaration that requires a package may also adapt it, so it is run again like any other.
    const isDeclared =
      definition.type === 'VariableDeclarator' && target?.kind !== 'variable' && target?.kind !== 'module';
    return link && !isDeclared ? target : { kind: 'variable', variable };
  }

  /**
   * The package, variable or global that an expression such as `axios.defaults.headers` is a part of.
   * @param initialValueOf Gives the expression that a variable starts as, which is followed if it is such a part too.
   */
  subjectOf(module: ProgramModule, expression: AnyNode, initialValueOf: InitialValue): Target | undefined {
    const node = unwrap(expression);
    const target = this.targetOf(module, node);
    if (!target)
      return node.type === 'MemberExpression' ? this.subjectOf(module, node.object, initialValueOf) : undefined;
    const initial = target.kind === 'variable' ? initialValueOf(target.variable) : undefined;
    // Each variable is followed once, since `var a = a.b` starts as a part of itself.
    const onward: InitialValue = (it) =>
      target.kind === 'variable' && it === target.variable ? undefined : initialValueOf(it);
    const whole = initial && this.subjectOf(initial.module, initial.node, onward);
    return whole && whole.kind !== 'global' ? whole : target;
  }

  exportOf(module: ProgramModule, name: string, seen = new Set<ProgramModule>()): Target | undefined {
    const found = module.exports.get(name) ?? (name === 'default' ? module.exports.get(MODULE_EXPORTS) : undefined);
    if (found) return 'specifier' in found ? this.follow(module, found) : this.targetOfVariable(found);
    seen.add(module);
    for (const specifier of module.reexported) {
      const file = this.files.resolve(specifier, module.file);
      const other = file === undefined ? undefined : this.moduleOf(file);
      const target = other && !seen.has(other) ? this.exportOf(other, name, seen) : undefined;
      if (target) return target;
    }
    return undefined;
  }

  follow(from: ProgramModule, link: Link): Target | undefined {
    const { specifier, name, byImport } = link;
    if (isBuiltin(specifier)) return memberOf(process.getBuiltinModule(specifier), name);
    const path = fileOf(specifier);
    const owner = path
      ? packageOf(path)
      : /^[@\w]/.test(specifier)
        ? findPackage(packageNameIn(specifier), dirname(from.file))
        : undefined;
    if (owner) return TOOLS.test(owner.name) ? undefined : { kind: 'package', owner, link, from };
    const file = this.files.resolve(specifier, from.file);
    if (file?.endsWith('.json')) return memberOf(JSON.parse(readIfPresent(file)), name);
    const module = file !== undefined && this.files.texts.has(file) ? this.moduleOf(file) : undefined;
    if (!module) return undefined;
    if (name !== WHOLE_MODULE) return this.exportOf(module, name);
    return (!byImport && this.exportOf(module, MODULE_EXPORTS)) || { kind: 'module', module };
  }
}

export type InitialValue = (variable: Variable) => { module: ProgramModule; node: AnyNode } | undefined;

/** A word that an import of the file has in its specifier. */
export function importedAs(file: string): string {
  const stem = basename(file).replace(/\.\w+$/, '');
  return `/${stem === 'index' ? basename(dirname(file)) : stem}`;
}

function memberOf(whole: unknown, name: string): Target {
  return {
    kind: 'value',
    value: name === WHOLE_MODULE || name === 'default' ? whole : (whole as Record<string, unknown>)[name],
  };
}
