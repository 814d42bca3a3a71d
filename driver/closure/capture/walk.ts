import { promisify, types } from 'node:util';
import { Op } from '../../../core/closure/format.js';
import { LazyValue } from '../../../core/closure/per-container.js';
import { syntaxOf } from '../analyze/function-syntax.js';
import { WHOLE, type ValueUsage } from '../analyze/usage.js';
import { internalsOf, type FunctionInternals } from '../inspect/inspector.js';
import { SHARED_KEY, UNSHIPPABLE, type SharedHandle } from '../markers.js';
import { classWithPrototype, packageValueOf } from '../packages/package-index.js';
import { isNative, isObject, ownValue, prototypeOf, type AnyFunction } from '../reflection.js';
import { findBuiltinObject, knownBuiltin } from './by-name/builtin-index.js';
import { constructorOf, isRootPrototype, knownName, nameOfFunction, provenanceOf } from './by-name/provenance.js';
import { looksLikeClass, traitsOf } from './classes/class-traits.js';
import { copyPrivateFields } from './classes/private-instances.js';
import { ObjectGraph, JsonLiteral, NamedValue, PROPERTY_WIDTH, type Edge, type GraphNode } from './graph.js';
import { describeArguments, describeBuiltIn, refuseRunningState } from './objects/built-in-objects.js';
import { intlMethodOf } from './objects/intl-methods.js';
import { copyUsedProperties } from './objects/used-properties.js';
import { addConstructOnce, asBoundValidator } from './objects/zod.js';
import { addProperty, copyIntegrity, exportDescriptor, isNamespace, namespaceProxies } from './properties.js';
import { CREATE_IN_WORKER, Refusal } from './refusal.js';
import { hasIdentity, isImplied, leaveInPackage, readParts } from './variables/function-parts.js';

/**
 * What a walk needs from the capture that it is part of. A capture has one walk for its value and one for each class.
 */
export interface WalkOwner {
  /** Adds a class to the capture, and returns its name. */
  classNamed(constructor: AnyFunction, at: GraphNode): NamedValue;
  /** The name of an object that each worker makes for itself. */
  clientNamed(value: object): NamedValue | undefined;
  /** Is told of each closure of a package that is copied with its variables. It may throw `TooIntricate`. */
  countPackageClosure(node: GraphNode): void;
  perContainerKey(lazy: LazyValue<unknown>, at: GraphNode): string;
  readonly handles: Set<SharedHandle>;
}

const PROTOTYPE: Edge = { step: '.__proto__' };
const BUILT_FROM: Edge = { step: ' (bound or wrapped)' };
const PARSE = new NamedValue({ kind: 'global', path: ['JSON', 'parse'] });
const REFLECT_GET = new NamedValue({ kind: 'global', path: ['Reflect', 'get'] });
const BLANK_INSTANCE = new NamedValue({ kind: 'library', name: 'blankInstance' });
const PLAIN_SHELL = [Op.Object, undefined] as const;
/** The fields in which the glue code of wasm-bindgen and of Emscripten keeps an address. */
const WASM_POINTERS = new Set<PropertyKey>(['__wbg_ptr', '$$']);
const TEST_RUNNER_IMPORT = /^__vi\w*_import_\d+__$/;

/** Builds the graph of everything that a value needs. It goes breadth first, so deep data cannot overflow the stack. */
export class Walk {
  readonly graph = new ObjectGraph();
  /** Whether this is the walk of a class, whose objects other graphs of the task may share. */
  readonly ofClass: boolean;
  readonly weakCollections: GraphNode[] = [];
  readonly functions: GraphNode[] = [];
  readonly privateInstances: GraphNode[] = [];
  /** The functions of packages that the code uses. */
  readonly packageFunctions = new Set<AnyFunction>();
  readonly #owner: WalkOwner;
  /** The queue of work: a node, then its usage, in turn. */
  #pending: (GraphNode | ValueUsage)[] = [];

  constructor(owner: WalkOwner, ofClass: boolean) {
    this.#owner = owner;
    this.ofClass = ofClass;
  }

  /** Adds a value to the graph, and queues it to be examined for this usage. */
  visit(value: unknown, usage: ValueUsage, parent: GraphNode | undefined, edge: Edge): void {
    if (!isObject(value)) return;
    let node = this.graph.byValue.get(value);
    if (!node) {
      if (!types.isProxy(value) && value instanceof NamedValue) return;
      node = this.graph.add(value, parent, edge);
      this.#recognise(node);
    }
    if (!node.whole) this.#pending.push(node, usage);
    else if (node.named?.need) this.#noteClassesIn(node, usage);
  }

