import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { expect, it } from 'vitest';
import { folderWith } from '../cli/command.js';
import { temporaryFolder } from '../contexts.js';

const LOADER = buildSync({ entryPoints: ['core/load-cached.ts'], write: false }).outputFiles[0].text;

const moduleGiving = (word: string): string =>
  `exports.run = () => ['${word}', /\\((.*):\\d+:\\d+/.exec(new Error().stack)[1]];`;

/** Loads the module in a new process. Gives its word, and the file that V8 takes its code to be from. */
function load(file: string, ...flags: string[]): unknown {
  const program = `${LOADER} console.log(JSON.stringify(loadCached(process.argv[1]).run()));`;
  const args = [...flags, '--input-type=module', '--eval', program, file];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' }));
}

function loadedOnce(): { folder: string; file: string; cache: string } {
  const folder = folderWith({ 'module.cjs': moduleGiving('one') });
  const file = join(folder, 'module.cjs');
  expect(load(file)).toEqual(['one', file]);
  const [, cache, ...others] = readdirSync(folder).sort();
  expect(others).toEqual([]);
  return { folder, file, cache: join(folder, cache) };
}

it('writes bytecode that only its owner can change, and reuses it', () => {
  const { file, cache } = loadedOnce();
  const { ino, mode } = statSync(cache);
  expect(mode & 0o022).toBe(0);
  expect(load(file)).toEqual(['one', file]);
  expect(statSync(cache).ino).toBe(ino);
});

it('notices an edit that keeps the length of the file', () => {
  const { file } = loadedOnce();
  writeFileSync(file, moduleGiving('two'));
  expect(load(file)).toEqual(['two', file]);
});

it('gives code that was copied along with its bytecode its new path', () => {
  const copy = temporaryFolder();
  cpSync(loadedOnce().folder, copy, { recursive: true });
  expect(load(join(copy, 'module.cjs'))).toEqual(['one', join(copy, 'module.cjs')]);
});

it('replaces bytecode that is damaged or cut short', () => {
  const { file, cache } = loadedOnce();
  writeFileSync(cache, readFileSync(cache, 'latin1').replace('one', 'two'), 'latin1');
  expect(load(file)).toEqual(['one', file]);
  truncateSync(cache, 2);
  expect(load(file)).toEqual(['one', file]);
  expect(statSync(cache).size).toBeGreaterThan(100);
});

it('keeps bytecode apart for a V8 with other flags', () => {
  const { folder, file } = loadedOnce();
  expect(load(file, '--max-old-space-size=300')).toEqual(['one', file]);
  expect(readdirSync(folder)).toHaveLength(3);
});

it('manages without bytecode where it may not write, or cannot replace what is there', () => {
  const folder = folderWith({ 'module.cjs': moduleGiving('one') });
  const permission = process.allowedNodeEnvironmentFlags.has('--permission')
    ? '--permission'
    : '--experimental-permission';
  const readOnly = [permission, '--allow-fs-read=*', '--no-warnings'];
  expect(load(join(folder, 'module.cjs'), ...readOnly)).toEqual(['one', join(folder, 'module.cjs')]);
  expect(readdirSync(folder)).toEqual(['module.cjs']);

  const blocked = loadedOnce();
  rmSync(blocked.cache);
  mkdirSync(blocked.cache);
  expect(load(blocked.file)).toEqual(['one', blocked.file]);
  expect(readdirSync(blocked.folder)).toHaveLength(2);
});
