// Chooses the statements whose subject a captured value reaches. A step may reach more, so this repeats until none does.
import type { AnyNode } from 'acorn';
import type { StepHeader } from '../../../core/closure/format.js';
import { MayflyError } from '../../../core/errors.js';
import { provenanceOf } from '../capture/by-name/provenance.js';
import type { Captured, Step } from '../capture/capture.js';
import { Refusal } from '../capture/refusal.js';
import { entryOf } from '../packages/package-index.js';
import { hasNativeAddon, type Package } from '../packages/package-layout.js';
import type { AnyFunction } from '../reflection.js';
import { forEachOf } from './call-shapes.js';
import { contains, unwrap } from './expressions.js';
import { liveValueOf, type ShippedFunction } from './live-values.js';
import { dependenciesOf, loadedFileOf, packagesOf, withDependencies } from './package-imports.js';
import { BUILT_INS, type Patches } from './patched-builtins.js';
import type { ProgramModule, Variable } from './program-module.js';
import { importedAs, type Target } from './program.js';
import { statementsOf, type SetUpStatement } from './statements.js';
import { Unrepeatable } from './step-text.js';
import { draftDefinition, draftStatement, type DraftStep, type StepSources } from './steps.js';

export interface Snapshot {
  readonly captured: Captured;
  readonly shipped: readonly ShippedFunction[];
}

export interface SearchSources extends Omit<StepSources, 'shipped'> {
  readonly origin: string;
  readonly patches: Patches;
  /** The remade variables that hold something which cannot be copied. */
  readonly clients: ReadonlySet<Variable>;
  capture(fn: AnyFunction, header: StepHeader): Snapshot;
}

/** A statement that is only perhaps set-up is left out if it needs more data than this. */
const MOST_BYTES_ON_A_GUESS = 256 << 10;

export function findSteps(snapshot: Snapshot, sources: SearchSources): Step[] {
  return new StepSearch(snapshot, sources).run();
}

class StepSearch {
  readonly #sources: SearchSources & StepSources;
  readonly #ownSource: string;
  readonly #shipped: ShippedFunction[] = [];
  readonly #packages = new Set<Package>();
  /** The keys of the remade variables that are used. */
  readonly #variables = new Set<string>();
  /** The keys of variables such as `env` in `const env = nunjucks.configure()`, through which a package is changed. */
  readonly #packageParts = new Set<string>();
  readonly #settled = new Set<unknown>();
  readonly #steps = new Map<string, Step>();

  constructor(snapshot: Snapshot, sources: SearchSources) {
    this.#sources = { ...sources, shipped: this.#shipped };
    this.#ownSource = snapshot.shipped.map(({ parts }) => parts.syntax.source).join('\n');
    this.#reach(snapshot, true);
  }

