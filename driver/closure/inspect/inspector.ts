// V8 shows what a function closes over only to a debugger. A session on our own thread answers synchronously.
import type { HeapProfiler, Runtime, Session } from 'node:inspector';
import { setFlagsFromString } from 'node:v8';
import { mainGlobal } from '../../../core/main-realm.js';
import type { AnyFunction } from '../reflection.js';

/** A copy of one level of a function's variables. V8 lists only those that some inner function uses. */
export interface Scope {
  /** `Closure (name)`, `Block`, `Module`, `Script`, `Global` and so on. */
  readonly description: string;
  readonly object: Record<string, unknown>;
}

export interface FunctionLocation {
  readonly scriptId: string;
  readonly lineNumber: number;
  readonly columnNumber: number;
}

export interface FunctionInternals {
  readonly location?: FunctionLocation;
  /** Innermost first. */
  readonly scopes: readonly Scope[];
  readonly bound?: { readonly target: AnyFunction; readonly receiver: unknown; readonly args: readonly unknown[] };
}

interface PropertiesReply extends Runtime.GetPropertiesReturnType {
  privateProperties?: { name: string; value?: Runtime.RemoteObject }[];
}

const GROUP = 'mayfly';
/**
 * The inspector protocol refers to objects by id. To convert between an object and an id, the object is stored in
 * `bridge.value`, and read or written through the id of `bridge`, which is known.
 */
const bridge: { value?: unknown } = {};
let connection: { session: Session; bridgeId: string } | undefined;

function send<T>(session: Session, method: string, params?: object): T {
  let outcome: { error: Error | null; result: unknown } | undefined;
  session.post(method, params, (error, result) => {
    outcome = { error, result };
  });
  if (!outcome || outcome.error) throw outcome?.error ?? new Error(`The inspector did not answer ${method}.`);
  return outcome.result as T;
}

function connect(): NonNullable<typeof connection> {
  if (connection) return connection;
  const session = new (process.getBuiltinModule('node:inspector').Session)();
  session.connect();
  // The inspector evaluates in Node's main realm, even if this code runs in a test runner's sandbox.
  const key = Symbol.for('mayfly.bridge');
  Reflect.set(mainGlobal.process, key, bridge);
  const expression = `process[Symbol.for('mayfly.bridge')]`;
  const { result } = send<Runtime.EvaluateReturnType>(session, 'Runtime.evaluate', { expression });
  Reflect.deleteProperty(mainGlobal.process, key);
  connection = { session, bridgeId: result.objectId! };
  return connection;
}

export function post<T>(method: string, params?: object): T {
  return send(connect().session, method, params);
}

/** Runs `action`, and returns the parameters of each `event` that it causes. */
export function eventsDuring<T>(event: string, action: () => void): T[] {
  const events: T[] = [];
  const listener = ({ params }: { params: T }): number => events.push(params);
  connect().session.on(event, listener);
  try {
    action();
  } finally {
    connect().session.off(event, listener);
  }
  return events;
}

function callOnBridge(functionDeclaration: string, args: Runtime.CallArgument[] = []): Runtime.RemoteObject {
  const params = { objectId: connect().bridgeId, functionDeclaration, arguments: args, objectGroup: GROUP };
  return post<Runtime.CallFunctionOnReturnType>('Runtime.callFunctionOn', params).result;
}

/** The real value that a remote object of the protocol stands for. */
function localValueOf({ objectId, unserializableValue, value }: Runtime.RemoteObject): unknown {
  if (objectId === undefined && unserializableValue === undefined) return value;
  callOnBridge('function (value) { this.value = value; }', [objectId ? { objectId } : { unserializableValue }]);
  return bridge.value;
}

function withProperties<T>(object: object, use: (properties: PropertiesReply) => T): T {
  return withId(object, (objectId) =>
    use(post('Runtime.getProperties', { objectId, ownProperties: true, nonIndexedPropertiesOnly: true })),
  );
}

/** The inspector holds what it has described until it is told to let go, which one message does for a whole capture. */
let release: Promise<void> | undefined;

