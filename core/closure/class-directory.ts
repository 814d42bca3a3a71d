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

/**
 * Maps class ids to prototypes and back, for the classes whose instances may be records in this process. It starts with
 * Mayfly's own classes.
 */
export class ClassDirectory {
  readonly #prototypes = new Map<string, object>();
  readonly #ids = new Map<object, string>();

  constructor() {
    for (const [name, value] of Object.entries(library)) {
      const { prototype } = value as { prototype?: object };
      if (prototype && !(prototype instanceof Error || prototype instanceof Map)) this.add(`${name}#mayfly`, prototype);
    }
  }

  add(id: string, prototype: object): void {
    this.#prototypes.set(id, prototype);
    this.#ids.set(prototype, id);
  }

  idOf(prototype: object): string | undefined {
    return this.#ids.get(prototype);
  }

  prototypeOf(id: string): object {
    const exact = this.#prototypes.get(id);
    if (exact) return exact;
    // Fall back on the name. An id holds a hash of the class's text, which may differ from the one in a saved file: the
    // class may have been edited since, and each compiler prints a class differently.
    const name = classNameIn(id);
    const sameName = [...this.#prototypes].filter(([known]) => classNameIn(known) === name);
    if (sameName.length === 1) return sameName[0][1];
    const problem = sameName.length > 0 ? 'several classes of this job have that name' : 'this job has no such class';
    throw new MayflyError(
      'BAD_RECORD',
      `The records hold instances of class ${name}, but ${problem}. ` +
        `Pass the class to the reader in its classes option: { classes: [${name}] }.`,
    );
  }
}