  /**
   * Registers the classes that code reaches through a package's object. With `new geo.Point()` only `geo` is shipped,
   * but the instances may become records, so their class needs an id.
   */
  #noteClassesIn(node: GraphNode, usage: ValueUsage): void {
    for (const key of usage.keys.keys()) {
      const member = (
        isNamespace(node.value) ? exportDescriptor(node.value, key)?.value : ownValue(node.value, key)
      ) as AnyFunction;
      if (typeof member !== 'function' || !packageValueOf(member)) continue;
      if (looksLikeClass(member)) this.#owner.classNamed(member, node);
      else this.packageFunctions.add(member);
    }
  }

  /** Works through the queue until it is empty. Returns whether there was anything to do. */
  drain(): boolean {
    const hadWork = this.#pending.length > 0;
    while (this.#pending.length > 0) {
      const batch = this.#pending;
      this.#pending = [];
      for (let i = 0; i < batch.length; i += 2) {
        const node = batch[i] as GraphNode;
        const usage = batch[i + 1] as ValueUsage;
        if (!node.whole && (usage.whole || !copyUsedProperties(this, node, usage))) this.#expand(node);
      }
    }
    return hadWork;
  }

  /** Handles the objects that are never copied, whatever part of them is used: each gets a name, or is refused. */
  #recognise(node: GraphNode): void {
    const value = node.value as Partial<Record<symbol, unknown>>;
    const client = this.#owner.clientNamed(value);
    if (client) node.named = client;
    else if (types.isProxy(value)) {
      node.named = knownName(value);
      if (!node.named && !namespaceProxies.has(value)) {
        throw new Refusal(
          node,
          `is a Proxy, whose behaviour cannot be copied. Use the object behind it. ${CREATE_IN_WORKER}`,
        );
      }
    } else if (typeof value === 'function') node.named = knownBuiltin(value) && knownName(value);
    else if (knownBuiltin(value) || packageValueOf(value)) node.named = knownName(value);
    else if (constructorOf(value)) node.named = this.#owner.classNamed(constructorOf(value)!, node).member('prototype');
    else if (typeof value[UNSHIPPABLE] === 'string') throw new Refusal(node, `is ${value[UNSHIPPABLE]}`);
    else if (typeof value[SHARED_KEY] === 'string') {
      this.#owner.handles.add(value as unknown as SharedHandle);
      node.named = new NamedValue({ kind: 'handle', key: value[SHARED_KEY] });
    }
    node.whole = node.named !== undefined;
  }

  /** Describes the whole object, replacing any partial description, and visits all that it holds. */
  #expand(node: GraphNode): void {
    node.whole = true;
    if (node.properties.length > 0) node.properties = [];
    node.fills = undefined;
    const { value } = node;
    if (typeof value === 'function') this.#expandFunction(node, value as AnyFunction);
    else if (isNamespace(value)) this.#expandNamespace(node);
    else this.#expandObject(node);
    if (!node.named) this.visitChildren(node);
    else if (node.named.need && typeof value === 'function') this.packageFunctions.add(value as AnyFunction);
  }

  visitChildren(node: GraphNode): void {
    const { shell, properties, contents, fills } = node;
    for (let i = 1; i < shell!.length; i++)
      this.visit(shell![i], WHOLE, node, shell![0] === Op.Object ? PROTOTYPE : BUILT_FROM);
    for (let i = 0; i < properties.length; i += PROPERTY_WIDTH) {
      this.visit(properties[i + 2], WHOLE, node, properties[i] as PropertyKey);
      this.visit(properties[i + 3], WHOLE, node, properties[i] as PropertyKey);
    }
    if (contents) {
      const { op, values } = contents;
      const isMap = op === Op.Entries || op === Op.ValueEntries;
      for (let i = 0; i < values.length; i++) {
        if (!isObject(values[i])) continue;
        const key = isMap && i % 2 === 1 ? values[i - 1] : undefined;
        const isReadableKey = typeof key === 'string' || typeof key === 'number';
        this.visit(values[i], WHOLE, node, isReadableKey ? key : isMap ? i >> 1 : i);
      }
    }
    if (fills)
      for (const [op, operand] of fills)
        if (op === Op.Prototype || op === Op.Super) this.visit(operand, WHOLE, node, PROTOTYPE);
  }

  #expandNamespace(node: GraphNode): void {
    const builtin = knownBuiltin(exportDescriptor(node.value, 'default')?.value);
    if (builtin?.kind === 'builtin' && !builtin.path && !node.usages) {
      node.named = new NamedValue(builtin);
      return;
    }
    node.shell = prototypeOf(node.value) === null ? [Op.Object, null] : PLAIN_SHELL;
    for (const key of Reflect.ownKeys(node.value)) {
      const descriptor = exportDescriptor(node.value, key);
      if (descriptor) addProperty(node, key, descriptor);
    }
  }

  #expandObject(node: GraphNode): void {
    const { value } = node;
    const prototype = prototypeOf(value);
    let keys: PropertyKey[];
    if (types.isArgumentsObject(value)) keys = describeArguments(node);
    else if (prototype === Object.prototype) {
      node.shell = PLAIN_SHELL;
      keys = Reflect.ownKeys(value);
    } else if (value instanceof JsonLiteral) {
      node.shell = [Op.Call, PARSE, undefined, value.json];
      return;
    } else if (value instanceof LazyValue) {
      node.shell = [Op.PerContainer, this.#owner.perContainerKey(value, node), value.factory];
      return;
    } else keys = this.#describeInstance(node, prototype);
    for (const key of keys) {
      const descriptor = Object.getOwnPropertyDescriptor(value, key)!;
      // V8 serves an error's stack through accessors that work on no other object.
      if (key === 'stack' && descriptor.get && isNative(descriptor.get)) {
        addProperty(node, key, { value: (value as Error).stack, writable: true, configurable: true });
      } else addProperty(node, key, descriptor);
    }
    // An array grown by pushing has spare capacity, which adds up over a million objects. A copy has none.
    node.properties = node.properties.slice();
    copyIntegrity(node);
  }

  #describeInstance(node: GraphNode, prototype: object | null): PropertyKey[] {
    const { value } = node;
    const { base, packagePrivateMember, privateMembers, fromPackage } = traitsOf(prototype);
    if (prototype !== Array.prototype) refuseRunningState(node);
    if (packagePrivateMember) {
      const problem = `has the private member ${packagePrivateMember}, which cannot be set from outside its package.`;
      throw new Refusal(node, `${problem} ${CREATE_IN_WORKER}`);
    }
    if (privateMembers) this.privateInstances.push(node);
    if (!base) {
      this.#noteClassOf(node, prototype);
      node.shell = privateMembers
        ? [Op.Call, BLANK_INSTANCE, undefined, prototype]
        : [Op.Object, isRootPrototype(prototype) ? undefined : prototype];
      if (privateMembers) copyPrivateFields(this, node, privateMembers);
      const keys = Reflect.ownKeys(value);
      if (fromPackage && keys.some((key) => typeof key === 'symbol' && isPrivateSymbol(key))) {
        throw new Refusal(node, `keeps its state under a symbol that is private to its package. ${CREATE_IN_WORKER}`);
      }
      if (fromPackage && keys.some((key) => WASM_POINTERS.has(key))) {
        throw new Refusal(node, `keeps its state in the memory of a WebAssembly module. ${CREATE_IN_WORKER}`);
      }
      if (fromPackage) addConstructOnce(node);
      return keys;
    }
    const own = prototype === Array.prototype ? undefined : findBuiltinObject(value);
    if (own) {
      node.named = new NamedValue(own);
      return [];
    }
    const keys = describeBuiltIn(node, base);
    if (prototype !== base.prototype || types.isNativeError(value)) node.fill(Op.Prototype, prototype);
    if (privateMembers) copyPrivateFields(this, node, privateMembers);
    if (types.isWeakMap(value) || types.isWeakSet(value)) this.weakCollections.push(node);
    return keys;
  }

  /** Registers a package's class whose prototype does not lead to it, since the code may make more of its instances. */
  #noteClassOf(node: GraphNode, prototype: object | null): void {
    const own = ownValue(node.value, 'constructor');
    // This indexes the package, so that the prototype is recognised.
    if (typeof own === 'function') provenanceOf(own as AnyFunction);
    const owner = prototype && classWithPrototype(prototype);
    if (owner) this.#owner.classNamed(owner as AnyFunction, node);
  }

  #expandFunction(node: GraphNode, fn: AnyFunction): void {
    if (!isPromisified(fn) && looksLikeClass(fn)) {
      node.named = this.#owner.classNamed(fn, node);
      return;
    }
    // A member of a package may be a function that the program has put there, which this finds out.
    if (packageValueOf(fn)?.path.length) provenanceOf(fn);
    node.named = knownName(fn);
    if (node.named) return;
    const internals = internalsOf(fn);
    if (internals.bound) return this.#expandBound(node, internals.bound);
    if (isNative(fn) || !internals.location || !isSelfContained(node, internals)) {
      node.named = nameOfFunction(fn, internals);
      if (node.named) return;
      if (isNative(fn) || provenanceOf(fn).owner === 'node') return this.#expandNodeFunction(node, internals);
      if (provenanceOf(fn).owner === 'package' && syntaxOf(fn).obstacle) {
        const equivalent = asBoundValidator(node);
        if (equivalent) return this.#expandBound(node, equivalent);
        throw new Refusal(
          node,
          `is a function that a package made, and it depends on more than can be copied. ${CREATE_IN_WORKER}`,
        );
      }
    }
    const parts = node.parts ?? readParts(node, internals);
    node.shell = [Op.Function];
    for (const key of Reflect.ownKeys(fn)) {
      const descriptor = Object.getOwnPropertyDescriptor(fn, key)!;
      if (!isImplied(key, descriptor, parts)) addProperty(node, key, descriptor);
    }
    const prototype = prototypeOf(fn);
    const maker = prototype && ownValue(prototype, 'constructor');
    if (typeof maker !== 'function' || !isNative(maker as AnyFunction)) node.fill(Op.Prototype, prototype);
    if (parts.syntax.usesSuper) node.fill(Op.Super, prototypeOf(homeOf(node)));
    copyIntegrity(node);
    this.visitVariables(node);
  }

  visitVariables(node: GraphNode): void {
    const parts = node.parts!;
    if (parts.bindings.some(({ value, variable }) => hasIdentity(value) || variable.usage.assigned)) {
      const { owner, file } = provenanceOf(node.value as AnyFunction);
      if (owner === 'package') {
        this.#owner.countPackageClosure(node);
        leaveInPackage(parts, file!);
      }
    }
    this.functions.push(node);
    for (const { variable, value } of parts.bindings) {
      if (isObject(value) && TEST_RUNNER_IMPORT.test(variable.name)) namespaceProxies.add(value);
      this.visit(value, variable.usage, node, { variable: variable.name, at: variable.mentions[0].start });
    }
  }

  #expandBound(node: GraphNode, { target, receiver, args }: NonNullable<FunctionInternals['bound']>): void {
    const { name } = node.value as AnyFunction;
    // The console's methods are bound, and the console itself is often replaced.
    if (ownValue(console, name) === node.value) {
      node.named = new NamedValue({ kind: 'global', path: ['console', name] });
      return;
    }
    const key = isObject(receiver) && !types.isProxy(receiver) && (receiver as Partial<SharedHandle>)[SHARED_KEY];
    // A broadcast or accumulator is a different object in the worker, so bind that object's method of the same name.
    const callee =
      key && Reflect.get(receiver, target.name) === target
        ? new NamedValue({ kind: 'handle', key, path: [target.name] })
        : target;
    node.shell = [
      Op.Call,
      new NamedValue({ kind: 'global', path: ['Function', 'prototype', 'bind'] }),
      callee,
      receiver,
      ...args,
    ];
    for (const own of Reflect.ownKeys(node.value))
      addProperty(node, own, Object.getOwnPropertyDescriptor(node.value, own)!);
  }

  #expandNodeFunction(node: GraphNode, { scopes }: FunctionInternals): void {
    const method = intlMethodOf(node.value as AnyFunction);
    if (method) {
      node.shell = [Op.Call, REFLECT_GET, undefined, ...method];
      return;
    }
    const original = scopes[0]?.object.original;
    if (!isPromisified(node.value) || typeof original !== 'function') {
      throw new Refusal(
        node,
        `is a function that Node, a native addon or WebAssembly made for this process. ${CREATE_IN_WORKER}`,
      );
    }
    node.shell = [
      Op.Call,
      new NamedValue({ kind: 'builtin', module: 'node:util', path: ['promisify'] }),
      undefined,
      original,
    ];
  }
}

