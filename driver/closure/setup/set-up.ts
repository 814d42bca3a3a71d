// A worker loads its packages afresh, so it lacks what the program has done to them: plugins, locales, settings and
// decorators. It also lacks the clients that cannot be copied. This finds the statements that did those things, and
// ships each as a step, which a worker runs once before its first task that needs it.
import { provenanceOf } from '../capture/by-name/provenance.js';
import type { CaptureRegistry } from '../capture/capture-registry.js';
import { Capture, type Captured, type CaptureOptions, type Step } from '../capture/capture.js';
import { Refusal, TooIntricate } from '../capture/refusal.js';
import { compiledJobOf, readIfPresent } from '../inspect/scripts.js';
import { CELL_KEY } from '../markers.js';
import { clientAround, type Client } from './clients.js';
import { currentStack, History } from './history.js';
import type { ShippedFunction } from './live-values.js';
import { packagesOf, withDependencies } from './package-imports.js';
import { findPatches, type Patches } from './patched-builtins.js';
import { isProgramFile } from './program-files.js';
import type { Variable } from './program-module.js';
import { Program } from './program.js';
import { findSteps, type Snapshot } from './step-search.js';
import { cellOf } from './steps.js';

const MOST_PACKAGE_CLOSURES = 500;
const DECORATORS = /^\s*@\w|_decorate/m;

/** Captures values together with their set-up. One per context. */
export class SetUp {
  readonly #registry: CaptureRegistry;
  readonly #program = new Program();
  readonly #remade = new Map<string, Variable>();
  readonly #clients = new Set<Variable>();
  /** The clients that could have been copied, but only slowly. */
  readonly #intricate: Client[] = [];
  readonly #hasDecorators = new Map<string, boolean>();
  #patches: Patches | undefined;

  constructor(registry: CaptureRegistry) {
    this.#registry = registry;
  }

  /** `origin` names the call, for an error message. */
  capture(value: unknown, origin: string, outlines: boolean): Captured {
    const known = this.#intricate.length;
    try {
      return this.#capture(value, origin, { mostPackageClosures: MOST_PACKAGE_CLOSURES, outlines });
    } catch (error) {
      if (this.#intricate.length === known) throw error;
      // An intricate object that cannot be made again may still be copied.
      for (const { value: object, variable } of this.#intricate.splice(known)) {
        this.#registry.clients!.delete(object);
        this.#remade.delete(variable.key);
        this.#clients.delete(variable);
      }
      return this.#capture(value, origin, { outlines });
    }
  }

  #capture(value: unknown, origin: string, options: CaptureOptions): Captured {
    const snapshot = this.#snapshot(value, options);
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
      capture: (fn, step) => this.#snapshot(fn, { step, mostPackageClosures: options.mostPackageClosures }),
    });
    // Records of its classes may reach later stages, whose functions need the same set-up without naming any package.
    const lasting = withWhatTheyUse(
      setUp.filter(({ header, isDecorator }) => header.changesPackages || isDecorator),
      setUp,
    );
    const classes = captured.classes.map((definition) => ({ ...definition, setUp: lasting }));
    // Set-up runs code that the outline does not show, and may have changed what built-in methods do.
    const outline = mayUsePatches ? undefined : captured.outline;
    return { ...captured, setUp, classes, outline, isRepeatable: captured.isRepeatable && setUp.length === 0 };
  }

  /** Copies all that can be copied. Each time that this fails within a client, it names the client and starts again. */
  #snapshot(value: unknown, options: CaptureOptions): Snapshot {
    for (;;) {
      const capture = new Capture(this.#registry, options);
      try {
        return { captured: capture.run(value), shipped: capture.shippedFunctions };
      } catch (error) {
        const client = error instanceof Refusal ? clientAround(error.node, this.#program) : undefined;
        if (error instanceof TooIntricate) {
          if (!client) return this.#snapshot(value, { ...options, mostPackageClosures: Infinity });
          this.#intricate.push(client);
        }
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