function withId<T>(object: object, use: (objectId: string) => T): T {
  bridge.value = object;
  try {
    return use(callOnBridge('function () { return this.value; }').objectId!);
  } finally {
    bridge.value = undefined;
    release ??= Promise.resolve().then(() => {
      release = undefined;
      post('Runtime.releaseObjectGroup', { objectGroup: GROUP });
    });
  }
}

/** The id that the object had in the last heap snapshot. */
export function heapIdOf(object: object): number {
  return withId(object, (objectId) => {
    const reply = post<HeapProfiler.GetHeapObjectIdReturnType>('HeapProfiler.getHeapObjectId', { objectId });
    return Number(reply.heapSnapshotObjectId);
  });
}

/** Every live object that inherits from the prototype. This forces a garbage collection. */
export function instancesOf(prototype: object): object[] {
  return withId(prototype, (prototypeObjectId) => {
    const params = { prototypeObjectId, objectGroup: GROUP };
    return localValueOf(post<Runtime.QueryObjectsReturnType>('Runtime.queryObjects', params).objects) as object[];
  });
}

const declared = new WeakMap<AnyFunction, FunctionInternals>();

/** Gives the internal slots of a generated function, which spares the slow search for its script. */
export function declareInternals(fn: AnyFunction, internals: FunctionInternals): void {
  declared.set(fn, internals);
}

/** The internal slots of a function: where it is defined, the scopes that it closes over, and what it is bound to. */
export function internalsOf(fn: AnyFunction): FunctionInternals {
  if (declared.has(fn)) return declared.get(fn)!;
  return withProperties(fn, ({ internalProperties = [] }) => {
    const slots = new Map(internalProperties.map(({ name, value }) => [name, value!]));
    const read = (name: string): unknown => (slots.has(name) ? localValueOf(slots.get(name)!) : undefined);
    const target = read('[[TargetFunction]]') as AnyFunction | undefined;
    return {
      location: slots.get('[[FunctionLocation]]')?.value as FunctionLocation | undefined,
      scopes: Array.from((read('[[Scopes]]') ?? []) as Scope[]),
      bound: target && {
        target,
        receiver: read('[[BoundThis]]'),
        args: Array.from(read('[[BoundArgs]]') as unknown[]),
      },
    };
  });
}

/** Whether a variable that reads as `undefined`, or cannot be read, has not reached its declaration yet. */
export function isUninitialized(fn: AnyFunction, level: number, name: string): boolean {
  // Node 20 reports such a variable as undefined unless this flag, later the default, is on.
  const needsFlag = Number.parseInt(process.versions.node) < 21;
  if (needsFlag) setFlagsFromString('--experimental-value-unavailable');
  try {
    const { object } = internalsOf(fn).scopes[level];
    try {
      return object[name] === undefined && !Object.getOwnPropertyDescriptor(object, name)?.writable;
    } catch {
      return true;
    }
  } finally {
    if (needsFlag) setFlagsFromString('--no-experimental-value-unavailable');
  }
}

/**
 * The values of those of the named private fields that the object has. A subclass may declare a name again, so a name
 * that is listed twice gives the parent's field and then the subclass's.
 */
export function privateFieldsOf(object: object, names: readonly string[]): unknown[] {
  return withProperties(object, ({ privateProperties = [] }) => {
    const unread = privateProperties.filter(({ value }) => value);
    return names.flatMap((name) => {
      const at = unread.findIndex((property) => property.name === name);
      return at < 0 ? [] : [localValueOf(unread.splice(at, 1)[0].value!)];
    });
  });
}

/** The own keys of an array other than its indexes. `Reflect.ownKeys` would make a string for every index. */
export function namedKeysOf(array: object): (string | symbol)[] {
  const names = withProperties(array, ({ result }) => result.filter((it) => !it.symbol).map((it) => it.name));
  return [...names.filter((name) => Object.hasOwn(array, name)), ...Object.getOwnPropertySymbols(array)];
}
