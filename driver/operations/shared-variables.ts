import { randomUUID } from 'node:crypto';
import { inspect } from 'node:util';
import { copyRecord } from '../../core/copy.js';
import { MayflyError, show } from '../../core/errors.js';
import { SHARED_KEY } from '../closure/index.js';
import type { Engine } from '../engine/engine.js';
import { sharedStates, type SharedState } from '../plan/requirements.js';
import { describeSite } from '../plan/site.js';
import { callSite } from './calls/call-site.js';
import { badCall, checkSynchronous, demand } from './calls/checks.js';

let nextId = 0;

/** What broadcasts and accumulators have in common: a function that uses one ships only its key. */
class SharedVariable {
  /** A number that is unique in this process. */
  readonly id: number = nextId++;
  /** @internal */
  protected readonly state: SharedState;

  /** @internal */
  constructor(engine: Engine, kind: SharedState['kind'], shipped: unknown, name?: string) {
    const site = callSite();
    const code = engine.shipper.capture(shipped, describeSite(site));
    // The key is unique across processes, since a container may outlive this context and serve another.
    this.state = { kind, key: randomUUID(), id: this.id, name, context: engine.id, site, code, epoch: 0 };
    sharedStates.set(this, this.state);
  }

  /** @internal */
  get [SHARED_KEY](): string {
    return this.state.key;
  }
}

/** A value that each container fetches once and that its tasks share. They must not change it. */
export class Broadcast<out T> extends SharedVariable {
  readonly #engine: Engine;
  #value: T | undefined;

  /** @internal */
  constructor(engine: Engine, value: T) {
    super(engine, 'broadcast', value);
    this.#engine = engine;
    this.#value = value;
  }

  /** In a task, the value as it was when it was broadcast. */
  get value(): T {
    if (this.state.code) return this.#value as T;
    throw badCall(`reads the broadcast made at ${this.state.site.location}, which has been destroyed.`);
  }

  /** Deletes the stored copy and has containers forget theirs. A later task that uses it gets it anew. */
  unpersist(_blocking?: boolean): void {
    this.state.epoch++;
    if (this.state.code) this.#engine.servicesIfOpen?.payloads.withdraw(this.state.code);
  }

  /** Deletes it for good. An action that would run a task that uses it fails. */
  destroy(): void {
    this.unpersist();
    this.state.code = this.#value = undefined;
  }

  /** @internal */
  [inspect.custom](): string {
    return `Broadcast[${this.id}] ${this.state.code ? show(this.#value) : '(destroyed)'}`;
  }
}

/** How items add up. Both functions may change their first argument, and must return the result. */
export interface Accumulation<R, T> {
  add(total: R, item: T): R;
  merge(a: R, b: R): R;
}

/**
 * A total that tasks add to and the driver reads. When an action succeeds, each partition that it computed is counted
 * exactly once, whatever was retried.
 */
export class Accumulator<R, T = R> extends SharedVariable {
  /** What reports call it. One with no name is not shown. */
  readonly name: string | undefined;
  readonly #zero: R;
  readonly #add: Accumulation<R, T>['add'];
  #total: R;

  /** @internal Each task starts from `zero`, and the driver from `initial`. */
  constructor(engine: Engine, zero: R, accumulation: Accumulation<R, T>, name: string | undefined, initial: R = zero) {
    const add = (total: R, item: T): R => returned(accumulation.add(total, item), 'add');
    super(engine, 'accumulator', { zero, add }, name);
    this.name = name;
    this.#zero = copyRecord(zero);
    this.#total = copyRecord(initial);
    this.#add = add;
    this.state.absorb = (totals) => {
      for (const total of totals) this.#total = returned(accumulation.merge(this.#total, total as R), 'merge');
      if (name !== undefined) engine.events.emit({ type: 'accumulator', id: this.id, name, value: show(this.#total) });
    };
  }

  /** Adds an item, in a task or on the driver. */
  add(item: T): void {
    this.#total = this.#add(this.#total, item);
  }

  /** The total so far. Only the driver can read it. */
  get value(): R {
    return this.#total;
  }

  /** Goes back to zero. Only the driver can do this. */
  reset(): void {
    this.#total = copyRecord(this.#zero);
  }

  /** @internal */
  toJSON(): R {
    return this.#total;
  }

  /** @internal */
  [inspect.custom](): string {
    return `Accumulator[${this.name ?? this.id}] ${show(this.#total)}`;
  }
}

function returned<R>(total: R, from: string): R {
  if (total !== undefined) return total;
  throw new MayflyError('BAD_ARGUMENT', `The ${from} function of an accumulable returned nothing. Return the total.`);
}

const SUMMING: Accumulation<number, number> = {
  add(total, item) {
    if (typeof item === typeof total) return total + item;
    throw new MayflyError(
      'BAD_ARGUMENT',
      `An accumulator of ${typeof total}s cannot add ${show(item)}. Convert it first.`,
    );
  },
  merge: (a, b) => a + b,
};

const COLLECTING: Accumulation<unknown[], unknown> = {
  add(items, item) {
    items.push(copyRecord(item));
    return items;
  },
  merge(items, more) {
    for (const item of more) items.push(item);
    return items;
  },
};

export function summingAccumulator(engine: Engine, initial: number | bigint, name?: string): unknown {
  const isNumeric = typeof initial === 'number' || typeof initial === 'bigint';
  demand(isNumeric, 'a number (for other values, use accumulable)', initial);
  const zero = (typeof initial === 'number' ? 0 : 0n) as number;
  return new Accumulator(engine, zero, SUMMING, checkName(name), initial as number);
}

export function collectingAccumulator<T>(engine: Engine, name?: string): Accumulator<T[], T> {
  return new Accumulator(engine, [], COLLECTING as Accumulation<T[], T>, checkName(name));
}

export function customAccumulator<R, T>(
  engine: Engine,
  initial: R,
  how: Accumulation<R, T> & { readonly zero?: unknown },
  name?: string,
): Accumulator<R, T> {
  [how?.add, how?.merge].forEach(checkSynchronous);
  const { zero = initial } = how;
  const start = (typeof zero === 'function' ? zero.call(how, copyRecord(initial)) : zero) as R;
  return new Accumulator(engine, start, how, checkName(name), initial);
}

function checkName(name: string | undefined): string | undefined {
  demand(name === undefined || typeof name === 'string', 'a string for the name', name);
  return name;
}