  run(): Step[] {
    for (let settled = -1; settled < this.#settled.size;) {
      settled = this.#settled.size;
      for (const key of this.#variables) this.#define(this.#sources.remade.get(key)!);
      const related = withDependencies(this.#packages);
      for (const statement of this.#modulesToSearch(related).flatMap(statementsOf)) this.#consider(statement, related);
    }
    return [...this.#steps.values()];
  }

  #reach({ captured, shipped }: Snapshot, withPackages: boolean): void {
    const all = [captured, ...captured.classes];
    this.#shipped.push(...shipped);
    for (const key of all.flatMap(({ variables }) => variables)) this.#variables.add(key);
    if (withPackages) for (const owner of packagesOf(all)) this.#packages.add(owner);
  }

  #modulesToSearch(related: ReadonlySet<Package>): ProgramModule[] {
    const { program, patches, remade } = this.#sources;
    const holders = Array.from(this.#variables, (key) => remade.get(key)!.module.file);
    const classes = this.#shipped.filter(({ parts }) => parts.syntax.form === 'class');
    const files = [...holders, ...patches.files, ...classes.flatMap(({ value }) => provenanceOf(value).file ?? [])];
    const words = [...related, ...patches.packages].flatMap(({ name }) => [
      `'${name}`,
      `"${name}`,
      `node_modules/${name}`,
    ]);
    const named = files.filter((file) => program.files.texts.has(file)).flatMap((file) => program.moduleOf(file) ?? []);
    return [...new Set([...named, ...program.modulesMentioning([...words, ...holders.map(importedAs)])])];
  }

  #define(variable: Variable): void {
    if (this.#settled.has(variable)) return;
    this.#settled.add(variable);
    try {
      const draft = draftDefinition(variable, this.#sources, this.#sources.clients.has(variable));
      this.#add(draft, { makes: variable.key }, false);
    } catch (error) {
      const place = variable.module.source.describe(variable.definition.start);
      const problem = `each worker must make its own \`${variable.name}\`, and cannot repeat the declaration at ${place}`;
      throw this.#refusal(error, problem, 'Create it inside the function, or with perContainer(() => ...).');
    }
  }

  #consider(found: SetUpStatement, related: ReadonlySet<Package>): void {
    if (this.#settled.has(found)) return;
    const subject = this.#subjectReached(found, related);
    if (!subject) return;
    this.#settled.add(found);
    const statement = this.#isComputedValue(found) ? { ...found, isCertain: false } : found;
    const { module, node, kind, isCertain, head } = statement;
    if (!this.#sources.history.orderOf(module, node, isCertain)) return;
    if (node.type === 'VariableDeclarator' && !statement.link) return this.#remakePackageParts(module, node, subject);
    const isDecorator = kind === 'decorator';
    const makes = subject.kind === 'variable' && !isDecorator ? subject.variable.key : undefined;
    // A function that does the same set-up itself does not depend on the driver's.
    const isDoneInTask = subject.kind === 'package' && this.#ownSource.includes(head.replace(/^.*(?=\.)/, ''));
    try {
      const draft = draftStatement(statement, this.#sources);
      if (isCertain && isDoneInTask)
        this.#checkVariables(this.#sources.capture(draft.fn, { ...draft.header, changesPackages: true }).captured);
      this.#add(draft, { makes, isDecorator }, !isCertain);
    } catch (error) {
      if ((!isCertain || isDoneInTask) && (error instanceof Unrepeatable || error instanceof Refusal)) return;
      const problem = `it depends on \`${head}\` at ${module.source.describe(node.start)}, which workers cannot repeat`;
      const wayOut = 'Move that to the top level of a file, with constant arguments, or do it inside the function too.';
      throw this.#refusal(error, problem, wayOut);
    }
  }

  /** Whether it is the result of a function such as `(day) => addDays(day, 1)`, which no call is seen to discard. */
  #isComputedValue({ module, node, kind }: SetUpStatement): boolean {
    const fn = module.parents.get(node)!;
    if (kind !== 'call' || fn.type !== 'ArrowFunctionExpression' || forEachOf(module, fn)) return false;
    const calls = this.#sources.history.callsOf(module, fn);
    if (calls.length === 0) return fn.params.length > 0;
    return !calls.some((call) => {
      const user = call.module.parents.get(call.node)!;
      return (user.type === 'AwaitExpression' ? call.module.parents.get(user)! : user).type === 'ExpressionStatement';
    });
  }

  /** A declaration that sets up a package is run as the definition of its variables, so that calls on those follow. */
  #remakePackageParts(module: ProgramModule, declarator: AnyNode, subject: Target): void {
    const declared = module.variables.filter(({ definition }) => definition === declarator);
    try {
      if (subject.kind !== 'package' || declared.length === 0) return;
      const { fn, header } = draftDefinition(declared[0], this.#sources, false);
      this.#checkGuess(this.#sources.capture(fn, { ...header, changesPackages: true }).captured, declared);
    } catch (error) {
      if (error instanceof Unrepeatable || error instanceof Refusal) return;
      throw error;
    }
    for (const variable of declared) {
      this.#sources.remade.set(variable.key, variable);
      this.#variables.add(variable.key);
      this.#packageParts.add(variable.key);
    }
  }

  /** What the statement changes, if that is something which the captured value reaches. */
  #subjectReached(statement: SetUpStatement, related: ReadonlySet<Package>): Target | undefined {
    const { program, history, patches } = this.#sources;
    const { module, node, kind, link, subjects, isCertain } = statement;
    const isRelated = (owner: Package): boolean =>
      related.has(owner) || (isCertain && dependenciesOf(owner).some((it) => this.#packages.has(it)));
    if (link) {
      const target = program.follow(module, link);
      if (target?.kind !== 'package') return undefined;
      const { owner } = target;
      if (isCertain)
        return (isRelated(owner) || patches.packages.has(owner)) && loadedFileOf(target) ? target : undefined;
      // An import of a value may have effects too, as a locale that registers itself does. The main file is sent anyway.
      const mayHaveEffects = this.#packages.has(owner) && owner.manifest.sideEffects !== false;
      const file = mayHaveEffects ? loadedFileOf(target)?.file : undefined;
      return file !== undefined && file !== entryOf(owner)?.file ? target : undefined;
    }
    // Assigning a variable changes the variable, and not what it held.
    const isRebinding =
      kind === 'assignment' &&
      unwrap(statement.expression).type !== 'CallExpression' &&
      subjects[0].type === 'Identifier';
    // In `addFormats(ajv)`, what changes is the instance, and a copy of that has the change already.
    const isGivenInstance = subjects.length > 1 && this.#isMadeByPackage(module, subjects[1]);
    for (const expression of subjects.slice(Number(isGivenInstance))) {
      const own = program.subjectOf(module, expression, () => undefined);
      const whole = isRebinding ? undefined : program.subjectOf(module, expression, history.initialValueOf);
      if (kind === 'decorator') return own?.kind === 'variable' && this.#isShippedClass(own.variable) ? own : undefined;
      if (whole?.kind === 'package' && kind !== 'sql' && isRelated(whole.owner)) return whole;
      const hasPatches = patches.files.length + patches.packages.size > 0;
      if (whole?.kind === 'global' && kind === 'assignment' && BUILT_INS.has(whole.name) && hasPatches) return whole;
      // A native database may be a file, which must not be filled again.
      if (kind === 'sql' && [...related].some(hasNativeAddon)) return undefined;
      const isUsed = (target: Target | undefined): boolean =>
        target?.kind === 'variable' &&
        this.#variables.has(target.variable.key) &&
        !(target.variable.module === module && contains(node, target.variable.definition.start));
      const used = [own, whole].find(isUsed);
      if (used) return used;
    }
    return undefined;
  }

  #isMadeByPackage(module: ProgramModule, expression: AnyNode): boolean {
    const { program, history } = this.#sources;
    const target = program.subjectOf(module, expression, history.initialValueOf);
    const initial = target?.kind === 'variable' ? history.initialValueOf(target.variable) : undefined;
    const made = initial && unwrap(initial.node);
    if (made?.type !== 'NewExpression' && made?.type !== 'CallExpression') return false;
    return program.subjectOf(initial!.module, made.callee, history.initialValueOf)?.kind === 'package';
  }

  #isShippedClass(variable: Variable): boolean {
    const live = liveValueOf(variable, this.#shipped);
    return this.#shipped.some(({ value }) => value === live?.value);
  }

  #add({ fn, header: draft }: DraftStep, role: Pick<Step, 'makes' | 'isDecorator'>, isAGuess: boolean): void {
    const header = { ...draft, changesPackages: role.makes ? this.#packageParts.has(role.makes) : !role.isDecorator };
    const snapshot = this.#sources.capture(fn, header);
    const { captured } = snapshot;
    if (isAGuess) this.#checkGuess(captured);
    this.#reach(snapshot, !role.isDecorator);
    this.#steps.set(`${header.key} ${role.makes}`, { ...captured, ...role, header });
  }

  /** Throws if a statement that may not matter would be dear to send, or would get the job refused later. */
  #checkGuess(captured: Captured, own: readonly Variable[] = []): void {
    const { handles, bytes } = captured;
    if (handles.length > 0 || bytes.length > MOST_BYTES_ON_A_GUESS) throw new Unrepeatable('it works on data');
    this.#checkVariables(captured, own);
  }

  /** Throws if a step needs a variable that workers cannot make. */
  #checkVariables({ variables }: Captured, own: readonly Variable[] = []): void {
    for (const key of variables) {
      if (this.#variables.has(key) || own.some((variable) => variable.key === key)) continue;
      const variable = this.#sources.remade.get(key)!;
      draftDefinition(variable, this.#sources, this.#sources.clients.has(variable));
    }
  }

  #refusal(error: unknown, problem: string, wayOut: string): unknown {
    if (!(error instanceof Unrepeatable || error instanceof Refusal)) return error;
    const reason = error instanceof Unrepeatable ? error.message : error.summary;
    const message = `Cannot send what was given to ${this.#sources.origin} to the workers: ${problem}, because ${reason}.`;
    return new MayflyError('CANNOT_SHIP', `${message} ${wayOut}`);
  }
}
