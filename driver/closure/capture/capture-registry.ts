import { randomUUID } from 'node:crypto';
import { ClassDirectory } from '../../../core/closure/class-directory.js';
import { CODE_FILE_PREFIX, type GraphHeader } from '../../../core/closure/format.js';
import type { RecordClass } from '../../../core/codec/class-table.js';
import { notePackageClass } from '../../../core/keys/instances.js';
import { Lru } from '../../../core/lru.js';
import { cellEdits, factoryCode, sourceOffsetOf, type FactoryCode } from '../compile/factory-code.js';
import { digest } from '../digest.js';
import type { FunctionLocation } from '../inspect/inspector.js';
import { formatPosition, positionIn } from '../inspect/source-position.js';
import { packageValueOf } from '../packages/package-index.js';
import { hasNativeAddon, isMayflyFile, packageOf, type Package } from '../packages/package-layout.js';
import { sourceOf, type AnyFunction } from '../reflection.js';
import { knownName } from './by-name/provenance.js';
import { SharedIdentities } from './classes/shared-identities.js';
import { NamedValue, type GraphNode } from './graph.js';

type ClassState = NonNullable<GraphHeader['state']>;

const FRAME = new RegExp(`^\\s*at (?:(.*) \\()?${CODE_FILE_PREFIX}(\\w+):(\\d+):(\\d+)\\)?$`, 'gm');
const REMEMBERED_FUNCTIONS = 20_000;

/**
 * State that lasts across the captures of one context. It gives classes and symbols the same ids in every capture, and
 * remembers shipped code so that a worker's stack trace can be mapped back to the source.
 */
export class CaptureRegistry {
  readonly directory = new ClassDirectory();
  readonly identities = new SharedIdentities();
  /** Tells this context from others that use the same containers. */
  readonly nonce: string = randomUUID();
  /** The objects that each worker makes for itself, since they cannot be copied. Absent until there is one. */
  clients: WeakMap<object, NamedValue> | undefined;
  readonly #classIds = new WeakMap<AnyFunction, string>();
  readonly #states = new Map<string, ClassState>();
  readonly #symbols = new Map<symbol, NamedValue>();
  readonly #countByDescription = new Map<string, number>();
  readonly #code = new Lru<string, { code: FactoryCode; locations: Map<string, FunctionLocation> }>(
    REMEMBERED_FUNCTIONS,
  );
  #stateCount = 0;
  /** Whether a package travels in a bundle, which can expose its internals. */
  readonly isBundled: (owner: Package) => boolean;

  constructor(layerPackages: readonly string[]) {
    const known = new Map<Package, boolean>();
    this.isBundled = (owner) => {
      if (!known.has(owner)) known.set(owner, !layerPackages.includes(owner.name) && !hasNativeAddon(owner));
      return known.get(owner)!;
    };
  }

  /** Counts the calls with this description, from zero, to tell apart classes or symbols that look the same. */
  #ordinal(description: string): number {
    const ordinal = this.#countByDescription.get(description) ?? 0;
    this.#countByDescription.set(description, ordinal + 1);
    return ordinal;
  }

  /** `Name#hash`. The hash is of the class's text, so a later run of the same program gives the same id. */
  classId(constructor: AnyFunction, isImplied = false): string {
    let id = this.#classIds.get(constructor);
    if (id === undefined) {
      const name = typeof constructor.name === 'string' ? constructor.name : '';
      const text = digest(name, sourceOf(constructor));
      id = `${name}#${digest(text, String(this.#ordinal(text))).slice(0, 10)}`;
      this.#classIds.set(constructor, id);
      if (packageValueOf(constructor)) notePackageClass(constructor as RecordClass);
    }
    this.directory.add(id, constructor as RecordClass, isImplied);
    return id;
  }

  /** The digest and version of a class's state. It gets a new version whenever the digest differs from the last one. */
  classState(id: string, stateDigest: string): ClassState {
    if (this.#states.get(id)?.digest !== stateDigest)
      this.#states.set(id, { digest: stateDigest, version: this.#stateCount++ });
    return this.#states.get(id)!;
  }

  symbolName(symbol: symbol): NamedValue {
    const key = Symbol.keyFor(symbol);
    if (key !== undefined) return new NamedValue({ kind: 'registered-symbol', key });
    const { description } = symbol;
    const wellKnown = description?.replace(/^(Symbol|nodejs)\./, '') ?? '';
    if (Reflect.get(Symbol, wellKnown) === symbol)
      return new NamedValue({ kind: 'global', path: ['Symbol', wellKnown] });
    let named = knownName(symbol) ?? this.#symbols.get(symbol);
    if (!named) {
      named = new NamedValue({ kind: 'symbol', description, ordinal: this.#ordinal(`symbol ${description}`) });
      this.#symbols.set(symbol, named);
    }
    return named;
  }

  /** The factory code for the function or class that a node holds. */
  codeOf({ parts }: GraphNode): FactoryCode {
    const { syntax, bindings, edits, strict, location } = parts!;
    const throughCells = bindings.flatMap(({ cell, variable }) => (cell ? cellEdits(variable) : []));
    const code = factoryCode(
      syntax,
      bindings.map(({ variable }) => variable.name),
      [...edits, ...throughCells],
      strict,
    );
    const { locations } = this.#code.obtain(code.id, () => ({ code, locations: new Map() }));
    if (location) locations.set(JSON.stringify(location), location);
    return code;
  }

  explainStack(stack: string): string[] {
    return Array.from(stack.matchAll(FRAME)).flatMap(([, name, id, line, column]) => {
      const known = this.#code.get(id);
      if (!known) return [];
      const offset = sourceOffsetOf(known.code, Number(line), Number(column));
      // Functions with the same text share one compiled factory in a worker, so a frame may belong to any of them.
      const places = [...known.locations.values()]
        .flatMap((location) => positionIn(known.code.source, location, offset) ?? [])
        .filter(({ file }) => !isMayflyFile(file) && !packageOf(file))
        .map(formatPosition);
      if (places.length === 0) return [];
      const where = [...new Set(places)].join(' or ');
      return [name && !name.includes('<anonymous>') ? `at ${name} (${where})` : `at ${where}`];
    });
  }
}