/**
 * Whether a function captures nothing. Such a function can be shipped as source whoever wrote it, which spares the slow
 * search for the package or Node module that it came from.
 */
function isSelfContained(node: GraphNode, internals: FunctionInternals): boolean {
  try {
    const { bindings, syntax } = readParts(node, internals);
    return bindings.length === 0 && !syntax.usesSuper;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    // The function may still be shipped by name. If it has none, its parts are read again, which repeats the refusal.
    node.parts = undefined;
    return false;
  }
}

function isPromisified(fn: object): boolean {
  return ownValue(fn, promisify.custom) === fn;
}

function isPrivateSymbol(symbol: symbol): boolean {
  return Symbol.keyFor(symbol) === undefined && !symbol.description?.startsWith('Symbol.') && !packageValueOf(symbol);
}

/** The object whose prototype `super` means in a method. */
function homeOf(node: GraphNode): object {
  const method = node.value as AnyFunction;
  const holder = node.parent?.shell?.[0] === Op.Call ? node.parent.shell[3] : node.parent?.value;
  for (let at = holder; isObject(at); at = prototypeOf(at)) {
    const descriptors = Reflect.ownKeys(at).map((key) => Object.getOwnPropertyDescriptor(at, key)!);
    if (descriptors.some(({ value, get, set }) => [value, get, set].includes(method))) return at;
  }
  throw new Refusal(node, 'is a method that uses `super`, apart from its object. Call it on the object instead.', 0);
}
