import {
  packPayload,
  USES_PACKAGES,
  type ClassDefinition,
  type GraphHeader,
  type StepHeader,
} from '../../../core/closure/format.js';
import type { LazyValue } from '../../../core/closure/per-container.js';
import { payloadOf, type Payload } from '../../../core/protocol/payload.js';
import { WHOLE } from '../analyze/usage.js';
import { digest } from '../digest.js';
import { heldByContainers, type SharedHandle } from '../markers.js';
import type { BundleNeed } from '../packages/bundle-need.js';
import { weakCollections, type WeakCollection } from '../packages/package-index.js';
import { isNative, type AnyFunction } from '../reflection.js';
import { refreshBuiltins } from './by-name/builtin-index.js';
import { isBuiltInClass, knownName, nameOfFunction } from './by-name/provenance.js';
import type { CaptureRegistry } from './capture-registry.js';
import { recordObstacle } from './classes/class-traits.js';
import { walkClass, type ClassWalk } from './classes/class-walk.js';
import { impliedClassesOf, impliedObstacle } from './classes/package-classes.js';
import { completePrivateInstances } from './classes/private-instances.js';
import { Encoder, type CaptureLookup } from './encode.js';
import { ObjectGraph, JsonLiteral, NamedValue, type Edge, type GraphNode } from './graph.js';
import { outlineOf, type Outline } from './outline.js';
import { CREATE_IN_WORKER, Refusal, TooIntricate } from './refusal.js';
import { isRepeatable } from './repeatable.js';
import { assignCells } from './variables/cells.js';
import type { FunctionParts } from './variables/function-parts.js';
import { Walk, type WalkOwner } from './walk.js';

/** A snapshot of a value and of all that it needs. */
export interface Captured extends Payload {
  /** The broadcasts and accumulators that it holds. */
  readonly handles: readonly SharedHandle[];
  /**
   * The definitions of the classes that it uses, directly or through other classes. A task that revives it must be
   * given these too.
   */
  readonly classes: readonly Captured[];
  /** What it needs from packages. */
  readonly needs: ReadonlyMap<string, BundleNeed>;
  /** The keys of the program's variables that it uses and that each worker makes for itself. */
  readonly variables: readonly string[];
  /** What a worker must run before it revives this. */
  readonly setUp: readonly Step[];
  /** Whether its code is sure to give the same results each time, and to have no effects but through its handles. */
  readonly isRepeatable: boolean;
  /** Present if it was captured for a program that reads tables. */
  readonly outline?: Outline;
}

/** A snapshot of a function that repeats one statement of the program's set-up. */
export interface Step extends Captured {
  readonly header: StepHeader;
  /** The key of the variable that it makes or changes, if it does. */
  readonly makes?: string;
  readonly isDecorator?: boolean;
}

export interface CaptureOptions {
  /** Given if the value is a set-up step. */
  readonly step?: StepHeader;
  readonly mostPackageClosures?: number;
  readonly outlines?: boolean;
}

interface ClassEntry {
  readonly id: string;
  readonly constructor: AnyFunction;
  readonly named: NamedValue;
  /** Absent for a package's class, which travels by name. */
  own?: ClassWalk;
}

const WEAKLY_HELD: Edge = { step: ' (its entry in a WeakMap)' };
/**
 * The `perContainer` values whose keys are being computed. This ends the recursion if a factory refers to its own
 * value.
 */
const keysInProgress = new Set<LazyValue<unknown>>();

/** One call of `Shipper.capture`: a graph for the value, and one for each class that it leads to. */
export class Capture implements WalkOwner, CaptureLookup {
  readonly handles = new Set<SharedHandle>();
  readonly #registry: CaptureRegistry;
  readonly #step: StepHeader | undefined;
  readonly #outlines: boolean;
  #packageClosuresLeft: number;
  readonly #main = new Walk(this, false);
  readonly #walks = [this.#main];
  readonly #classes = new Map<object, ClassEntry>();
  readonly #classNames = new Map<object, NamedValue>();

  constructor(
    registry: CaptureRegistry,
    { step, mostPackageClosures = Infinity, outlines = false }: CaptureOptions = {},
  ) {
    this.#outlines = outlines;
    this.#packageClosuresLeft = mostPackageClosures;
    this.#registry = registry;
    this.#step = step;
  }

  /** The functions and classes that `run` has shipped as source. */
  get shippedFunctions(): { value: AnyFunction; parts: FunctionParts }[] {
    const nodes = this.#walks.flatMap(({ functions }) => functions);
    return nodes.map(({ value, parts }) => ({ value: value as AnyFunction, parts: parts! }));
  }

