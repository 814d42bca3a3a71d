import { existsSync, mkdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { unpackArchive } from '../../core/closure/shipped-files.js';
import { distPath } from '../../core/package-root.js';
import { archiveOf, fileSetOf } from '../../driver/closure/packages/files/file-set.js';
import { folderOfFiles, ShippedFiles } from '../../functions/closure/shipped-files.js';
import { ANSWER, JOB_WITH_FILES, PACKAGES_WITH_FILES } from './file-fixtures.js';
import { project } from './project.js';
import { Link } from './round-trip.js';
import { runNode } from './run-node.js';

type Fn = (x?: unknown) => unknown;

afterAll(() => rmSync(folderOfFiles(''), { recursive: true, force: true }));

function load(source: string, files: Record<string, string>, prepare?: (folder: string) => void): Fn {
  const folder = project({ ...files, 'job.cjs': source });
  prepare?.(folder);
  return createRequire(join(folder, 'job.cjs'))('./job.cjs') as Fn;
}

/** The contents of the files that a function is sent with. */
async function sentWith(f: Fn, backend: 'local' | 'lambda' = 'lambda'): Promise<string[]> {
  const link = new Link(backend);
  const sets = (await link.shipper.bundles([link.capture(f)])).flatMap(({ files }) => files);
  const files = sets.flatMap(({ payloads }) => payloads).flatMap(({ bytes }) => unpackArchive(bytes));
  return files.map(({ bytes }) => Buffer.from(bytes).toString()).sort();
}

it('a local worker reads the files of a job and of its packages', async () => {
  const args = [distPath('driver', 'cli', 'main.js'), 'run', 'job.mjs'];
  const { code, stdout, stderr } = await runNode(args, { cwd: project(JOB_WITH_FILES) });
  expect(code, stderr).toBe(0);
  expect(JSON.parse(stdout)).toEqual(ANSWER);
});

describe('a package', () => {
  it('that reads data is sent its data, and neither its code again nor its docs', async () => {
    const f = load('const { word } = require("words"); module.exports = (i) => word(i);', PACKAGES_WITH_FILES);
    expect(await sentWith(f)).toEqual(['one two', '{ "version": "1.0.0" }']);
    expect(await sentWith(f, 'local')).toEqual([]);
  });

  it('that has a require and a __dirname of its own making is sent no files', async () => {
    const f = load('const { go } = require("packed"); module.exports = () => go();', {
      'node_modules/packed/data.txt': 'unread',
      'node_modules/packed/index.js':
        '(function (require, __dirname) { exports.go = () => require(__dirname); })((x) => x + 1, 1);',
    });
    expect(await sentWith(f)).toEqual([]);
    expect((await new Link('lambda').send(f))()).toBe(2);
  });

  it('finds its dependencies through the links that pnpm makes', async () => {
    const store = 'node_modules/.pnpm';
    const files = {
      [`${store}/host@1/node_modules/host/package.json`]: '{ "dependencies": { "plugin": "1" } }',
      [`${store}/host@1/node_modules/host/index.js`]: 'exports.use = (name) => require(name);',
      [`${store}/plugin@1/node_modules/plugin/package.json`]: '{}',
      [`${store}/plugin@1/node_modules/plugin/index.js`]: 'module.exports = __filename;',
    };
    const f = load('const { use } = require("host"); module.exports = () => use("plugin");', files, (folder) => {
      mkdirSync(join(folder, store), { recursive: true });
      symlinkSync('.pnpm/host@1/node_modules/host', join(folder, 'node_modules/host'));
      symlinkSync('../../plugin@1/node_modules/plugin', join(folder, store, 'host@1/node_modules/plugin'));
    });
    expect((await new Link('lambda').send(f))()).toMatch(/mayfly-files-shipped.*plugin@1/);
  });
});

describe("a job's files", () => {
  const files = { 'a.txt': 'a', 'data/b.txt': 'b', '.env': 'SECRET=1' };
  const job = (body: string): Fn =>
    load(`const fs = require('fs'); const { join } = require('path'); module.exports = (x) => { ${body} };`, files);

  it.each([
    ['const file = join(__dirname, "a.txt"); return fs.readFileSync(file);', ['a']],
    ['return fs.readFileSync(`${__dirname}/${x ? "a" : "data/b"}.txt`);', ['a', 'b']],
    ['return [__dirname, __filename, join(__dirname, "a.txt")];', []],
    ['return String(join(__dirname, ".env")) + String(__dirname);', []],
    ['return x.exists("test") && x.open(`./${x}`);', []],
    ['fs.writeFileSync(join(__dirname, "a.txt"), x);', []],
    ['return fs.readFileSync(`/tmp/${x}`) + fs.readFileSync("/etc/passwd");', []],
  ])('are sent only if the code names them: %s', async (body, expected) => {
    expect(await sentWith(job(body))).toEqual(expected);
  });

  it.each([
    ['return fs.readFileSync(join(__dirname, "data", x));', /whose name is not known.*sc\.addFile/],
    ['return fs.promises.stat(join(__dirname, x));', /whose name is not known.*sc\.addFile/],
    ['return fs.readdirSync(join(__dirname, "data"));', /reads the folder .*data.*sc\.addFile/],
    ['return fs.readFileSync(join(__dirname, ".env"));', /\.env, which may hold secrets.*sc\.addFile/],
  ])('are refused for Lambda alone: %s', async (body, message) => {
    await expect(sentWith(job(body))).rejects.toThrow(message);
    expect(await sentWith(job(body), 'local')).toEqual([]);
  });
});

it('a container fetches an archive once, and deletes idle files when it needs room', async () => {
  const archives = ['one', 'two', 'three'].map((name) =>
    archiveOf([{ name, executable: false, bytes: Buffer.from(name) }]),
  );
  const [one, both, three] = [[0], [0, 1], [2]].map(
    (indexes) => fileSetOf(new Map(indexes.map((i) => [`/at${i}`, archives[i]])), {}).ref,
  );
  const fetched: number[] = [];
  const fetch = async (id: string): Promise<Uint8Array> => {
    fetched.push(archives.findIndex((archive) => archive.id === id));
    return archives[fetched.at(-1)!].bytes;
  };
  const disk = new ShippedFiles(0);
  for (const set of [one, both, one, three]) await disk.sync([set], fetch);
  expect(fetched).toEqual([0, 1, 2]);
  expect([both.id, archives[0].id].map(folderOfFiles).filter(existsSync)).toEqual([]);
  await disk.sync([one], fetch);
  expect(readFileSync(join(folderOfFiles(one.id), 'at0/one'), 'utf8')).toBe('one');
});
