import { cpSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { MayflyError } from '../../core/errors.js';
import { FolderStore } from '../../core/store/folder-store.js';
import { openIceberg } from '../../driver/io/tables/iceberg/open.js';
import { sharedContext, temporaryFolder } from '../contexts.js';
import { damage } from './damage.js';

const ORDERS = resolve('test/fixtures/tables/iceberg/orders');
const NAMES = readdirSync(`${ORDERS}/metadata`).sort();
const VERSIONS = NAMES.filter((name) => name.endsWith('.json'));
const LAST = VERSIONS.at(-1)!;
const LAST_TEXT = readFileSync(`${ORDERS}/metadata/${LAST}`, 'utf8');
const [FIRST_SNAPSHOT] = /(?<="snapshots":\[\{"snapshot-id":)\d+/.exec(LAST_TEXT)!;

const sc = sharedContext();
const store = new FolderStore();
const at = new Date('2026-03-01T10:30:00.123Z');

/** A copy of the table, with these files written into its metadata folder. */
function copyWith(files: Record<string, string | Buffer> = {}): string {
  const root = `${temporaryFolder()}/orders`;
  cpSync(ORDERS, root, { recursive: true });
  for (const [name, content] of Object.entries(files)) writeFileSync(`${root}/metadata/${name}`, content);
  return root;
}

const shopColumn = async (path: string) => (await openIceberg(store, path)).schema[1].name;

describe('a table that PyIceberg wrote elsewhere', () => {
  it('has the current schema, whose columns are found by id', async () => {
    expect(await sc.table(ORDERS).collect()).toStrictEqual([
      { id: 1, store: 'a b', at, cost: -1.5, user: { first: 'Ann' }, note: null },
      { id: 2 ** 40, store: 'c', at: null, cost: 3, user: null, note: 'new' },
    ]);
  });

  it("has a snapshot's own schema at that version", async () => {
    const row = { at, price: -1.5, note: 'old', user: { name: 'Ann' } };
    for (const version of [FIRST_SNAPSHOT, BigInt(FIRST_SNAPSHOT)]) {
      expect(await sc.table(ORDERS, { version }).collect()).toStrictEqual([
        { id: 1, shop: 'a b', ...row },
        { id: 2, shop: null, ...row },
      ]);
    }
  });

  it('refuses a version that is rounded or unknown', async () => {
    await expect(openIceberg(store, ORDERS, { version: 2 ** 60 })).rejects.toThrow('bigint or a string');
    const near = BigInt(FIRST_SNAPSHOT) + 1n;
    await expect(openIceberg(store, ORDERS, { version: near })).rejects.toThrow(`has no snapshot ${near}`);
  });

  it('is empty before its first snapshot', async () => {
    expect(await sc.table(`${ORDERS}/metadata/${VERSIONS[0]}`).collect()).toEqual([]);
  });

  it('finds the columns of a file with no ids by its name mapping', async () => {
    expect(await sc.table(`${ORDERS}/../imported`).collect()).toStrictEqual([{ a: 1, renamed: 'x' }]);
  });

  it('refuses a renamed column in such a file if there is no name mapping', async () => {
    const root = temporaryFolder();
    cpSync(`${ORDERS}/../imported`, root, { recursive: true });
    for (const name of readdirSync(`${root}/metadata`).filter((name) => name.endsWith('.json'))) {
      const path = `${root}/metadata/${name}`;
      writeFileSync(path, readFileSync(path, 'utf8').replace('schema.name-mapping.default', 'unused'));
    }
    await expect(sc.table(root).collect()).rejects.toThrow('neither a field id nor a name mapping');
    expect(await sc.table(root, { columns: ['a'] }).collect()).toEqual([{ a: 1 }]);
  });

  it('knows the bounds of its files, also in a column that was widened', async () => {
    const [file] = (await openIceberg(store, ORDERS)).files;
    expect(file.constants).toEqual({ store: 'a b' });
    expect(['id', 'cost', 'at', 'note'].map((name) => file.boundsOf!(name))).toEqual([
      { min: '1', max: '1', nulls: 0 },
      { min: '-1.50', max: '-1.50', nulls: 0 },
      { min: '2026-03-01T10:30:00.123456Z', max: '2026-03-01T10:30:00.123456Z', nulls: 0 },
      {},
    ]);
  });

  it('does not read a file that a filter rules out', async () => {
    const root = copyWith();
    rmSync((await openIceberg(store, root)).files[0].path);
    const large = sc.table<{ id: number }>(root).filter((row) => row.id > 5);
    expect(await large.count()).toBe(1);
  });
});

describe('the current metadata file', () => {
  const earlier = readFileSync(`${ORDERS}/metadata/${VERSIONS.at(-2)}`);

  it('is the one that the hint names', async () => {
    const hint = VERSIONS.at(-2)!.replace('.metadata.json', '\n');
    expect(await shopColumn(copyWith({ 'version-hint.text': hint }))).toBe('shop');
  });

  it('is the last vN even if the hint lags, and may be gzipped', async () => {
    const root = copyWith({ 'v9.metadata.json': earlier, 'v10.gz.metadata.json': gzipSync(LAST_TEXT) });
    for (const name of VERSIONS) rmSync(`${root}/metadata/${name}`);
    writeFileSync(`${root}/metadata/version-hint.text`, '9');
    expect(await shopColumn(root)).toBe('store');
    renameSync(`${root}/metadata/v10.gz.metadata.json`, `${root}/metadata/v10.metadata.json.gz`);
    expect(await shopColumn(root)).toBe('store');
  });

  it.each([
    ['have the same number', { [`${LAST.slice(0, 6)}other.metadata.json`]: earlier }],
    ['are of different tables', { '00000-new.metadata.json': LAST_TEXT.replace('"table-uuid":"', '$&0') }],
    ['follows the other', { 'v1.metadata.json': earlier }],
    ['which is not there', { 'version-hint.text': '99' }],
  ])('is not guessed: %s', async (reason, files) => {
    await expect(shopColumn(copyWith(files))).rejects.toThrow(new RegExp(`is unclear: .*${reason}`));
  });
});

describe('damaged metadata', () => {
  it('is noticed when a manifest is cut at the end of a block', async () => {
    const root = copyWith();
    for (const name of NAMES.filter((name) => /-m\d\.avro$/.test(name))) {
      const bytes = readFileSync(`${root}/metadata/${name}`);
      writeFileSync(`${root}/metadata/${name}`, bytes.subarray(0, bytes.indexOf(bytes.subarray(-16)) + 16));
    }
    await expect(openIceberg(store, root)).rejects.toThrow('it has 0 of its 1 files');
  });

  it('gives a snapshot or an error of ours', async () => {
    const root = copyWith();
    let refused = 0;
    for (const name of [LAST, ...NAMES.filter((name) => name.endsWith('.avro'))]) {
      const path = `${root}/metadata/${name}`;
      const bytes = readFileSync(path);
      for (let seed = 0; seed < (name === LAST ? 80 : 16); seed++) {
        writeFileSync(path, damage(bytes, seed));
        await openIceberg(store, `${root}/metadata/${LAST}`).catch((error: unknown) => {
          expect(error, `${name} with the seed ${seed}`).toBeInstanceOf(MayflyError);
          refused++;
        });
      }
      writeFileSync(path, bytes);
    }
    expect(refused).toBeGreaterThan(80);
  });
});
