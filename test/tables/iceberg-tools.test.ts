// Tables with delete files, and with features that are refused. pyarrow and fastavro write their files.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { FolderStore } from '../../core/store/folder-store.js';
import { openIceberg } from '../../driver/io/tables/iceberg/open.js';
import { sharedContext } from '../contexts.js';
import { describeWith } from '../prerequisites.js';
import { missingForTools, runPython } from './tools.js';

const ID = { id: 1, name: 'id', type: 'long' };
const SHOP = { id: 2, name: 'shop', type: 'string' };
const AT = { id: 3, name: 'at', type: 'timestamptz' };
const CODE = { id: 4, name: 'code', type: 'long' };
const USER = { id: 5, name: 'user', type: { type: 'struct', fields: [{ id: 6, name: 'name', type: 'string' }] } };
const by = ({ id }: { id: number }, transform = 'identity') => [{ 'source-id': id, transform }];

const ids = (name: string, sequence: number, values: number[], more = {}) => ({
  ...{ name, sequence, fields: [ID], rows: values.map((id) => [id]) },
  ...more,
});
const byId = (name: string, sequence: number, values: number[], more = {}) =>
  ids(name, sequence, values, { equalityIds: [1], ...more });
const inShop = (shop: string | null, spec = 1) => ({ spec, partition: [shop] });
const one = (more: object) => ({ schemas: [[ID]], files: [ids('a', 1, [1], more)] });

// prettier-ignore
const TABLES = {
  positions: {
    schemas: [[ID]],
    files: [
      ids('a', 1, [0, 1, 2, 3, 4, 5, 6]), ids('b', 2, [10, 11]), ids('c', 3, [20]),
      { name: 'p', sequence: 2, positions: [['a', 1], ['a', 6], ['b', 0], ['c', 0]] },
      { name: 'q', sequence: 3, positions: [['a', 1], ['a', 4]] },
      { name: 'removed', sequence: 3, status: 2, positions: [['a', 0]] },
    ],
  },
  sequences: {
    schemas: [[ID]],
    files: [
      ids('a', 1, [1, 2, 3, 4, 5, 6, 7], { status: 0 }), ids('b', 2, [1]), ids('c', 4, [6]),
      byId('d', 2, [1]), byId('e', 3, [6], { status: 0, fields: [{ ...ID, name: 'old', type: 'int' }] }),
    ],
  },
  partitions: {
    schemas: [[ID, SHOP]],
    specs: [[], by(SHOP), by(SHOP, 'truncate[4]'), by(SHOP, 'void')],
    files: [
      ids('a', 1, [1, 2, 3, 4, 5], inShop('a')), ids('b', 1, [1, 2, 3, 4, 5], inShop(null)),
      byId('own', 2, [1], inShop('a')), byId('global', 2, [2]), byId('other', 2, [3], inShop('a', 2)),
      byId('void', 2, [4], inShop(null, 3)),
      { name: 'both', sequence: 2, equalityIds: [1, 2], fields: [ID, SHOP], rows: [[5, 'a']] },
    ],
  },
  values: {
    schemas: [[ID, AT, CODE, USER], [ID, AT, { ...CODE, id: 7 }, USER]],
    files: [
      {
        name: 'a', sequence: 1, fields: [ID, AT, CODE, USER],
        rows: [
          [1, 1000, '9007199254740993', { name: 'a' }], [2, 1001, '9007199254740993', { name: 'a' }],
          [3, 1000, '9007199254740992', { name: 'a' }], [4, null, null, { name: 'a' }], [5, null, 0, { name: 'null' }],
          [6, 0, 0, { name: null }], [7, 0, 0, { name: 'b' }],
        ],
      },
      { name: 'd', sequence: 2, equalityIds: [4, 3], fields: [ID, AT, CODE], rows: [[0, 1000, '9007199254740993'], [0, null, null]] },
      { name: 'e', sequence: 2, equalityIds: [6], fields: [USER], rows: [[{ name: null }], [{ name: 'b' }]] },
    ],
  },
  days: { schemas: [[ID, AT]], specs: [by(AT, 'day')], files: [1, 0].map((day) => ids(`d${day}`, 1, [1], { partition: [day] })) },
  lacking: { schemas: [[ID, SHOP]], files: [ids('a', 1, [1]), byId('d', 2, [1], { equalityIds: [2] })] },
  third: { ...one({}), format: 3 },
  orc: one({ entry: { file_format: 'ORC' } }),
  encrypted: one({ isEncrypted: true }),
  outside: one({ entry: { file_path: '/elsewhere/a.parquet' } }),
  above: one({ entry: { file_path: 's3a://old-bucket/table/../orc/data/a.parquet' } }),
};

describeWith(missingForTools, 'an Iceberg table', () => {
  const sc = sharedContext();
  let root: string;
  const table = (name: string, options = {}) => sc.table<{ id: number }>(`${root}/${name}`, options);
  const idsIn = (name: string, options = {}) =>
    table(name, options)
      .map((row) => row.id)
      .collect();

  beforeAll(async () => {
    root = mkdtempSync(`${tmpdir()}/iceberg-`);
    const script = `
      sys.dont_write_bytecode = True
      sys.path.insert(0, "test/tables")
      from iceberg_writer import write_table
      for name, table in args["tables"].items(): write_table(args["root"] + "/" + name, table)`;
    await runPython(script, { root, tables: TABLES });
  }, 300_000);
  afterAll(() => rmSync(root, { recursive: true }));

  it.each([1, 16])(
    'loses the positions that its own or a later commit deletes, in %d partitions',
    async (minPartitions) => {
      expect(await idsIn('positions', { minPartitions })).toEqual([0, 2, 3, 5, 11, 20]);
      expect(await table('positions', { minPartitions }).count()).toBe(6);
    },
  );

  it.each([1, 16])('loses the values that a later commit deletes, in %d partitions', async (minPartitions) => {
    expect(await idsIn('sequences', { minPartitions })).toEqual([2, 3, 4, 5, 7, 1, 6]);
    const large = table('sequences', { minPartitions }).filter((row) => row.id > 5);
    expect(await large.collect()).toEqual([{ id: 7 }, { id: 6 }]);
  });

  it('applies a delete by value in its own spec and partition, or everywhere if it has none', async () => {
    const kept = [[3, 'a'], ...[1, 3, 5].map((id) => [id, null])];
    expect(await table('partitions').collect()).toEqual(kept.map(([id, shop]) => ({ id, shop })));
  });

  it('compares exactly, with null equal to null, in columns that are dropped, nested or not read', async () => {
    expect(await idsIn('values')).toEqual([2, 3, 5]);
  });

  it("takes bounds from a partition's day, unless early writers may have miscounted it", async () => {
    const { files } = await openIceberg(new FolderStore(), `${root}/days`);
    expect(files.map((file) => file.boundsOf!('at'))).toEqual([
      { min: '1970-01-02T00:00:00.000000Z', max: '1970-01-02T23:59:59.999999Z', nulls: 0 },
      {},
    ]);
  });

  it.each([
    ['lacking', "lacks the column 'shop"],
    ['third', 'uses format version 3'],
    ['orc', 'uses ORC data files'],
    ['encrypted', 'uses encryption'],
    ['outside', 'a copy reads only its own folder'],
    ['above', "outside the table's folder"],
  ])('is refused with the reason: %s', async (name, message) => {
    await expect(idsIn(name)).rejects.toThrow(message);
  });
});