  countPackageClosure(node: GraphNode): void {
    if (--this.#packageClosuresLeft < 0) throw new TooIntricate(node, 'is too intricate to copy.');
  }

  clientNamed(value: object): NamedValue | undefined {
    return this.#registry.clients?.get(value);
  }

  /** Captures `value`. In a nested capture, `at` is the node that led to it, so that errors can show the whole path. */
  run(value: unknown, at?: GraphNode): Captured {
    refreshBuiltins();
    this.#main.visit(value, WHOLE, at, { step: '' });
    const weakEntriesFollowed = new Map<Walk, Map<WeakCollection, Set<GraphNode>>>();
    // The value of a weak entry may lead to more objects, which may be the keys of more entries.
    let foundEntries: boolean[];
    do {
      for (const walk of this.#walks) walk.drain();
      foundEntries = this.#walks.map((walk) => this.#followWeakEntries(walk, weakEntriesFollowed));
    } while (completePrivateInstances(this.#walks) || foundEntries.includes(true));
    assignCells(this.#walks);
    for (const walk of this.#walks) walk.drain();

    const encoders = new Map(this.#walks.map((walk) => [walk, new Encoder(walk.graph, this)]));
    const shared = this.#sharedNodes();
    const expects: Record<string, string> = {};
    const classes = Array.from(this.#classes.values(), (entry) => {
      const encoder = entry.own ? encoders.get(entry.own.walk)! : new Encoder(new ObjectGraph(), this);
      const definition = this.#definitionOf(entry, encoder);
      const { header, body } = encoder.encode(undefined);
      const described = { ...header, shared: (entry.own && shared.get(entry.own.walk)) ?? [], definition };
      const stateDigest = payloadOf(packPayload(described, body)).id;
      expects[entry.id] = stateDigest;
      const state = this.#registry.classState(entry.id, stateDigest);
      return this.#captured({ ...described, state }, body, encoder, entry.own?.walk.graph, []);
    });
    classes.push(...this.#impliedClasses());
    const encoder = encoders.get(this.#main)!;
    const { header, body } = encoder.encode(value);
    if (this.#step) for (const handle of this.handles) heldByContainers.add(handle);
    // A step runs once, so it cannot rely on the state that a class has in any one task.
    const runsCode = classes.length > 0 && header.code.length > 0 && !this.#step;
    const described = {
      ...header,
      shared: shared.get(this.#main) ?? [],
      ...(runsCode && { expects }),
      step: this.#step,
    };
    const [graph, ...ofClasses] = this.#walks.map((walk) => walk.graph);
    return {
      ...this.#captured(described, body, encoder, undefined, classes),
      isRepeatable: isRepeatable([graph, ...ofClasses]),
      ...(this.#outlines && { outline: outlineOf(value, graph, ofClasses) }),
    };
  }

  /** One payload that lists the classes behind the packages' functions, if there are any besides those in use. */
  #impliedClasses(): Captured[] {
    const named = [...this.#classes.values()].flatMap(({ constructor, own }) => (own ? [] : [constructor]));
    const roots = [...named, ...this.#walks.flatMap((walk) => [...walk.packageFunctions])];
    const implied = impliedClassesOf(roots, this.#registry.isBundled).filter((it) => !this.#classes.has(it));
    if (implied.length === 0) return [];
    const encoder = new Encoder(new ObjectGraph(), this);
    const impliedClasses = implied.map((constructor) => ({
      id: this.#registry.classId(constructor, true),
      refusal: impliedObstacle(constructor),
      reference: encoder.referenceTo(knownName(constructor)!),
    }));
    const { header, body } = encoder.encode(undefined);
    const payload = payloadOf(packPayload({ ...header, shared: [], impliedClasses }, body));
    return [
      { ...payload, handles: [], classes: [], needs: encoder.needs, variables: [], setUp: [], isRepeatable: false },
    ];
  }

  #captured(
    header: GraphHeader,
    body: Uint8Array,
    { needs }: Encoder,
    classGraph: ObjectGraph | undefined,
    classes: Captured[],
  ): Captured {
    const handles = [...this.handles].filter((handle) => (header.definition ? classGraph?.byValue.has(handle) : true));
    const variables = header.references.flatMap((it) => (it.kind === 'module-variable' ? it.key : []));
    return {
      ...payloadOf(packPayload(header, body)),
      handles,
      classes,
      needs,
      variables,
      setUp: [],
      isRepeatable: false,
    };
  }

  classNamed(constructor: AnyFunction, at: GraphNode): NamedValue {
    const known = this.#classes.get(constructor);
    if (known) return known.named;
    const byName = nameOfFunction(constructor);
    if (byName && byName.reference.kind !== 'package') return byName;
    if (!byName && (isNative(constructor) || isBuiltInClass(constructor))) {
      throw new Refusal(
        at,
        `depends on class ${constructor.name}, which is internal to Node or to an addon. ${CREATE_IN_WORKER}`,
      );
    }
    const id = this.#registry.classId(constructor);
    const entry: ClassEntry = { id, constructor, named: byName ?? new NamedValue({ kind: 'class', id }) };
    this.#classes.set(constructor, entry);
    this.#classNames
      .set(constructor, entry.named)
      .set(constructor.prototype as object, entry.named.member('prototype'));
    if (!byName) {
      entry.own = walkClass(constructor, at, this);
      this.#walks.push(entry.own.walk);
    }
    return entry.named;
  }

  /**
   * The key under which a container keeps a `perContainer` value. It stays the same while the factory and its captured
   * values do. It always differs between contexts, because the same factory may read different side files in each.
   */
  perContainerKey(lazy: LazyValue<unknown>, at: GraphNode): string {
    if (keysInProgress.has(lazy)) return '';
    keysInProgress.add(lazy);
    try {
      const captured = new Capture(this.#registry).run(lazy.factory, at);
      for (const handle of captured.handles) heldByContainers.add(handle);
      const parts = [captured, ...captured.classes];
      const usesPackages = parts.some(({ needs, variables }) => needs.size + variables.length > 0);
      const key = digest(this.#registry.nonce, String(lazy.ordinal), ...parts.map(({ id }) => id));
      return usesPackages ? USES_PACKAGES + key : key;
    } finally {
      keysInProgress.delete(lazy);
    }
  }

  className(value: object): NamedValue | undefined {
    return this.#classNames.size > 0 ? this.#classNames.get(value) : undefined;
  }

  symbolName(symbol: symbol): NamedValue {
    return this.#registry.symbolName(symbol);
  }

  codeOf(node: GraphNode): ReturnType<CaptureRegistry['codeOf']> {
    return this.#registry.codeOf(node);
  }

  /**
   * Adds the entries of WeakMaps and WeakSets whose keys are in the walk's graph, and returns whether any were new. A
   * weak collection cannot be listed, but a worker can only look up objects that were shipped, so it is enough to test
   * each of those as a key.
   */
  #followWeakEntries(walk: Walk, followed: Map<Walk, Map<WeakCollection, Set<GraphNode>>>): boolean {
    const own = this.#walks.flatMap((other) => (other === walk || other.ofClass ? other.weakCollections : []));
    const done = followed.get(walk) ?? new Map<WeakCollection, Set<GraphNode>>();
    followed.set(walk, done);
    let found = false;
    for (const collection of [...own.map(({ value }) => value as WeakCollection), ...weakCollections]) {
      const keys = done.get(collection) ?? new Set<GraphNode>();
      done.set(collection, keys);
      for (const node of walk.graph.nodes) {
        if (!node.whole || !collection.has(node.value) || keys.has(node)) continue;
        // A key that is shipped by name usually needs no entry here. A package makes the entries for its own objects
        // when it loads, and the entries of a collection that a class holds are shipped in that class's graph.
        if (
          node.named &&
          (weakCollections.has(collection) || !walk.weakCollections.some((it) => it.value === collection))
        )
          continue;
        const value = 'get' in collection ? collection.get(node.value) : undefined;
        keys.add(node);
        walk.graph.weakEntries.push([node, collection, value]);
        walk.visit(collection, WHOLE, node, WEAKLY_HELD);
        walk.visit(value, WHOLE, node, WEAKLY_HELD);
        found = true;
      }
    }
    return found;
  }

  /** For each graph, its nodes that are part of some class's state, with their identities. */
  #sharedNodes(): Map<Walk, GraphHeader['shared']> {
    const ofClasses = this.#walks.filter((walk) => walk.ofClass);
    if (ofClasses.length === 0) return new Map();
    const canShare = ({ named, value }: GraphNode): boolean =>
      !named && !(value instanceof JsonLiteral) && !this.#classNames.has(value);
    const held = new Set(ofClasses.flatMap(({ graph }) => graph.nodes.filter(canShare).map(({ value }) => value)));
    const lists = this.#walks.map(({ graph }) => graph.nodes.filter((node) => held.has(node.value) && !node.named));
    const { identities } = this.#registry;
    identities.update(lists);
    return new Map(
      this.#walks.map((walk, i) => [walk, lists[i].map((node) => [node.index, identities.of(node.value)] as const)]),
    );
  }

  #definitionOf({ id, constructor, named, own }: ClassEntry, encoder: Encoder): ClassDefinition {
    const refusal = recordObstacle(constructor);
    if (!own) return { id, refusal, source: { reference: encoder.referenceTo(named) } };
    const code = this.codeOf(own.root);
    const source = {
      code: { id: code.id, text: code.text },
      parent: own.parent && encoder.referenceTo(own.parent),
      computedKeys: own.computedKeys.map((key) =>
        typeof key === 'string' ? key : encoder.referenceTo(this.symbolName(key)),
      ),
    };
    return { id, refusal, source };
  }
}
