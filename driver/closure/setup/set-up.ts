// A worker loads its packages afresh, so it lacks what the program has done to them: plugins, locales, settings and
// decorators. It also lacks the clients that cannot be copied. This finds the statements that did those things, and
// ships each as a step, which a worker runs once before its first task that needs it.
import type { StepHeader } from '../../../core/closure/format.js';
import { provenanceOf } from '../capture/by-name/provenance.js';
import type { CaptureRegistry } from '../capture/capture-registry.js';
import { Capture, type Captured, type Step } from '../capture/capture.js';
import { Refusal } from '../capture/refusal.js';
import { compiledJobOf, readIfPresent } from '../inspect/scripts.js';
import { CELL_KEY } from '../markers.js';
import { clientAround } from './clients.js';
import { currentStack, History } from './history.js';
import type { ShippedFunction } from './live-values.js';
import { packagesOf, withDependencies } from './package-imports.js';
import { findPatches, type Patches } from './patched-builtins.js';
import { isProgramFile } from './program-files.js';
import type { Variable } from './program-module.js';
import { Program } from './program.js';
import { findSteps, type Snapshot } from './step-search.js';
import { cellOf } from './steps.js';

const DECORATORS = /^\s*@\w|_decorate/m;

/** Captures values together with their set-up. One per context. */
export class SetUp {
  readonly #registry: CaptureRegistry;
  readonly #program = new Program();
  readonly #remade = new Map<string, Variable>();
  readonly #clients = new Set<Variable>();
  readonly #hasDecorators = new Map<string, boolean>();
  #patches: Patches | undefined;

  constructor(registry: CaptureRegistry) {
    this.#registry = registry;
  }

  /** `origin` names the call, for an error message. */
  capture(value: unknown, origin: string): Captured {
    const snapshot = this.#snapshot(value);
    const { captured, shipped } = snapshot;
    const patches = (this.#patches ??= findPatches());
    const usesPackages = [captured, ...captured.classes].some(
      ({ needs, variables }) => needs.size + variables.length > 0,
    );
    const mayUsePatches = patches.packages.size + patches.files.length > 0 && shipped.length > 0;
    if (!usesPackages && !mayUsePatches && !shipped.some((fn) => this.#mayBeDecorated(fn))) return captured;

    const program = this.#program;
    const stack = currentStack();
    const files = [
      ...stack.running.map(({ file }) => file),
      ...shipped.flatMap(({ value }) => provenanceOf(value).file ?? []),
    ];
    program.update([...files, ...patches.files]);
    const setUp = findSteps(snapshot, {
      origin,
      program,
      patches,
      history: new History(program, stack),
      remade: this.#remade,
      clients: this.#clients,
      capture: (fn, header) => this.#snapshot(fn, header),
    });
    // Records of its classes may reach later stages, whose functions need the same set-up without naming any package.
    const lasting = withWhatTheyUse(
      setUp.filter(({ makes }) => makes === undefined),
      setUp,
    );
    return { ...captured, setUp, classes: captured.classes.map((definition) => ({ ...definition, setUp: lasting })) };
  }

  /** Copies all that can be copied. Each time that this fails within a client, it names the client and starts again. */
  #snapshot(value: unknown, step?: StepHeader): Snapshot {
    for (;;) {
      const capture = new Capture(this.#registry, step);
      try {
        return { captured: capture.run(value), shipped: capture.shippedFunctions };
      } catch (error) {
        const client = error instanceof Refusal ? clientAround(error.node, this.#program) : undefined;
        if (!client || this.#registry.clients?.has(client.value)) throw error;
        const { variable, keys } = client;
        const named = [CELL_KEY, ...keys].reduce((holder, key) => holder.member(key), cellOf(variable));
        (this.#registry.clients ??= new WeakMap()).set(client.value, named);
        this.#remade.set(variable.key, variable);
        this.#clients.add(variable);
      }
    }
  }

  #mayBeDecorated({ value, parts }: ShippedFunction): boolean {
    const file = parts.syntax.form === 'class' ? provenanceOf(value).file : undefined;
    if (file === undefined || !isProgramFile(file)) return false;
    if (!this.#hasDecorators.has(file)) {
      this.#hasDecorators.set(file, DECORATORS.test(compiledJobOf(file)?.code ?? readIfPresent(file)));
    }
    return this.#hasDecorators.get(file)!;
  }
}

/** The steps that a stage must be sent, given all the snapshots that it uses. */
export function stepsFor(used: readonly Captured[]): Step[] {
  // Of two captures of one statement, the later stands.
  const steps = [...new Map(used.flatMap(({ setUp }) => setUp).map((step) => [step.header.key, step])).values()];
  const decorators = steps.filter(({ isDecorator }) => isDecorator);
  if (decorators.length === 0) return steps;
  // A class may be only data in this stage, and then the packages of its decorators need not be sent.
  const reached = withDependencies(packagesOf([...used, ...steps.filter(({ isDecorator }) => !isDecorator)]));
  return steps.filter((step) => !step.isDecorator || packagesOf([step]).some((owner) => reached.has(owner)));
}

/** Some steps, and those among `all` that make the variables which they use. */
function withWhatTheyUse(some: readonly Step[], all: readonly Step[]): Step[] {
  const needed = new Set(some);
  for (const step of needed) {
    const variables = [step, ...step.classes].flatMap((it) => it.variables);
    for (const other of all) if (other.makes !== undefined && variables.includes(other.makes)) needed.add(other);
  }
  return [...needed];
}
