import { Flag, Integrity, Op, Tag, type GraphHeader, type Reference } from '../../core/closure/format.js';
import { LazyValue, type Slot } from '../../core/closure/per-container.js';
import { addPrivateFields } from '../../core/closure/private-fields.js';
import { WireReader } from '../../core/closure/wire.js';
import type { Bind, DefinedClass, CodeCache } from './code-cache.js';

export interface EncodedGraph {
  readonly header: GraphHeader;
  readonly body: Buffer;
}

/**
 * An object that is part of a class's state. Several graphs may describe it, each perhaps only in part. Where they
 * overlap, the first graph to be revived decides.
 */
export interface SharedObject {
  readonly value: object;
  /** The kinds of fill that have been applied to it. */
  readonly done: Set<Op>;
}

/** What reviving a graph needs from its task and container. */
export interface RevivalScope {
  readonly cache: CodeCache;
  readonly shared: Map<number, SharedObject>;
  /** Where a `perContainer` value is kept. */
  readonly slot: (key: string) => Slot;
  readonly resolve: (reference: Reference) => unknown;
  /** The class that the graph defines, if it defines one. */
  readonly ownClass?: DefinedClass;
}

type Callable = (...args: unknown[]) => object;

/** Builds a fresh copy of a captured graph and returns its root. */
export function revive(graph: EncodedGraph, scope: RevivalScope): unknown {
  return new Revival(graph, scope).run();
}

class Revival {
  readonly #header: GraphHeader;
  readonly #in: WireReader;
  readonly #scope: RevivalScope;
  readonly #identities: Map<number, number> | undefined;
  readonly #nodes: object[] = [];
  readonly #resolved: unknown[] = [];
  readonly #functions = new Map<number, [home: object, bind: Bind]>();

  constructor({ header, body }: EncodedGraph, scope: RevivalScope) {
    this.#header = header;
    this.#in = new WireReader(body);
    this.#scope = scope;
    this.#identities = header.shared.length > 0 ? new Map(header.shared) : undefined;
  }

  run(): unknown {
    // Fill the array with placeholders first. Shells arrive out of order, and V8 would turn an array with gaps into a
    // slow dictionary.
    for (let count = this.#in.varint(); count > 0; count--) this.#nodes.push(this);
    for (;;) {
      const op = this.#in.byte() as Op;
      if (op === Op.End) return this.#value();
      const node = this.#in.varint();
      const identity = this.#identities?.get(node);
      const shared = identity === undefined ? undefined : this.#scope.shared.get(identity);
      if (op >= Op.Properties) {
        this.#fill(op, node, shared);
        continue;
      }
      const shell = this.#shell(op, node);
      this.#nodes[node] = shared?.value ?? shell;
      if (identity !== undefined && !shared) this.#scope.shared.set(identity, { value: shell, done: new Set() });
      // If an earlier graph had only some of its properties, the shared object was created as a plain one. Give it its
      // real prototype now.
      if (shared && op === Op.Object) {
        const prototype = Object.getPrototypeOf(shell) as object | null;
        if (prototype !== Object.prototype) Reflect.setPrototypeOf(shared.value, prototype);
      }
    }
  }

  #value(): unknown {
    const tag = this.#in.byte();
    if (tag < Tag.Key) return this.#in.primitive(tag);
    const index = this.#in.varint();
    if (tag === Tag.Node) return this.#nodes[index];
    if (tag === Tag.Key) return this.#header.keys[index];
    this.#resolved[index] ??= this.#scope.resolve(this.#header.references[index]);
    return this.#resolved[index];
  }

  #values(): unknown[] {
    const values = [];
    for (let count = this.#in.varint(); count > 0; count--) values.push(this.#value());
    return values;
  }

