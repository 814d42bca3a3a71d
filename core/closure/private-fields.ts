// Only code inside a class can reach its #private fields, and only its constructor can add them to an object. So the
// program's classes are edited, in workers and under `mayfly run`, to hand their accessors to this module, and to skip
// their constructor and field initialisers while it makes a blank instance. `analyze/private-access.ts` makes the edits.
import { MayflyError } from '../errors.js';

/** The global through which an edited class reaches this module. */
export const PRIVATE_HOOKS = '__mayflyPrivate';

/** What an edited class hands over. It covers the fields that the class itself declares. */
interface PrivateAccess {
  readonly owner: new () => object;
  readonly isDerived: boolean;
  readonly names: readonly string[];
  read(instance: object): unknown[];
  write(instance: object, values: readonly unknown[]): void;
}

interface Hooks {
  /** True while a blank instance is being made. */
  blank: boolean;
  /** By prototype. */
  readonly classes: WeakMap<object, PrivateAccess>;
}

// A process may hold two copies of Mayfly, and a class can serve only one global.
if (!(PRIVATE_HOOKS in globalThis)) {
  Object.defineProperty(globalThis, PRIVATE_HOOKS, { value: { blank: false, classes: new WeakMap() } satisfies Hooks });
}
const hooks = Reflect.get(globalThis, PRIVATE_HOOKS) as Hooks;

/** The private fields of the instances of a class, inherited ones first. */
export interface PrivateLayout {
  readonly classes: readonly PrivateAccess[];
  /** Where a subclass declares a name again, it gets another `#`. */
  readonly names: readonly string[];
}

const layouts = new WeakMap<object, PrivateLayout | undefined>();

/** Undefined unless an edited class in the prototype chain has private members. */
export function privateLayoutOf(prototype: object | null): PrivateLayout | undefined {
  if (prototype === null) return undefined;
  const known = layouts.get(prototype);
  if (known || layouts.has(prototype)) return known;
  let layout = privateLayoutOf(Object.getPrototypeOf(prototype) as object | null);
  const own = hooks.classes.get(prototype);
  if (own) {
    const names = [...(layout?.names ?? [])];
    const unused = (name: string): string => (names.includes(name) ? unused(`#${name}`) : name);
    for (const name of own.names) names.push(unused(name));
    layout = { classes: [...(layout?.classes ?? []), own], names };
  }
  layouts.set(prototype, layout);
  return layout;
}

/** The values of an instance's private fields, in the order of the layout's names. */
export function readPrivateFields(instance: object, { classes }: PrivateLayout): unknown[] {
  return classes.length === 1 ? classes[0].read(instance) : classes.flatMap((it) => it.read(instance));
}

/** An empty object that `addPrivateFields` can complete. A class that extends nothing has to create it itself. */
export function blankInstance(prototype: object): object {
  const first = privateLayoutOf(prototype)?.classes[0];
  if (!first || first.isDerived) return Object.create(prototype) as object;
  return Object.setPrototypeOf(constructBlank(first), prototype) as object;
}

/**
 * Gives a blank instance, or a new built-in object with a subclass's prototype, its private members. `expected` names
 * the public fields that the caller will set next, in order.
 */
export function addPrivateFields(instance: object, values: readonly unknown[], expected: readonly string[] = []): void {
  let at = 0;
  for (const access of privateLayoutOf(Object.getPrototypeOf(instance) as object)!.classes) {
    if (access.isDerived) constructOn(instance, access);
    access.write(instance, values.slice(at, (at += access.names.length)));
  }
  // The classes have also declared their public fields. Deleting slows an object down, so they stay if they fit.
  const declared = Reflect.ownKeys(instance).filter((key) => Reflect.get(instance, key) === undefined);
  if (declared.some((key, i) => key !== expected[i])) for (const key of declared) Reflect.deleteProperty(instance, key);
}

function constructBlank({ owner }: PrivateAccess): object {
  hooks.blank = true;
  try {
    return new owner();
  } finally {
    hooks.blank = false;
  }
}

let adopted: object | undefined;

function adopt(): object | undefined {
  return adopted;
}

/** A subclass adds its fields to whatever `super()` returns. For one call, its parent is a function that returns this. */
function constructOn(instance: object, access: PrivateAccess): void {
  const { owner } = access;
  const parent = Object.getPrototypeOf(owner) as object;
  if (!Reflect.setPrototypeOf(owner, adopt)) {
    const problem = `An instance of ${owner.name} cannot be rebuilt: the class is frozen, and has #private members.`;
    throw new MayflyError('BAD_RECORD', `${problem} Do not freeze the class, or map the instance to a plain object.`);
  }
  adopted = instance;
  try {
    constructBlank(access);
  } finally {
    adopted = undefined;
    Object.setPrototypeOf(owner, parent);
  }
}
