// Builds dist/: the library file by file, the report page, and each worker as a bundle so that it starts quickly.
// `--types` adds the declaration files, which take most of the time and only a package needs.
import { createHash } from 'node:crypto';
import { chmodSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { build, type BuildOptions } from 'esbuild';
import { noticesFor } from './notices.js';
import { oneStartUpChunk } from './one-start-up-chunk.js';

function sourcesIn(...folders: string[]): string[] {
  return folders.flatMap((folder) =>
    readdirSync(folder, { recursive: true, encoding: 'utf8' })
      .filter((name) => name.endsWith('.ts'))
      .sort()
      .map((name) => join(folder, name)),
  );
}

/** Identifies the worker's code, so that a driver never sends tasks to a function that would read them differently. */
function workerVersion(): string {
  const hash = createHash('sha256');
  for (const file of sourcesIn('core', 'functions')) hash.update(readFileSync(file, 'utf8').replaceAll('\r', ''));
  const { version } = JSON.parse(readFileSync('package.json', 'utf8')) as { version: string };
  return `${version}+${hash.digest('hex').slice(0, 10)}`;
}

const PAGE = join('driver', 'report', 'web', 'page');
const library = sourcesIn('core', 'driver', 'infra').filter((file) => !file.startsWith(PAGE + sep));
const version = workerVersion();
const common: BuildOptions = { platform: 'node', format: 'esm', target: 'node20.19', logLevel: 'warning' };
const worker: BuildOptions = {
  ...common,
  bundle: true,
  // What is imported on demand, such as a file format's library, is no part of the start-up.
  splitting: true,
  chunkNames: 'chunks/[name]-[hash]',
  plugins: [oneStartUpChunk],
  metafile: true,
  outExtension: { '.js': '.mjs' },
  define: { WORKER_VERSION: JSON.stringify(version) },
  banner: { js: "const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);" },
};

async function buildWorker(name: string, options: BuildOptions): Promise<void> {
  const outdir = join('dist', name);
  const { metafile } = await build({ ...worker, ...options, entryPoints: { index: `functions/${name}.ts` }, outdir });
  writeFileSync(join(outdir, 'THIRD-PARTY-NOTICES.txt'), noticesFor(Object.keys(metafile!.inputs)));
}

/**
 * The library as one CommonJS file, for loaders that cannot require an ES module, such as Jest's. Node itself never
 * takes it, so a program has one copy of Mayfly however it is loaded.
 */
async function buildCommonJs(): Promise<void> {
  await build({
    ...common,
    entryPoints: ['driver/index.ts'],
    outfile: 'dist/driver/index.cjs',
    format: 'cjs',
    bundle: true,
    packages: 'external',
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': 'OWN_URL' },
    banner: { js: "'use strict';\nconst OWN_URL = require('node:url').pathToFileURL(__filename).href;" },
    // esbuild exports through getters, which would lead a function that uses one export to capture them all.
    footer: { js: "module.exports = Object.defineProperty({ ...module.exports }, '__esModule', { value: true });" },
  });
}

/** The library file by file, and the module with the same exports that bundlers take in its place. */
async function buildLibrary(): Promise<void> {
  const { metafile } = await build({ ...common, entryPoints: library, outdir: 'dist', outbase: '.', metafile: true });
  const names = metafile.outputs['dist/driver/index.js'].exports.join(', ');
  writeFileSync(
    'dist/driver/for-bundlers.js',
    `import { loadInstalledCopy } from './installed-copy.js';\nexport const { ${names} } = loadInstalledCopy();\n`,
  );
}

rmSync('dist', { recursive: true, force: true });
await Promise.all([
  buildLibrary(),
  buildCommonJs(),
  build({
    entryPoints: [join(PAGE, 'main.tsx'), join(PAGE, 'main.css')],
    outdir: 'dist/page',
    bundle: true,
    minify: true,
    banner: { js: '/*! Includes Preact: MIT License, Copyright (c) 2015-present Jason Miller */' },
  }),
  buildWorker('local', { external: ['@aws-sdk/*'] }),
  buildWorker('lambda', {
    mainFields: ['module', 'main'],
    minifyWhitespace: true,
    minifySyntax: true,
  }),
]);
writeFileSync('dist/worker-version', version);
chmodSync('dist/driver/cli/main.js', 0o755);

if (process.argv.includes('--types')) (await import('./published-types.js')).writePublishedTypes('dist');