  #shell(op: Op, node: number): object {
    switch (op) {
      case Op.Object: {
        const prototype = this.#value() as object | null | undefined;
        return prototype === undefined ? {} : (Object.create(prototype) as object);
      }
      case Op.Array:
        // Not `[]`: V8 tracks element kinds for each literal, so after one array of objects it would box the numbers of
        // every array made here. An indexed store has the same effect, which is why elements are pushed.
        return Array.of();
      case Op.Bytes:
        return new Uint8Array(this.#in.bytes()).buffer;
      case Op.Function: {
        const instance = this.#scope.cache.factory(this.#header.code[this.#in.varint()])();
        this.#functions.set(node, instance);
        return typeof instance[0] === 'function' ? instance[0] : onlyMethodOf(instance[0]);
      }
      case Op.Construct: {
        const [constructor, ...args] = this.#values();
        return Reflect.construct(constructor as Callable, args) as object;
      }
      case Op.Call: {
        const [callee, receiver, ...args] = this.#values();
        return Reflect.apply(callee as Callable, receiver, args);
      }
      case Op.PerContainer: {
        const [key, factory] = this.#values();
        return new LazyValue(factory as Callable, this.#scope.slot(key as string));
      }
      default: {
        const { constructor, bind } = this.#scope.ownClass!;
        this.#functions.set(node, [constructor, bind]);
        return op === Op.OwnClass ? constructor : constructor.prototype;
      }
    }
  }

  #fill(op: Op, node: number, shared: SharedObject | undefined): void {
    if (op === Op.Properties || op === Op.SomeProperties) return this.#properties(op, node, shared);
    const repeated = shared?.done.has(op) && op !== Op.WeakEntry;
    shared?.done.add(op);
    if (repeated) {
      // Another graph has done this already, so the operands are only read past.
      this.#values();
      return;
    }

    const target = this.#nodes[node];
    switch (op) {
      case Op.Elements:
        (target as unknown[]).length = 0;
        for (let count = this.#in.varint(); count > 0; count--) Array.prototype.push.call(target, this.#value());
        return;
      case Op.Entries:
      case Op.ValueEntries: {
        // Bypass a subclass's own `set`, which already processed these entries on the driver. A `ValueMap` does need
        // its own.
        const set = op === Op.Entries ? Map.prototype.set : (target as Map<unknown, unknown>).set;
        for (let count = this.#in.varint(); count > 0; count -= 2) set.call(target, this.#value(), this.#value());
        return;
      }
      case Op.Members:
        for (let count = this.#in.varint(); count > 0; count--) Set.prototype.add.call(target, this.#value());
        return;
    }

    const values = this.#values();
    switch (op) {
      case Op.Prototype:
        Object.setPrototypeOf(target, values[0] as object | null);
        return;
      case Op.Variables:
        return this.#functions.get(node)![1](...values);
      case Op.Super:
        Object.setPrototypeOf(this.#functions.get(node)![0], values[0] as object | null);
        return;
      case Op.KeepOnly:
        return restore(target, new Set(values), this.#scope.ownClass!.initialProperties.get(target)!);
      case Op.ConstructOnce:
        return constructOnce(values[0] as Callable, values.slice(1));
      case Op.PrivateFields:
        return addPrivateFields(target, values);
      case Op.WeakEntry:
        return addWeakEntry(...(values as [object, object, unknown]));
      default:
        if (values[0] === Integrity.Frozen) Object.freeze(target);
        else if (values[0] === Integrity.Sealed) Object.seal(target);
        else Object.preventExtensions(target);
    }
  }

  #properties(op: Op, node: number, shared: SharedObject | undefined): void {
    const target = this.#nodes[node] as Record<PropertyKey, unknown>;
    const complete = shared?.done.has(Op.Properties);
    const partlyFilled = shared?.done.has(Op.SomeProperties);
    shared?.done.add(op);
    // Assignment is quicker than definition, but only a plain object is sure to inherit no setter.
    const plain = !shared && Object.getPrototypeOf(target) === Object.prototype;
    for (let count = this.#in.varint(); count > 0; count--) {
      const key = this.#value() as PropertyKey;
      const flags = this.#in.byte();
      const value = this.#value();
      if (flags === 0 && (plain ? key !== '__proto__' : !shared && !(key in target))) {
        target[key] = value;
        continue;
      }
      const enumerable = !(flags & Flag.NonEnumerable);
      const configurable = !(flags & Flag.NonConfigurable);
      let descriptor: PropertyDescriptor =
        flags & Flag.Accessor
          ? { get: value as Callable, set: this.#value() as Callable, enumerable, configurable }
          : { value, writable: !(flags & Flag.ReadOnly), enumerable, configurable };
      if (complete) continue;
      if (partlyFilled && Object.hasOwn(target, key)) {
        if (op === Op.SomeProperties) continue;
        // Defined afresh so that the keys end up in their original order.
        descriptor = { ...Object.getOwnPropertyDescriptor(target, key), enumerable, configurable };
        delete target[key];
      }
      Object.defineProperty(target, key, descriptor);
    }
  }
}

const constructed = new WeakSet<Callable>();

function constructOnce(constructor: Callable, args: unknown[]): void {
  if (!constructed.has(constructor)) Reflect.construct(constructor, args);
  constructed.add(constructor);
}

function addWeakEntry(collection: object, key: object, value: unknown): void {
  if (collection instanceof WeakMap) collection.set(key, value);
  else (collection as WeakSet<object>).add(key);
}

function onlyMethodOf(home: object): object {
  const descriptor = Object.getOwnPropertyDescriptor(home, Reflect.ownKeys(home)[0])!;
  return (descriptor.value ?? descriptor.get ?? descriptor.set) as object;
}

/**
 * Undoes what earlier tasks did to a class or its prototype. Unchanged properties are left alone, so that V8 keeps the
 * code that it has optimised for them.
 */
function restore(target: object, keys: ReadonlySet<unknown>, initial: PropertyDescriptorMap): void {
  for (const key of Reflect.ownKeys(target)) if (!keys.has(key)) Reflect.deleteProperty(target, key);
  for (const key of Reflect.ownKeys(initial)) {
    if (!keys.has(key)) continue;
    const was = initial[key];
    const now = Object.getOwnPropertyDescriptor(target, key);
    if (!now || now.value !== was.value || now.get !== was.get || now.set !== was.set) {
      Reflect.defineProperty(target, key, was);
    }
  }
}
