// Builds the CommonJS files that the driver and local workers run: each is one script, so that its bytecode can be cached.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Comment } from 'acorn';
import { build, type BuildOptions, type Plugin } from 'esbuild';
import { parentsIn, parse } from '../driver/closure/analyze/ast.js';
import { applyEdits } from '../driver/closure/analyze/source-text.js';
import { noticesFor } from './notices.js';

const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8')) as { dependencies: Record<string, string> };

export const FOR_NODE: BuildOptions = { platform: 'node', target: 'node20.19', bundle: true, logLevel: 'warning' };

/** What is built as a file of its own beside the bundle, and so must share no state with the rest. */
const APART: readonly { readonly filter: RegExp; readonly format: 'esm' | 'cjs' }[] = [
  // These await at their top level, which a script cannot do. They must be loaded with `import()`.
  { filter: /\/zstd-(de|en)coder\.js$/, format: 'esm' },
  // This is large and seldom used, and every process would read its bytecode.
  { filter: /^iconv-lite$/, format: 'cjs' },
];

const PRELUDE = `'use strict';
const OWN_URL = require('node:url').pathToFileURL(__filename).href;
const importModule = (...args) => require('./import.cjs')(...args);`;

/** The bundler must see a `require` to take in what `loadDependency` names. */
const revealDependencies: Plugin = {
  name: 'reveal-dependencies',
  setup(build) {
    build.onLoad({ filter: /[\\/]driver[\\/].*\.ts$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replaceAll("loadDependency('", "require('"),
      loader: 'ts',
    }));
  },
};

/**
 * Writes a bundle that holds every package but the installed `dependencies`, and those packages' notices. A module that
 * the source loads with `import()` is in the bundle too, but does not run until then.
 */
export async function buildScriptBundle(
  entry: string,
  outfile: string,
  define?: BuildOptions['define'],
): Promise<void> {
  const outdir = dirname(outfile);
  const shared = { ...FOR_NODE, external: Object.keys(dependencies), metafile: true } as const;
  const apart = new Map<string, BuildOptions>();
  const leaveOut: Plugin = {
    name: 'leave-out',
    setup(build) {
      for (const { filter, format } of APART) {
        build.onResolve({ filter }, ({ path, resolveDir }) => {
          const name = `${basename(path, '.js')}.${format === 'esm' ? 'mjs' : 'cjs'}`;
          const entryPoints = [path.startsWith('.') ? join(resolveDir, path) : path];
          apart.set(name, { entryPoints, format, outfile: join(outdir, name) });
          return { path: `./${name}`, external: true };
        });
      }
    },
  };
  const script = await build({
    ...shared,
    ...{ entryPoints: [entry], outfile, format: 'cjs', write: false },
    plugins: [revealDependencies, leaveOut],
    define: { ...define, 'import.meta.url': 'OWN_URL' },
    banner: { js: PRELUDE },
  });
  const others = await Promise.all([...apart.values()].map((options) => build({ ...options, ...shared })));
  mkdirSync(outdir, { recursive: true });
  writeFileSync(outfile, fitForCache(script.outputFiles![0].text));
  writeFileSync(join(outdir, 'import.cjs'), 'module.exports = (specifier, options) => import(specifier, options);\n');
  const sources = [script, ...others].flatMap(({ metafile }) => Object.keys(metafile.inputs));
  writeFileSync(join(outdir, 'THIRD-PARTY-NOTICES.txt'), noticesFor(sources));
}

/**
 * Replaces `import()`, which code from cached bytecode cannot use, with a call into a file that Node has loaded. Also
 * escapes what esbuild leaves of other characters than ASCII, since one of those doubles the size of the text in V8.
 */
function fitForCache(code: string): string {
  const comments: Comment[] = [];
  const nodes = [...parentsIn(parse(code, { onComment: comments })).keys()];
  const calls = nodes
    .filter(({ type }) => type === 'ImportExpression')
    .map(({ start }) => ({ start, end: start + 'import'.length, text: 'importModule' }));
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const escapes = [...comments, ...nodes.filter((node) => 'regex' in node)].map(({ start, end }) => ({
    ...{ start, end },
    text: code.slice(start, end).replaceAll(/[\u0080-\uffff]/g, escape),
  }));
  return applyEdits(code, [...calls, ...escapes]);
}
