// Finds the program's own files, in the order in which their top levels ran.
import { existsSync, realpathSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, extname, resolve, sep } from 'node:path';
import { loadDependency } from '../analyze/ast.js';
import { compiledJobOf, fileOf, loadedScripts, readIfPresent } from '../inspect/scripts.js';
import { isMayflyFile, packageOf } from '../packages/package-layout.js';

const EXTENSIONS = ['.ts', '.tsx', '.mts', '.cts', '.js', '.jsx', '.mjs', '.cjs'];
/** An import other than of types, or a `require`. The first group is set for a `require` that is inside a block. */
const IMPORT = /^(?:\s*(?:import|export)\s(?!type\s)(?:[^;'"]*?\bfrom)?\s*|([ \t])?.*\brequire\()['"]([^'"\n]+)['"]/gm;

export function isProgramFile(file: string): boolean {
  if (compiledJobOf(file)) return true;
  return EXTENSIONS.includes(extname(file)) && !file.includes(`${sep}node_modules${sep}`) && !isMayflyFile(file);
}

export class ProgramFiles {
  /** The text of each file. A file comes after those that it imports. */
  readonly texts = new Map<string, string>();
  /** The files that Node loaded as ES modules, with no compiler in between to adapt their imports. */
  readonly esModules = new Set<string>();
  readonly #loaded = new Set<string>();
  readonly #entered = new Set<string>();

  /** Adds these files and, if any of them is new, all that the process has loaded. */
  include(roots: readonly string[]): void {
    if (this.#entered.size > 0 && roots.every((file) => this.#entered.has(file))) return;
    for (const { url, isModule } of [
      ...loadedScripts(),
      ...Object.keys(loadDependency.cache).map((url) => ({ url, isModule: false })),
    ]) {
      const file = fileOf(url.split('?')[0]);
      if (file === undefined || !isProgramFile(file)) continue;
      this.#loaded.add(file);
      if (isModule) this.esModules.add(file);
    }
    // V8 may have forgotten a script that left no function behind, so imports are followed as well.
    for (const file of [...this.#loaded, ...roots]) this.#enter(file);
  }

  /** The file of the program that a specifier names, if it names one. */
  resolve(specifier: string, from: string): string | undefined {
    const path = fileOf(specifier) ?? (specifier.startsWith('.') ? resolve(dirname(from), specifier) : undefined);
    if (path !== undefined) return packageOf(path) ? undefined : fileAt(path);
    // An alias from tsconfig.json, such as `@/clients`, is matched by the end of its path.
    const [, tail] = /^(?:[@~#]|src)\/?(?<=\/)(.*?)(?:\.[cm]?[jt]s)?$/.exec(specifier) ?? [];
    if (tail) return [...this.#loaded].find((file) => file.replace(/([\\/]index)?\.\w+$/, '').endsWith(sep + tail));
    try {
      const linked = createRequire(from).resolve(specifier);
      return isProgramFile(linked) ? linked : undefined;
    } catch {
      return undefined;
    }
  }

  #enter(file: string): void {
    if (this.#entered.has(file)) return;
    this.#entered.add(file);
    const job = compiledJobOf(file);
    const text = job?.code ?? readIfPresent(file);
    for (const [, mayNotRun, specifier] of job ? [] : text.matchAll(IMPORT)) {
      const imported = this.resolve(specifier, file);
      if (imported === undefined || !isProgramFile(imported)) continue;
      if (!mayNotRun || this.#loaded.has(imported)) this.#enter(imported);
    }
    this.texts.set(file, text);
  }
}

/** As TypeScript finds it: `./a.js` may be a.ts, and the extension or `/index` may be left out. */
function fileAt(path: string): string | undefined {
  const stem = path.replace(/\.[cm]?jsx?$/, '');
  const candidates = [
    path,
    ...EXTENSIONS.flatMap((extension) => [stem + extension, resolve(path, `index${extension}`)]),
  ];
  const found = candidates.find((file) => existsSync(file) && statSync(file).isFile());
  return found && realpathSync(found);
}
