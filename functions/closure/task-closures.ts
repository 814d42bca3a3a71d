import { builtInReason, ClassDirectory, recordRefusal } from '../../core/closure/class-directory.js';
import { USES_PACKAGES, type ClassDefinition, type ImpliedClass, type Reference } from '../../core/closure/format.js';
import { library } from '../../core/closure/library.js';
import type { Slot } from '../../core/closure/per-container.js';
import type { ClassTable, RecordClass } from '../../core/codec/class-table.js';
import { MayflyError } from '../../core/errors.js';
import { notePackageClass } from '../../core/keys/instances.js';
import { chooseClassStates } from './class-states.js';
import type { DefinedClass, CodeCache } from './code-cache.js';
import type { Environment } from './environment.js';
import { revive, type EncodedGraph, type RevivalScope, type SharedObject } from './revive.js';

export type HandleSource = (key: string) => unknown;

/** The shipped code and values of one task. */
export interface TaskClosures {
  /** Runs the task's set-up steps that have not run yet. It must have resolved before anything is revived. */
  setUp(): Promise<void>;
  /** A fresh copy of a captured value. Only classes, and the objects that they capture, exist once per task. */
  revive(id: string, handle: HandleSource): unknown;
  /**
   * Whether a value revived from `id` may serve later tasks too. It may not if it holds objects of a class's state,
   * which each task makes afresh, or of a package, which a later task may load from another bundle.
   */
  canKeep(id: string): boolean;
  /** False if the task's code has no evident way to make a promise. */
  mayBeAsync(): boolean;
  readonly classes: ClassTable;
}

export class OpenTask implements TaskClosures {
  readonly #cache: CodeCache;
  readonly #graphs: ReadonlyMap<string, EncodedGraph>;
  readonly #environment: Environment;
  readonly #handle: HandleSource;
  readonly #classGraphs: ReadonlyMap<string, EncodedGraph>;
  readonly #definedClasses = new Map<string, DefinedClass>();
  readonly #shared = new Map<number, SharedObject>();
  readonly #refusals = new Map<string, string | undefined>();
  #directory: ClassDirectory | undefined;
  /** Set in a copy that only runs a step. A class may then hold a variable that a later step will make. */
  #isSettingUp = false;

  constructor(
    cache: CodeCache,
    graphs: ReadonlyMap<string, EncodedGraph>,
    environment: Environment,
    handle: HandleSource,
  ) {
    this.#cache = cache;
    this.#graphs = graphs;
    this.#environment = environment;
    this.#handle = handle;
    this.#classGraphs = chooseClassStates([...graphs.values()]);
  }

  readonly classes: ClassTable = {
    classOf: (id) => this.#startClasses().classOf(id),
    idOf: (prototype, constructor) => {
      const id = this.#startClasses().idOf(constructor ?? prototype);
      const refusal = id === undefined ? unknownClassReason(prototype) : this.#refusals.get(id);
      const name = (constructor as { name?: string } | undefined)?.name ?? nameOf(prototype);
      if (refusal !== undefined) throw recordRefusal(name, refusal);
      return id!;
    },
  };

