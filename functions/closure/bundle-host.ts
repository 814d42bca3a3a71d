import Module, { createRequire, isBuiltin } from 'node:module';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';

/** What a bundled file uses in place of `import.meta`, `__dirname`, `require` and the like. */
interface Location {
  readonly url: string;
  readonly filename: string;
  readonly dirname: string;
  readonly module: NodeJS.Module;
  readonly require: NodeJS.Require;
  resolve(specifier: string): string;
  import(specifier: string, options?: ImportCallOptions): Promise<unknown>;
}

/**
 * Gives the files of one evaluation of a bundle their own locations. A module that one of them loads by a computed name
 * comes from the bundle if it is there, and otherwise from disk. Either way, it exists once in this evaluation.
 */
export class BundleHost {
  readonly #root: string;
  readonly #locations = new Map<string, Location>();
  /** For each file, a function that returns its exports. */
  readonly #modules = new Map<string, () => unknown>();

  /** @param root What to put before a path of the driver's. It is empty for a worker that shares the driver's disk. */
  constructor(root: string) {
    this.#root = root;
  }

  bundled(file: string, load: () => unknown): void {
    this.#modules.set(this.#root + file, load);
  }

  /** The location of a package's file. */
  at(file: string): Location {
    return this.own(this.#root + file);
  }

  /** The location of a file of the program's, which is the same as on the driver. */
  own(file: string): Location {
    if (!this.#locations.has(file)) this.#locations.set(file, this.#locate(file));
    return this.#locations.get(file)!;
  }

  #locate(filename: string): Location {
    const url = pathToFileURL(filename).href;
    const require = this.#requireFrom(filename);
    const resolve = (specifier: string): string => {
      if (/^([./]|\w+:)/.test(specifier)) return new URL(specifier, url).href;
      return isBuiltin(specifier) ? `node:${specifier}` : pathToFileURL(require.resolve(specifier)).href;
    };
    const paths = require.resolve.paths('any-package')!;
    return {
      ...{ url, filename, dirname: dirname(filename), require, resolve },
      module: Object.assign(new Module(filename), { filename, paths, require, parent: new Module('') }),
      import: async (specifier, options) => {
        const target = resolve(String(specifier));
        return options?.with?.type === 'json' ? import(target, { with: { type: 'json' } }) : import(target);
      },
    };
  }

  #requireFrom(filename: string): NodeJS.Require {
    const real = createRequire(filename);
    return Object.assign((specifier: string): unknown => {
      const file = isBuiltin(specifier) ? undefined : real.resolve(specifier);
      // An addon can be loaded only once in a process.
      if (file === undefined || file.endsWith('.node')) return real(specifier);
      return this.#modules.has(file) ? this.#modules.get(file)!() : this.#load(file);
    }, real);
  }

  #load(file: string): unknown {
    const module = new Module(file) as Module & { load(file: string): void };
    // The `require` that Node gives to a module calls this method.
    module.require = this.#requireFrom(file);
    module.parent = new Module('');
    this.#modules.set(file, () => module.exports);
    try {
      module.load(file);
    } catch (error) {
      this.#modules.delete(file);
      throw error;
    }
    return module.exports;
  }
}
