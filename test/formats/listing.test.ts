import { symlinkSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { FolderStore } from '../../core/store/folder-store.js';
import type { Store } from '../../core/store/store.js';
import { listInputs, parseInput } from '../../driver/io/input/input-files.js';
import { temporaryFolder } from '../contexts.js';
import { putFiles } from './paths.js';

/** Lists keys as S3 does, in which a name can be both an object and a folder, and a folder's name can be empty. */
function bucket(sizes: Record<string, number>): Store {
  const all = Object.entries(sizes).map(([key, size]) => ({ path: `s3://b/${key}`, size, version: '1', modified: 0 }));
  const list = async (folder: string) => all.filter(({ path }) => path.startsWith(`${folder}/`));
  const children: Store['children'] = async (folder, prefix, wanted) => {
    const names = (await list(folder)).map(({ path }) => path.slice(folder.length + 1).split('/'));
    const fitting = names.filter(([name]) => name.startsWith(prefix) && wanted(name));
    const paths = (isFolder: boolean) =>
      fitting.filter(({ length }) => length > 1 === isFolder).map(([name]) => `${folder}/${name}`);
    return { objects: all.filter(({ path }) => paths(false).includes(path)), folders: [...new Set(paths(true))] };
  };
  return { list, children, stat: async (name) => all.find(({ path }) => path === name) } as Store;
}

async function listed(store: Store, root: string, path: string) {
  const warnings: string[] = [];
  const files = await listInputs(store, [parseInput(`${root}/${path}`, 'textFile')], (text) => warnings.push(text));
  return { names: files.map(({ path }) => path.slice(root.length + 1)), warning: warnings.join() };
}

describe('listing S3', () => {
  const names = async (sizes: Record<string, number>, path: string) =>
    (await listed(bucket(sizes), 's3://b', path)).names;

  it('takes an empty object beside a folder for its marker', async () => {
    const sizes = { empty: 0, events: 0, 'events/day': 0, 'events/day/part-0': 5 };
    for (const path of ['events', 'ev*']) expect(await names(sizes, path)).toEqual(['events/day/part-0']);
    expect(await names(sizes, 'empty')).toEqual(['empty']);
  });

  it('keeps a doubled slash in a pattern if keys have it', async () => {
    expect(await names({ 'd//part-0': 1, 'd/part-1': 1 }, 'd//part-*')).toEqual(['d//part-0']);
    expect(await names({ 'd/part-1': 1 }, 'd//part-*')).toEqual(['d/part-1']);
  });
});

describe('listing a disk', () => {
  const store = new FolderStore();

  it('matches a pattern below a folder with a comma in its name', async () => {
    const root = await putFiles(temporaryFolder(), { 'Acme, Inc/a.txt': 'a', 'Acme/b.txt': 'b' });
    expect((await listed(store, root, 'Acme, Inc/*.txt')).names).toEqual(['Acme, Inc/a.txt']);
    await expect(listed(store, root, 'Acme, Inc/*.csv')).rejects.toThrow('as one path matches nothing');
  });

  it('warns of a folder that holds nothing visible', async () => {
    const root = await putFiles(temporaryFolder(), { 'out/_temporary/0/part-0': 'a' });
    expect(await listed(store, root, 'out')).toEqual({ names: [], warning: expect.stringContaining('uncommitted') });
  });

  it('warns of a missing alternative, unless it is a kind of file', async () => {
    const root = await putFiles(temporaryFolder(), { 'c0.jsonl': '1' });
    const names = ['c0.jsonl'];
    expect(await listed(store, root, '{c0,c9}.jsonl')).toEqual({
      names,
      warning: expect.stringContaining('/c9.jsonl'),
    });
    expect(await listed(store, root, '*.{jsonl,gz}')).toEqual({ names, warning: '' });
  });

  it.skipIf(process.platform === 'win32')('refuses a loop of links, unless it is hidden', async () => {
    const root = await putFiles(temporaryFolder(), { 'in/a': 'a', 'in/.venv/b': 'b', 'other/c': 'c' });
    symlinkSync('.', `${root}/in/.venv/here`);
    symlinkSync('self', `${root}/in/.venv/self`);
    symlinkSync('../other', `${root}/in/linked`);
    expect((await listed(store, root, 'in')).names).toEqual(['in/a', 'in/linked/c']);
    symlinkSync('../in', `${root}/other/back`);
    await expect(listed(store, root, 'in')).rejects.toThrow('linked/back is a link that leads back to itself');
    for (const name of ['one', 'two']) symlinkSync('.', `${root}/in/${name}`);
    await expect(listed(store, root, 'in')).rejects.toThrow('leads back to itself');
  });
});
