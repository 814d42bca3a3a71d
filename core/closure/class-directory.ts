import type { RecordClass } from '../codec/class-table.js';
import { MayflyError } from '../errors.js';
import { library } from './library.js';

/** The name of a class, given its id. An id has the form `Name#hash`. */
export function classNameIn(id: string): string {
  return id.slice(0, id.lastIndexOf('#'));
}

export function recordRefusal(name: string, reason: string): MayflyError {
  return new MayflyError('BAD_RECORD', `An instance of ${name || 'an anonymous class'} cannot be a record: ${reason}`);
}

/** Why instances of a class that is, or extends, a built-in one cannot be rebuilt. */
export function builtInReason(base: string): string {
  return `a built-in ${base} holds more than its fields. Map it to a plain object or a string first.`;
}

const STANDARD_ERRORS = [
  Error,
  AggregateError,
  EvalError,
  RangeError,
  ReferenceError,
  SyntaxError,
  TypeError,
  URIError,
];

/** The id of one of JavaScript's own error classes, which every process has. */
export function standardErrorId(name: string): string | undefined {
  return STANDARD_ERRORS.some((it) => it.name === name) ? `${name}#mayfly` : undefined;
}

/**
 * Maps class ids to classes and back, for the classes whose instances may be records in this process. It starts with
 * the standard errors and Mayfly's own classes.
 */
export class ClassDirectory {
  readonly #classes = new Map<string, RecordClass>();
  /** By class and by prototype. */
  readonly #ids = new Map<object, string>();
  /** The classes that the program does not name, and that only came with a package's function. */
  readonly #implied = new Set<string>();

  constructor() {
    for (const error of STANDARD_ERRORS) this.add(standardErrorId(error.name)!, error);
    for (const [name, value] of Object.entries(library)) {
      const { prototype } = value as Partial<RecordClass>;
      if (prototype && !(prototype instanceof Map)) this.add(`${name}#mayfly`, value as RecordClass);
    }
  }

  add(id: string, constructor: RecordClass, isImplied = false): void {
    if (isImplied && this.#classes.has(id)) return;
    this.#classes.set(id, constructor);
    this.#ids.set(constructor, id).set(constructor.prototype, id);
    if (isImplied) this.#implied.add(id);
    else this.#implied.delete(id);
  }

  idOf(classOrPrototype: object): string | undefined {
    return this.#ids.get(classOrPrototype);
  }

  classOf(id: string): RecordClass {
    const exact = this.#classes.get(id);
    if (exact) return exact;
    // Fall back on the name. An id holds a hash of the class's text, which may differ from the one in a saved file: the
    // class may have been edited since, and each compiler prints a class differently.
    const name = classNameIn(id);
    const candidates = [...this.#classes].filter(([known]) => classNameIn(known) === name);
    const named = candidates.filter(([known]) => !this.#implied.has(known));
    const sameName = named.length > 0 ? named : candidates;
    if (sameName.length === 1) return sameName[0][1];
    const problem = sameName.length > 0 ? 'several classes of this job have that name' : 'this job has no such class';
    throw new MayflyError(
      'BAD_RECORD',
      `The records hold instances of class ${name}, but ${problem}. ` +
        `Pass the class to the reader in its classes option: { classes: [${name}] }.`,
    );
  }
}
