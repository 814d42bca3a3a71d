// Compiles a job file for `mayfly run`.
import { readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, relative, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { BuildFailure, ImportKind, Plugin } from 'esbuild';
import { MayflyError } from '../../../core/errors.js';
import { distPath } from '../../../core/package-root.js';
import { loadDependency } from '../analyze/ast.js';
import { noteProgramFile } from '../packages/files/named-files.js';
import { isMayflyFile, packageOf } from '../packages/package-layout.js';
import { importCommonJsByName } from './commonjs-imports.js';
import { exposeArrowThis } from './expose-arrow-this.js';
import { exposePrivateFields } from './expose-private-fields.js';

export interface JobModule {
  /** One ES module with all of the job's own files, and an inline source map. */
  readonly code: string;
  /** The same as esbuild wrote it, with the same lines. */
  readonly plainCode: string;
  /** The files of installed packages that it imports. Node loads these itself. */
  readonly packageFiles: readonly string[];
}

const MOST_ERRORS = 5;
const OWN_LOCATION = /\bimport\.meta\b|\b__(dir|file)name\b|\brequire\.resolve\b/;

/**
 * Bundles a job's own files into one module. `outfile` is where it will be run from: the source map's paths are
 * relative to that.
 */
export async function compileJob(file: string, outfile: string): Promise<JobModule> {
  const packageFiles = new Set<string>();
  noteProgramFile(resolve(file));
  try {
    const { outputFiles } = await (loadDependency('esbuild') as typeof import('esbuild')).build({
      entryPoints: [file],
      outfile,
      write: false,
      bundle: true,
      platform: 'node',
      format: 'esm',
      target: `node${process.versions.node}`,
      mainFields: ['main'],
      conditions: ['module-sync'],
      keepNames: true,
      ignoreAnnotations: true,
      sourcemap: 'inline',
      banner: { js: `const require = process.getBuiltinModule('node:module').createRequire(${JSON.stringify(file)});` },
      logLevel: 'silent',
      plugins: [externalizePackages(file, packageFiles), keepLocations],
    });
    const code = exposePrivateFields(exposeArrowThis(importCommonJsByName(outputFiles[0].text, packageFiles)));
    return { code, plainCode: outputFiles[0].text, packageFiles: [...packageFiles] };
  } catch (error) {
    const { errors } = error as Partial<BuildFailure>;
    if (!errors?.length) throw error;
    const lines = errors
      .slice(0, MOST_ERRORS)
      .map(({ location, text }) =>
        location ? `${relative('.', resolve(location.file))}:${location.line}:${location.column + 1}: ${text}` : text,
      );
    throw new MayflyError('BAD_INPUT', `The job does not compile.\n${lines.join('\n')}`);
  }
}

/**
 * Leaves installed packages out of the compiled job. They are imported by absolute path, which resolves wherever the
 * compiled job is written.
 */
function externalizePackages(job: string, packageFiles: Set<string>): Plugin {
  const external = (file: string, kind: ImportKind): { path: string; external: true } => ({
    path: kind === 'require-call' ? file : pathToFileURL(file).href,
    external: true,
  });
  const plugin: Plugin = {
    name: 'leave-packages',
    setup(build) {
      build.onResolve(
        { filter: /^[^.]|node_modules|[\\/](driver|core|dist)[\\/]/ },
        async ({ path, kind, importer, resolveDir, pluginData }) => {
          if (kind === 'entry-point' || pluginData === plugin || isBuiltin(path)) return undefined;
          if (path === 'mayfly-rdd') return external(distPath('driver', 'index.js'), kind);
          const found = await build.resolve(path, { kind, importer, resolveDir, pluginData: plugin });
          if (found.errors.length > 0 || /\.([cm]?ts|tsx|json)$/.test(found.path)) return undefined;
          if (isMayflyFile(found.path)) return external(found.path, kind);
          const owner = packageOf(found.path);
          if (!owner || owner === packageOf(job)) return undefined;
          packageFiles.add(found.path);
          return external(found.path, kind);
        },
      );
    },
  };
  return plugin;
}

/**
 * Makes `import.meta`, `__dirname` and `require.resolve` refer to each file's original location, although all the files
 * end up in one module in another folder.
 */
const keepLocations: Plugin = {
  name: 'keep-locations',
  setup(build) {
    build.onLoad({ filter: /\.[cm]?[jt]sx?$/ }, async ({ path }) => {
      if (!OWN_LOCATION.test(readFileSync(path, 'utf8'))) return undefined;
      const [url, filename, folder] = [pathToFileURL(path).href, path, dirname(path)].map((it) => JSON.stringify(it));
      const define = {
        'import.meta': `{ "url": ${url}, "filename": ${filename}, "dirname": ${folder} }`,
        'import.meta.resolve': '__mayflyResolveUrl',
        'require.resolve': '__mayflyResolve',
        'import.meta.url': url,
        'import.meta.filename': filename,
        'import.meta.dirname': folder,
        __filename: filename,
        __dirname: folder,
      };
      // A build, unlike a transform, reads the file's tsconfig.json.
      const alone = { entryPoints: [path], outfile: `${path}.js`, write: false as const, define };
      const banner = { js: resolversFrom(url) };
      return build.esbuild.build({ ...alone, banner, sourcemap: 'inline', logLevel: 'silent' }).then(
        ({ outputFiles }) => ({ contents: outputFiles[0].text, loader: 'js' }),
        ({ errors }: BuildFailure) => ({ errors }),
      );
    });
  },
};

/**
 * Source for the functions that replace `require.resolve` and `import.meta.resolve` in the file at `url`. Node cannot
 * resolve by `import`'s rules on behalf of another module, so both find packages by `require`'s rules.
 */
function resolversFrom(url: string): string {
  return `
    function __mayflyResolve(...args) {
      return process.getBuiltinModule('node:module').createRequire(${url}).resolve(...args);
    }
    function __mayflyResolveUrl(name) {
      if (/^([./]|\\w+:)/.test(name)) return new URL(name, ${url}).href;
      if (process.getBuiltinModule(name)) return 'node:' + name;
      return process.getBuiltinModule('node:url').pathToFileURL(__mayflyResolve(name)).href;
    }`;
}