  async setUp(): Promise<void> {
    const { stepsRun } = this.#environment;
    const steps = [...this.#graphs].flatMap(([id, { header }]) => (header.step ? { id, ...header.step } : []));
    const due = steps.filter(({ key }) => !stepsRun.has(key)).sort((a, b) => compareOrders(a.order, b.order));
    for (const step of due) {
      const copy = new OpenTask(this.#cache, this.#graphs, this.#environment, this.#handle);
      copy.#isSettingUp = true;
      const { runStep } = await import('./run-step.js');
      await runStep(copy.revive(step.id, this.#handle) as () => Promise<unknown>, step);
      stepsRun.set(step.key, step.id);
    }
  }

  revive(id: string, handle: HandleSource): unknown {
    this.#startClasses();
    const graph = this.#graph(id);
    if (graph.header.definition) return this.#class(graph.header.definition.id);
    const resolve = (reference: Reference): unknown => this.#resolve(reference, handle);
    return revive(graph, { ...this.#revivalScope(), resolve });
  }

  canKeep(id: string): boolean {
    const { shared, references } = this.#graph(id).header;
    return shared.length === 0 && !references.some((reference) => this.#needsPackage(reference));
  }

  mayBeAsync(): boolean {
    const isAsync = ({ header: { code, references, definition, step } }: EncodedGraph): boolean =>
      step !== undefined ||
      references.some(({ kind }) => kind.startsWith('builtin') || kind === 'global') ||
      [...code, ...(definition && 'code' in definition.source ? [definition.source.code] : [])].some(({ text }) =>
        /\b(async|Promise|then|fetch|import|require|crypto|process|globalThis)\b/.test(text),
      );
    return this.#environment.bundles.length > 0 || [...this.#graphs.values()].some(isAsync);
  }

  #revivalScope(): Omit<RevivalScope, 'resolve'> {
    const slot = (key: string): Slot =>
      key.startsWith(USES_PACKAGES) ? this.#environment.slots.obtain(key, () => ({})) : this.#cache.slot(key);
    return { cache: this.#cache, shared: this.#shared, slot };
  }

  #needsPackage(reference: Reference | null): boolean {
    if (reference?.kind !== 'class') return reference?.kind === 'package' || reference?.kind === 'module-variable';
    const { source } = this.#definition(reference.id);
    return this.#needsPackage('code' in source ? source.parent : source.reference);
  }

  #graph(id: string): EncodedGraph {
    const graph = this.#graphs.get(id);
    if (!graph) throw new MayflyError('CORRUPT', `The task does not list closure ${id}.`);
    return graph;
  }

  #definition(id: string): ClassDefinition {
    const definition = this.#classGraphs.get(id)?.header.definition;
    if (!definition) throw new MayflyError('CORRUPT', `The task does not list class ${id}.`);
    return definition;
  }

  /**
   * On the first call, defines every class and restores its state for this task. This cannot be done when the task is
   * opened, because a class may hold a broadcast, which can only be revived afterwards.
   */
  #startClasses(): ClassDirectory {
    if (this.#directory) return this.#directory;
    const directory = new ClassDirectory();
    this.#directory = directory;
    for (const { header } of this.#graphs.values()) {
      for (const implied of header.impliedClasses ?? []) this.#addImplied(implied, directory);
    }
    for (const id of this.#classGraphs.keys()) {
      const { source, refusal } = this.#definition(id);
      directory.add(id, this.#class(id));
      this.#refusals.set(id, refusal);
      if ('reference' in source) notePackageClass(this.#class(id));
    }
    const resolve = (reference: Reference): unknown => this.#resolve(reference, this.#handle);
    for (const [id, graph] of this.#classGraphs) {
      const ownClass = this.#definedClasses.get(id);
      if (ownClass) revive(graph, { ...this.#revivalScope(), resolve, ownClass });
    }
    return directory;
  }

  #addImplied({ id, reference, refusal }: ImpliedClass, directory: ClassDirectory): void {
    let found = this.#root(reference, this.#handle);
    for (const key of reference.path ?? []) found = (found as Record<string, unknown> | undefined)?.[key];
    // A package may define a class only when it first needs it.
    if (typeof found !== 'function') return;
    directory.add(id, found as RecordClass, true);
    this.#refusals.set(id, refusal);
    notePackageClass(found as RecordClass);
  }

  #class(id: string): { prototype: object } {
    const known = this.#definedClasses.get(id);
    if (known) return known.constructor;
    const { source } = this.#definition(id);
    if ('reference' in source) return this.#resolve(source.reference, this.#handle) as { prototype: object };

    const parent = source.parent && this.#resolve(source.parent, this.#handle);
    const keys = source.computedKeys.map((key) => (typeof key === 'string' ? key : this.#resolve(key, this.#handle)));
    const usesPackage = [source.parent, ...source.computedKeys].some(
      (it) => typeof it !== 'string' && this.#needsPackage(it),
    );
    const parentSerial = source.parent?.kind === 'class' && this.#definedClasses.get(source.parent.id)?.serial;
    const key = JSON.stringify([
      id,
      source.code.id,
      source.parent,
      parentSerial,
      source.computedKeys,
      usesPackage && this.#environment.id,
    ]);
    const defined = this.#cache.definedClass(key, () => this.#cache.factory(source.code)({ parent, keys }));
    this.#definedClasses.set(id, defined);
    return defined.constructor;
  }

  #resolve(reference: Reference, handle: HandleSource): unknown {
    let value = this.#root(reference, handle);
    if (!reference.path) return value;
    for (const key of reference.path) value = (value as Record<string, unknown> | undefined)?.[key];
    if (value !== undefined || (this.#isSettingUp && reference.kind === 'module-variable')) return value;
    const owner = 'key' in reference ? reference.key : reference.kind === 'builtin' ? reference.module : 'Node';
    throw new MayflyError(
      'CANNOT_SHIP',
      `${owner} has ${reference.path.join('.')} on the driver but not in the worker, which runs Node ` +
        `${process.versions.node}. If the job adds it, do that inside the function or in perContainer().`,
    );
  }

  #root(reference: Reference, handle: HandleSource): unknown {
    switch (reference.kind) {
      case 'global':
        return globalThis;
      case 'builtin':
        return process.getBuiltinModule(reference.module);
      case 'builtin-loader':
        return () => (reference.async ? import(reference.module) : process.getBuiltinModule(reference.module));
      case 'library':
        return library[reference.name];
      case 'class':
        return this.#class(reference.id);
      case 'module-variable':
        return this.#environment.cell(reference.key);
      case 'handle':
        return handle(reference.key);
      case 'registered-symbol':
        return Symbol.for(reference.key);
      case 'symbol':
        return this.#cache.symbol(reference.description, reference.ordinal);
      case 'package': {
        const read = this.#environment.bundles.find((bundle) => bundle.has(reference.key))?.get(reference.key);
        if (!read) throw new MayflyError('CORRUPT', `The task's bundle of packages lacks ${reference.key}.`);
        return read();
      }
    }
  }
}

function compareOrders(a: readonly number[], b: readonly number[]): number {
  const at = a.findIndex((number, i) => i < b.length && number !== b[i]);
  return at < 0 ? b.length - a.length : a[at] - b[at];
}

function nameOf(prototype: object): string {
  return Object.hasOwn(prototype, 'constructor') ? prototype.constructor.name : '';
}

function unknownClassReason(prototype: object): string {
  for (
    let at: object | null = prototype;
    at && at !== Object.prototype;
    at = Object.getPrototypeOf(at) as object | null
  ) {
    const name = nameOf(at);
    if ((globalThis as Record<string, unknown>)[name] === at.constructor) return builtInReason(name);
  }
  return (
    'the driver does not know its class, which is defined inside a task or is internal to a package or to Node. ' +
    'Define the class outside the function that uses it, or map the instance to a plain object first.'
  );
}
