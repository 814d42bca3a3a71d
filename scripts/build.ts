// Builds dist/: the driver and each worker as a bundle so that it starts quickly, the CDK code and the report page.
// `--types` adds the declaration files, which take most of the time and only a package needs.
import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build, type BuildOptions } from 'esbuild';
import { noticesFor } from './notices.js';
import { oneStartUpChunk } from './one-start-up-chunk.js';
import { buildScriptBundle, FOR_NODE } from './script-bundle.js';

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
const version = workerVersion();
const define = { WORKER_VERSION: JSON.stringify(version) };
const ES_MODULE: BuildOptions = { ...FOR_NODE, format: 'esm' };

async function buildLambdaWorker(): Promise<void> {
  const outdir = join('dist', 'lambda');
  const { metafile } = await build({
    ...ES_MODULE,
    entryPoints: { index: 'functions/lambda.ts' },
    outdir,
    // What is imported on demand, such as a file format's library, is no part of the start-up.
    splitting: true,
    chunkNames: 'chunks/[name]-[hash]',
    plugins: [oneStartUpChunk],
    metafile: true,
    outExtension: { '.js': '.mjs' },
    define,
    banner: { js: "const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);" },
    mainFields: ['module', 'main'],
    minifyWhitespace: true,
    minifySyntax: true,
  });
  writeFileSync(join(outdir, 'THIRD-PARTY-NOTICES.txt'), noticesFor(Object.keys(metafile.inputs)));
}

/** The files through which Node, the command line, Jest and bundlers each reach the driver's bundle. */
async function writeDriverEntries(): Promise<void> {
  const { metafile } = await build({
    ...ES_MODULE,
    bundle: false,
    entryPoints: ['driver/index.ts'],
    outdir: 'dist',
    metafile: true,
    write: false,
  });
  const names = Object.values(metafile.outputs)[0].exports.join(', ');
  const entries = {
    'index.js': `import { bundle } from './load-bundle.js';\nexport const { ${names} } = bundle.library;\n`,
    // For loaders that cannot require an ES module, such as Jest's.
    'index.cjs': "module.exports = require('./bundle.cjs').library;\n",
    'for-bundlers.js': `import { loadInstalledCopy } from './installed-copy.js';\nexport const { ${names} } = loadInstalledCopy();\n`,
  };
  mkdirSync('dist/driver/cli', { recursive: true });
  for (const [name, text] of Object.entries(entries)) writeFileSync(join('dist', 'driver', name), text);
  const command = "#!/usr/bin/env node\nimport { bundle } from '../load-bundle.js';\nvoid bundle.runCommand();\n";
  writeFileSync('dist/driver/cli/main.js', command, { mode: 0o755 });
}

rmSync('dist', { recursive: true, force: true });
await Promise.all([
  buildScriptBundle('driver/bundle.ts', 'dist/driver/bundle.cjs'),
  writeDriverEntries(),
  buildScriptBundle('functions/local.ts', 'dist/local/worker.cjs', define),
  buildLambdaWorker(),
  build({
    ...FOR_NODE,
    format: 'cjs',
    entryPoints: {
      'local/index': 'functions/local-start.ts',
      'local/watchdog': 'functions/memory/watchdog-thread.ts',
    },
    outdir: 'dist',
    outExtension: { '.js': '.cjs' },
  }),
  build({
    ...ES_MODULE,
    entryPoints: {
      'driver/load-bundle': 'driver/load-bundle.ts',
      'driver/installed-copy': 'driver/installed-copy.ts',
      'infra/index': 'infra/index.ts',
      'infra/app': 'infra/app.ts',
    },
    outdir: 'dist',
    packages: 'external',
  }),
  build({
    entryPoints: [join(PAGE, 'main.tsx'), join(PAGE, 'main.css')],
    outdir: 'dist/page',
    bundle: true,
    minify: true,
    banner: { js: '/*! Includes Preact: MIT License, Copyright (c) 2015-present Jason Miller */' },
  }),
]);
writeFileSync('dist/worker-version', version);

if (process.argv.includes('--types')) (await import('./published-types.js')).writePublishedTypes('dist');
