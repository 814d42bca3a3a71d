// What the analysis of a function knows of each value in it, and what follows when a value goes out of its sight.
import type { AnyNode } from 'acorn';
import type { Known, KnownFunction } from '../../closure/index.js';
import type { FunctionNode, FunctionTree, Variable } from './function-tree.js';
import { either, NeedRecorder, OPAQUE, PRIMITIVE, type Reason, type Shape, type Step } from './shapes.js';

/** One call of a function. */
export interface Frame {
  readonly node: FunctionNode | undefined;
  readonly parent: Frame | undefined;
  readonly shipped: KnownFunction;
  readonly tree: FunctionTree;
  readonly receiver: Value;
  readonly values: Map<Variable, Value>;
  /** The variables that were read before their declaration was reached. */
  readonly readEarly: Set<Variable>;
  readonly results: Shape[];
  readonly yields: Shape[];
}

export interface Closure {
  readonly kind: 'closure';
  readonly node: FunctionNode;
  readonly frame: Frame;
}

/** Only shapes can be inside other values. Anything else is settled first. */
export type Value = Shape | Known | Closure | { readonly kind: 'oneOf'; readonly keys: readonly string[] };

const SHAPES = new Set<Value['kind']>(['part', 'object', 'tuple', 'list', 'either', 'primitive', 'opaque']);

export function isShape(value: Value): value is Shape {
  return SHAPES.has(value.kind);
}

export function isCallable(value: Value): value is Closure | KnownFunction {
  return value.kind === 'closure' || value.kind === 'function';
}

/** Such as "Math.round" for a global, or "keyOf" for a function of Mayfly's. */
export function nameOf(value: Value): string | undefined {
  if (value.kind !== 'named') return undefined;
  const { reference } = value;
  if (reference.kind === 'library') return [reference.name, ...(reference.path ?? [])].join('.');
  return reference.kind === 'global' ? reference.path?.join('.') : undefined;
}

export function globalNamed(name: string): Known {
  const value = { undefined, NaN, Infinity }[name];
  const isConstant = name === 'undefined' || typeof value === 'number';
  return isConstant ? { kind: 'constant', value } : { kind: 'named', reference: { kind: 'global', path: [name] } };
}

export class Values {
  readonly needs = new NeedRecorder();
  /** The captured objects that something may change, so that their values at the time of capture prove nothing. */
  readonly changeable: Set<Value>;
  /** The place in the code that is being analysed. */
  reason: Reason = String;
  /** See `Flow`. */
  mayAlter = false;
  private readonly escaped = new Set<Value>();
  private readonly callUnseen: (fn: Closure | KnownFunction) => void;

  /** `callUnseen` analyses a function as called by code that is not seen. */
  constructor(changeable: Set<Value>, callUnseen: (fn: Closure | KnownFunction) => void) {
    this.changeable = changeable;
    this.callUnseen = callUnseen;
  }

  use(value: Value, use: 'touch' | 'pair' | 'reorder'): void {
    if (isShape(value)) this.needs.use(value, use, this.reason);
    else if (use === 'reorder') this.escape(value);
  }

  /** Anything may be done with the value. */
  escape(value: Value): Shape {
    if (isShape(value)) this.needs.use(value, 'whole', this.reason);
    else if (!this.escaped.has(value)) {
      this.escaped.add(value);
      if (isCallable(value)) this.callUnseen(value);
      else if (isMutable(value)) this.changeable.add(value);
      if (value.kind === 'members') for (const member of value.members.values()) this.escape(member);
    }
    return OPAQUE;
  }

  /** An operator turns the value into a primitive. That changes no Date, array or Set. */
  coerce(value: Value, use: 'whole' | 'number' | 'readDate' = 'whole'): Shape {
    if (isShape(value)) this.needs.use(value, use, this.reason);
    else if (!['constant', 'collection', 'regexp'].includes(value.kind)) this.escape(value);
    return PRIMITIVE;
  }

  /** The value as a shape, which can be put inside others. */
  settle(value: Value): Shape {
    if (isShape(value)) return value;
    return value.kind === 'oneOf' || (value.kind === 'constant' && !isMutable(value)) ? PRIMITIVE : this.escape(value);
  }

  either(...values: Value[]): Shape {
    return either(values.map((value) => this.settle(value)));
  }

  member(value: Value, step: Step): Value {
    if (isShape(value)) return this.needs.member(value, step, this.reason);
    if (value.kind === 'named' && step !== null) {
      return { kind: 'named', reference: { ...value.reference, path: [...(value.reference.path ?? []), step] } };
    }
    if (this.changeable.has(value)) return this.escape(value);
    if (value.kind === 'members' && step !== null) return value.members.get(step) ?? OPAQUE;
    if (value.kind === 'collection' && (step === null || /^(\d+|length|size)$/.test(step))) {
      const keys = step === null && value.values.every((item) => typeof item === 'string') && value.values;
      return keys && keys.length > 0 ? { kind: 'oneOf', keys } : PRIMITIVE;
    }
    return this.escape(value);
  }

  /** The names that a computed key can be, or null if it can be any. */
  stepsOf(key: Value): readonly Step[] {
    if (key.kind === 'oneOf') return key.keys;
    if (key.kind === 'constant' && !isMutable(key)) return [String(key.value)];
    this.coerce(key);
    return [null];
  }
}

function isMutable(value: Value): boolean {
  return value.kind === 'constant'
    ? value.value instanceof Date
    : ['collection', 'regexp', 'members'].includes(value.kind);
}

/** The nodes directly below one. */
export function childrenOf(node: AnyNode): AnyNode[] {
  return (Object.values(node).flat() as (AnyNode | null)[]).filter((it): it is AnyNode => typeof it?.type === 'string');
}
