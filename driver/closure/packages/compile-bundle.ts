import { isBuiltin } from 'node:module';
import { dirname, isAbsolute, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { BuildFailure, Plugin, PluginBuild } from 'esbuild';
import { BUNDLE_PARAMETERS } from '../../../core/closure/format.js';
import { MayflyError } from '../../../core/errors.js';
import { loadDependency, parseFile } from '../analyze/ast.js';
import { READS_FILES } from '../analyze/path-expressions.js';
import { readIfPresent } from '../inspect/scripts.js';
import type { FileNeed, ModuleNeed } from './bundle-need.js';
import type { Externals } from './externals.js';
import { filesNamedIn, noteProgramFile } from './files/named-files.js';
import type { Extent } from './files/package-files.js';
import { HOST, MAY_USE_LOCATION, relocate } from './own-location.js';
import { findPackage, isMayflyFile, packageNameIn, packageOf, type Package } from './package-layout.js';

export interface BundleSource {
  /** The entry point, which imports `mayfly-need:i` for the specifier of `needs[i]`. */
  readonly contents: string;
  readonly needs: readonly (readonly [string, ModuleNeed])[];
  /** Code to add to the end of files. */
  readonly appended: ReadonlyMap<string, string>;
  readonly externals: Externals;
}

export interface CompiledBundle {
  readonly script: Uint8Array;
  /** The bundled packages that look for files around their own. */
  readonly onDisk: ReadonlyMap<Package, Extent>;
  /** The files that the program's own modules in the bundle name. */
  readonly named: readonly FileNeed[];
}

interface Pass {
  readonly script: Uint8Array;
  readonly text: string;
  readonly inputs: readonly { readonly path: string; readonly isCommonJs: boolean }[];
}

/** What a file's text shows of its use of the disk. */
interface Examined {
  /** Its text for the bundle, if that must differ. */
  readonly contents?: string;
  readonly seeks?: Extent;
  readonly named?: readonly FileNeed[];
}

const OWN_URL = BUNDLE_PARAMETERS[4];
const SCRIPT = /\.[cm]?[jt]sx?$/;
const quote = JSON.stringify;
const esbuild = (): typeof import('esbuild') => loadDependency('esbuild') as typeof import('esbuild');

/**
 * Most packages never look at the disk, so the first pass leaves the reading of files to esbuild. The files are
 * examined only if its output shows the need, and bundled again only if any must change.
 */
export async function compileBundle(source: BundleSource): Promise<CompiledBundle> {
  const examined = new Map<string, Promise<Examined>>();
  const examineOnce = (path: string): Promise<Examined> => {
    if (!examined.has(path)) examined.set(path, examine(path, source.externals));
    return examined.get(path)!;
  };
  const onDisk = new Map<Package, Extent>();
  const named: FileNeed[] = [];
  try {
    // esbuild takes `require('./' + name)` for a pattern, and fails if a file that it cannot bundle matches.
    const first = await runPass(source).catch(() => runPass(source, examineOnce));
    const hasOwnFiles = first.inputs.some(({ path }) => !path.includes('node_modules'));
    if (examined.size === 0 && !MAY_USE_LOCATION.test(first.text) && !hasOwnFiles)
      return { script: first.script, onDisk, named };

    let changes = false;
    for (const { path } of first.inputs.filter((input) => SCRIPT.test(input.path))) {
      const found = await examineOnce(path);
      const owner = packageOf(path);
      if (owner && found.seeks && onDisk.get(owner) !== 'code') onDisk.set(owner, found.seeks);
      named.push(...(found.named ?? []));
      changes ||= found.contents !== undefined;
    }
    // Code that is loaded from disk must be given the bundled instance of a module, so the bundle lists those.
    const listed = [...onDisk.values()].includes('code') ? first.inputs.filter(({ isCommonJs }) => isCommonJs) : [];
    const modules = listed.map(
      ({ path }) => `${HOST}.bundled(${quote(source.externals.pathOf(path))}, () => require(${quote(path)}));`,
    );
    const { script } = changes ? await runPass(source, examineOnce, modules.join('\n')) : first;
    return { script, onDisk, named };
  } catch (error) {
    const [failure] = (error as Partial<BuildFailure>).errors ?? [];
    if (!failure || failure.detail instanceof MayflyError) throw failure?.detail ?? error;
    const { location, text } = failure;
    const where = location && location.file !== '<stdin>' ? ` (${location.file}:${location.line})` : '';
    throw new MayflyError(
      'CANNOT_SHIP',
      `Cannot bundle the packages that the job's functions use: ${text}${where}. ` +
        'Install what is missing, or put the package in a layer of the function and list it in the layerPackages option.',
    );
  }
}

/** @param prelude Code to run before any package. */
async function runPass(
  source: BundleSource,
  examineFile?: (path: string) => Promise<Examined>,
  prelude = '',
): Promise<Pass> {
  const { needs, appended } = source;
  const contents = prelude ? `import 'mayfly-prelude';\n${source.contents}` : source.contents;
  const [, first] = needs[0];
  const root = ('file' in first ? first.file : first.from).split(/[\\/]node_modules[\\/]/)[0] || sep;
  const plugin: Plugin = {
    name: 'mayfly',
    setup: (build) => {
      build.onResolve({ filter: /^mayfly-prelude$/ }, ({ path }) => ({ path, namespace: 'mayfly' }));
      build.onLoad({ filter: /^/, namespace: 'mayfly' }, () => ({ contents: prelude, resolveDir: root }));
      leaveOutExternals(build, source);
      build.onLoad({ filter: /mayfly|[\\/]driver[\\/]index\./ }, ({ path }) => {
        if (!isMayflyFile(path)) return undefined;
        throw new MayflyError(
          'CANNOT_SHIP',
          'A module that a task loads imports mayfly-rdd. Import that module at the top of the file instead.',
        );
      });
      const escaped = Array.from(appended.keys(), (file) => file.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
      const filter = examineFile ? SCRIPT : new RegExp(`^(${escaped.join('|')})$`);
      build.onLoad({ filter }, async ({ path }) => {
        const changed = (await examineFile?.(path))?.contents;
        if (changed === undefined && !appended.has(path)) return undefined;
        return { contents: (changed ?? readIfPresent(path)) + (appended.get(path) ?? ''), resolveDir: dirname(path) };
      });
    },
  };
  const { outputFiles, metafile } = await esbuild().build({
    stdin: { contents, resolveDir: root },
    // A bundle names its files relative to this, and should not differ with the folder that a job is run from.
    absWorkingDir: root,
    bundle: true,
    write: false,
    metafile: true,
    platform: 'node',
    format: 'cjs',
    target: 'node20.19',
    // These four options make the bundle behave as the files do under Node. The first two pick the same build of
    // each package, the third keeps all side effects of loading, and the fourth keeps the names of functions.
    mainFields: ['main'],
    conditions: ['module-sync'],
    ignoreAnnotations: true,
    keepNames: true,
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': OWN_URL, 'import.meta.filename': '__filename', 'import.meta.dirname': '__dirname' },
    minifyWhitespace: true,
    legalComments: 'none',
    logLevel: 'silent',
    plugins: [plugin],
  });
  const [{ contents: script, text }] = outputFiles;
  const inputs = Object.entries(metafile.inputs)
    .filter(([name]) => !/^<|^mayfly:|^\(disabled\)/.test(name))
    .map(([name, { format }]) => ({ path: resolve(root, name), isCommonJs: format === 'cjs' }))
    .sort((a, b) => (a.path < b.path ? -1 : 1));
  return { script, text, inputs };
}

function leaveOutExternals(build: PluginBuild, { needs, externals }: BundleSource): void {
  build.onResolve({ filter: /^mayfly-need:/ }, async ({ path, kind }) => {
    const { specifier, from } = needs[Number(path.split(':')[1])][1] as Extract<ModuleNeed, { from: string }>;
    const owner = isAbsolute(specifier) ? packageOf(specifier) : undefined;
    if (!owner || !externals.has(owner)) return build.resolve(specifier, { kind, resolveDir: from });
    return { path: externals.required(owner, specifier, ''), external: true };
  });
  build.onResolve({ filter: /^[@\w]/ }, async ({ path, kind, importer, resolveDir, pluginData }) => {
    if (pluginData === externals || isBuiltin(path) || isAbsolute(path)) return undefined;
    const name = packageNameIn(path);
    if (externals.isInLayer(name)) return { path, external: true };
    const owner = findPackage(name, resolveDir);
    if (!owner && kind !== 'import-statement' && packageOf(importer)) {
      // A package may name drivers that are not installed. As in Node, that is an error only if it loads one.
      const { errors } = await build.resolve(path, { kind, resolveDir, pluginData: externals });
      return errors.length > 0 ? { path, external: true } : undefined;
    }
    if (!owner || !externals.has(owner)) return undefined;
    // An import statement becomes a call of `require`, whose result esbuild takes for the default export.
    const options = { resolveDir, pluginData: externals };
    let found = await build.resolve(path, { ...options, kind: kind === 'import-statement' ? 'require-call' : kind });
    if (found.errors.length > 0) found = await build.resolve(path, { ...options, kind });
    return found.errors.length > 0 ? found : { path: externals.required(owner, found.path, importer), external: true };
  });
}

async function examine(path: string, externals: Externals): Promise<Examined> {
  const isOwn = packageOf(path) === undefined;
  let text = readIfPresent(path);
  if (!MAY_USE_LOCATION.test(text) && !(isOwn && READS_FILES.test(text))) return {};
  if (!/\.[cm]?js$/.test(path)) {
    // A build, unlike a transform, reads the file's tsconfig.json.
    const alone = await esbuild().build({ entryPoints: [path], write: false, logLevel: 'silent' });
    text = alone.outputFiles[0].text;
  }
  if (!isOwn) return relocate(text, `${HOST}.at(${quote(externals.pathOf(path))})`) ?? {};
  // A module of the program's keeps the driver's paths, as its shipped functions do.
  const meta = { url: pathToFileURL(path).href, filename: path, dirname: dirname(path) };
  const values = new Map<string, unknown>(
    Object.entries({ 'import.meta': meta, __filename: path, __dirname: meta.dirname }),
  );
  noteProgramFile(path);
  const program = parseFile(text);
  const textOf = ({ start, end }: { start: number; end: number }): string => text.slice(start, end);
  const relocated = relocate(text, `${HOST}.own(${quote(externals.pathOf(path))})`, { keepsPatterns: true });
  return {
    contents: relocated?.contents,
    named: program && filesNamedIn(program, textOf, (name) => values.get(name)),
  };
}
