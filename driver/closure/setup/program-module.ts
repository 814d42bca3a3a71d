import type { AnyNode, Identifier } from 'acorn';
import type { Reference, Variable as ScopeVariable } from 'eslint-scope';
import { loadDependency, parentsIn, type Parents } from '../analyze/ast.js';
import { staticKey } from '../analyze/usage.js';
import { digest } from '../digest.js';
import { isFunction, loadedBy, nameOf, unwrap } from './expressions.js';
import type { ModuleSource } from './module-source.js';

/** In place of an export's name: the module itself. */
export const WHOLE_MODULE = '*';
/** In place of an export's name: what a CommonJS module assigns to `module.exports`. */
export const MODULE_EXPORTS = '=';

/** An export of another module. */
export interface Link {
  readonly specifier: string;
  readonly name: string;
  readonly byImport: boolean;
}

/** A variable of the program, or an expression that a module exports without naming it. */
export interface Variable {
  readonly module: ProgramModule;
  readonly name: string;
  /** Names it in a worker. */
  readonly key: string;
  /** Its declarator, function, class, parameter or import specifier, or the exported expression. */
  readonly definition: AnyNode;
  readonly kind: 'declared' | 'parameter' | 'exported';
  readonly references: readonly Reference[];
}

/** The variables, imports and exports of one of the program's own files. */
export class ProgramModule {
  readonly file: string;
  readonly source: ModuleSource;
  readonly parents: Parents;
  readonly variables: Variable[] = [];
  /** Every identifier that is a use of a variable. It has no `Variable` if that is a global. */
  readonly uses = new Map<Identifier, Variable | undefined>();
  readonly exports = new Map<string, Variable | Link>();
  /** The specifiers of its `export * from` statements. */
  readonly reexported: string[] = [];

  constructor(file: string, source: ModuleSource) {
    this.file = file;
    this.source = source;
    this.parents = parentsIn(source.program);
    this.#findVariables();
    for (const statement of source.program.body) this.#noteExports(statement);
  }

  textOf({ start, end }: AnyNode): string {
    return this.source.code.slice(start, end);
  }

  /** The function whose body a node is in. Undefined at the top level of a file, also one that a bundler has wrapped. */
  functionAround(node: AnyNode): AnyNode | undefined {
    let at = this.parents.get(node);
    while (at && !isFunction(at)) at = this.parents.get(at);
    return at && !this.#wrapsAFile(at) ? at : undefined;
  }

  variablesNamed(name: string): Variable[] {
    return this.variables.filter((variable) => variable.name === name);
  }

  /** What a variable is bound to by `import`, or by `const x = require(…)` or `const { x } = require(…)`. */
  linkOf({ definition, name, kind }: Variable): Link | undefined {
    const parent = this.parents.get(definition)!;
    if (parent.type === 'ImportDeclaration') {
      const imported = definition.type === 'ImportSpecifier' ? staticKey(definition.imported, false)! : 'default';
      const specifier = parent.source.value as string;
      return {
        specifier,
        byImport: true,
        name: definition.type === 'ImportNamespaceSpecifier' ? WHOLE_MODULE : imported,
      };
    }
    if (kind !== 'declared' || definition.type !== 'VariableDeclarator' || !definition.init) return undefined;
    const loaded = loadedBy(unwrap(definition.init));
    if (!loaded || definition.id.type === 'Identifier') return loaded && { ...loaded, name: WHOLE_MODULE };
    for (const property of definition.id.type === 'ObjectPattern' ? definition.id.properties : []) {
      const key =
        property.type === 'Property' && nameOf(property.value) === name && staticKey(property.key, property.computed);
      if (key) return { ...loaded, name: key };
    }
    return undefined;
  }

  #wrapsAFile(fn: AnyNode): boolean {
    const holder = this.parents.get(fn)!;
    const call = holder.type === 'Property' ? this.parents.get(this.parents.get(holder)!)! : holder;
    return call.type === 'CallExpression' && /^__(commonJS|esm)$/.test(nameOf(call.callee));
  }

  #findVariables(): void {
    const { scopes } = (loadDependency('eslint-scope') as typeof import('eslint-scope')).analyze(
      this.source.program as never,
      {
        ecmaVersion: 2022,
        sourceType: 'module',
        fallback: 'iteration',
        ignoreEval: true,
      },
    );
    const known = new Map<ScopeVariable, Variable>();
    const byIdentifier = new Map<unknown, Variable>();
    for (const found of scopes.flatMap((scope) => scope.variables)) {
      const [first] = found.defs;
      if (first === undefined) continue;
      // A class declaration makes two variables, one outside the class and one inside. They are the same here.
      let variable = byIdentifier.get(first.name);
      if (variable === undefined) {
        const isParameter = first.type === 'Parameter';
        const at = (first.name as Identifier).start;
        const node = first.node as AnyNode;
        const definition = isParameter && isFunction(node) ? node.params.find(({ end }) => at < end)! : node;
        variable = this.#variable(found.name, at, definition, isParameter ? 'parameter' : 'declared', found.references);
        this.variables.push(variable);
        byIdentifier.set(first.name, variable);
      }
      known.set(found, variable);
    }
    for (const { identifier, resolved } of scopes.flatMap((scope) => scope.references)) {
      this.uses.set(identifier as Identifier, (resolved && known.get(resolved)) || undefined);
    }
  }

  #variable(name: string, at: number, definition: AnyNode, kind: Variable['kind'], references: Reference[]): Variable {
    return { module: this, name, key: `${name} ${digest(this.file, String(at))}`, definition, kind, references };
  }

  #noteExports(statement: AnyNode): void {
    if (statement.type === 'ExportAllDeclaration' && !statement.exported)
      this.reexported.push(statement.source.value as string);
    else if (statement.type === 'ExportDefaultDeclaration') this.#export('default', statement.declaration);
    else if (statement.type === 'ExpressionStatement') this.#noteCommonJsExport(statement.expression);
    else if (statement.type === 'ExportNamedDeclaration') {
      const { declaration, source, specifiers } = statement;
      for (const variable of declaration ? this.variables : []) {
        const { definition } = variable;
        if (definition === declaration || this.parents.get(definition) === declaration) {
          if (variable.kind === 'declared') this.exports.set(variable.name, variable);
        }
      }
      for (const { local, exported } of specifiers) {
        const name = staticKey(exported, false)!;
        if (!source) this.#export(name, local);
        else
          this.exports.set(name, { specifier: source.value as string, name: staticKey(local, false)!, byImport: true });
      }
    }
  }

  #noteCommonJsExport(node: AnyNode): void {
    if (node.type !== 'AssignmentExpression') return;
    const [, name] = /^(?:module\.exports|exports)(?:\.([\w$]+))?$/.exec(this.textOf(node.left)) ?? [undefined, null];
    if (name === null) return;
    if (name !== undefined || node.right.type !== 'ObjectExpression')
      return this.#export(name ?? MODULE_EXPORTS, node.right);
    for (const property of node.right.properties) {
      const key = property.type === 'Property' && staticKey(property.key, property.computed);
      if (key) this.#export(key, property.value);
    }
  }

  #export(name: string, value: AnyNode): void {
    const named =
      value.type === 'Identifier' ? this.uses.get(value) : this.variables.find((it) => it.definition === value);
    this.exports.set(name, named ?? this.#variable(name, value.start, value, 'exported', []));
  }
}
