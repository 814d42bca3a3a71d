/** Packages that depend on the files around their code, each in one of the ways that real packages do. */
export const PACKAGES_WITH_FILES = {
  'node_modules/words/package.json': '{ "version": "1.0.0" }',
  'node_modules/words/lib/data/en.txt': 'one two',
  'node_modules/words/README.md': 'Read me',
  'node_modules/words/index.js': 'exports.word = require("./lib/read.js");',
  'node_modules/words/lib/read.js':
    'module.exports = (i, language = "en") => require("fs").readFileSync(`${__dirname}/data/${language}.txt`, "utf8").split(" ")[i];',

  'node_modules/styles/package.json': '{ "version": "1.0.0", "type": "module", "main": "index.js" }',
  'node_modules/styles/default.css': 'p {}',
  'node_modules/styles/index.js': `import { readFileSync } from 'node:fs';
    const css = readFileSync(new URL('./default.css', import.meta.url), 'utf8');
    export const sheet = () => css;`,

  'node_modules/dates/package.json': '{ "version": "1.0.0" }',
  'node_modules/dates/locale/de.js': 'require("../index.js").months.de = "Mai";',
  'node_modules/dates/index.js': `exports.months = {};
    exports.month = (name) => { const load = require; load('./locale/' + name); return exports.months[name]; };`,

  'node_modules/threads/package.json': '{ "version": "1.0.0", "dependencies": { "answer": "1" } }',
  'node_modules/threads/worker.js': 'require("worker_threads").parentPort.postMessage(require("answer"));',
  'node_modules/threads/index.js': `const { Worker } = require('worker_threads');
    exports.ask = () => new Promise((done, fail) => new Worker(__dirname + '/worker.js').on('message', done).on('error', fail));`,
  'node_modules/answer/package.json': '{ "version": "1.0.0" }',
  'node_modules/answer/index.js': 'module.exports = 42;',
};

const IMPORTS = `
  import { createReadStream, existsSync, readFileSync } from 'node:fs';
  import fs from 'node:fs/promises';
  import path, { join } from 'node:path';
  import { text } from 'node:stream/consumers';
  import dates from 'dates';
  import { sheet } from 'styles';
  import threads from 'threads';
  import words from 'words';
  const NOTE = join(import.meta.dirname, 'data', 'note.txt');
  const TABLES = { even: new URL('data/even.txt', import.meta.url), odd: new URL('data/odd.txt', import.meta.url) };
  const read = (file) => readFileSync(file, 'utf8');
  const run = (sc) => sc.parallelize([1], 1).mapAsync(async (x) => [
    words.word(x), sheet(), dates.month('de'), await threads.ask(),
    JSON.parse(readFileSync(new URL('./rates.json', import.meta.url), 'utf8')).NO,
    await fs.readFile(NOTE, 'utf8'),
    await text(createReadStream(TABLES[x % 2 ? 'odd' : 'even'])),
    read(path.resolve(import.meta.dirname, 'data/passed.txt')),
    readFileSync('data/relative.txt', 'utf8'),
    existsSync(join(import.meta.dirname, 'absent.txt')),
    (await import('./lazy.mjs')).lazy(),
  ]).first();`;

/** A job that uses those packages and files of its own: `job.mjs` for `mayfly run`, and `main.mjs` for Node. */
export const JOB_WITH_FILES = {
  ...PACKAGES_WITH_FILES,
  'rates.json': '{ "NO": 0.25 }',
  ...Object.fromEntries(['note', 'even', 'odd', 'passed', 'relative', 'lazy'].map((it) => [`data/${it}.txt`, it])),
  'lazy.mjs': `import { readFileSync } from 'node:fs';
    export const lazy = () => readFileSync(new URL('data/lazy.txt', import.meta.url), 'utf8');`,
  'job.mjs': `${IMPORTS}\nexport default run;`,
  'main.mjs': `import { pathToFileURL } from 'node:url';
    import run from './job.mjs';
    const { Context } = await import(pathToFileURL(process.argv[2]).href);
    const sc = new Context();
    console.log(JSON.stringify(await run(sc).finally(() => sc.stop())));`,
};

export const ANSWER = ['two', 'p {}', 'Mai', 42, 0.25, 'note', 'odd', 'passed', 'relative', false, 'lazy'];
