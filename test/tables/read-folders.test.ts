import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import type { DataType } from '../../core/table/schema.js';
import { inferType } from '../../driver/io/tables/folder-values.js';
import { mergeSchemas } from '../../driver/io/tables/merge-schemas.js';
import { recordEvents, sharedContext } from '../contexts.js';
import { folderOf, parquet } from './folders.js';

const sc = sharedContext();
const rows = (files, options?) => sc.table(folderOf(files), options).collect();
const ONE = parquet({ n: [1] });

describe('the format', () => {
  it.for([
    ['Parquet', ONE, 1],
    ['JSON', '{"n":1}\n', 1],
    ['gzipped JSON', gzipSync('\ufeff[{"n":1}]'), 1],
    ['CSV', 'n\n1\n', '1'],
  ] as const)('is found in %s with no extension', async ([, content, n]) => {
    expect(await rows({ '000000_0': content, '000001_0': '', 'q.csv.metadata': '\n', _SUCCESS: '' })).toEqual([{ n }]);
  });

  it('is found in a hidden file that is named', async () => {
    expect(await sc.table(join(folderOf({ _a: ONE }), '_a')).collect()).toEqual([{ n: 1 }]);
  });

  it('can be given', async () => {
    expect(await rows({ 'a.json': 'n\n1\n' }, { format: 'csv' })).toEqual([{ n: '1' }]);
  });

  it.for([
    [{ a: 'ORC\x0a\x03' }, {}, /is ORC/],
    [{ '.hoodie/hoodie.properties': 'x', 'a.parquet': ONE }, {}, /is a Hudi table/],
    [{ 'a.csv': 'n\n1\n', 'b.parquet': ONE }, {}, /a\.csv is csv, and .*b\.parquet is parquet/],
    [{ 'a.csv': 'n\n1\n', 'README.md': 'About\nthis' }, {}, /README\.md may not be/],
    [{ 'a.parquet': ONE }, { delimiter: ';' }, /delimiter, which does not apply/],
    [{ 'a.csv': 'n\n1\n' }, { version: 0 }, /version, which does not apply/],
    [{ 'k=1/_delta_log/0.json': '{}', 'k=1/a.parquet': ONE }, {}, /is a Delta table of its own/],
  ] as const)('is refused with the cause: %#', async ([files, options, message]) => {
    await expect(rows(files, options)).rejects.toThrow(message);
  });
});

describe('key=value folders', () => {
  it.for([
    ['a.parquet', ONE, 1],
    ['a.csv', 'n\n1\n', '1'],
    ['a.json', '{"n":1}', 1],
  ] as const)('are columns of %s', async ([name, content, n]) => {
    const files = {
      [`dt=2026-01-01/zip=01234/city=a%2Fb %C3%A5+/${name}`]: content,
      [`dt=__HIVE_DEFAULT_PARTITION__/zip=99/${name}`]: content,
    };
    expect(await rows(files)).toEqual([
      { n, dt: new Date('2026-01-01'), zip: '01234', city: 'a/b å+' },
      { n, dt: null, zip: '99', city: null },
    ]);
    expect(await rows(files, { columns: { zip: 'integer', dt: 'string?', n: 'auto' } })).toEqual([
      { zip: 1234, dt: '2026-01-01', n },
      { zip: 99, dt: null, n },
    ]);
  });

  it.for([
    [['1', '-20'], 'integer'],
    [['1', '01'], 'string'],
    [['9007199254740993'], 'string'],
    [['1.5', '2.0'], 'double'],
    [['1.1', '1.10'], 'string'],
    [['2', '2.0'], 'string'],
    [['2026-02-30'], 'string'],
    [['2026-02-01', '2026-02-01 10:30:00'], 'timestamp'],
    [['2026-02-01 10:30:00.000001'], 'string'],
  ] as const)('of %j are of the type %s', ([values, kind]) => {
    expect(inferType(values, {}).kind).toBe(kind);
  });

  it('are columns below the fixed start of a pattern, and come in numeric order', async () => {
    const root = folderOf({
      'h=10/p.2.csv': 'n\nb\n',
      'h=10/p.10.csv': 'n\nc\n',
      'h=9/p.0.csv': 'n\na\n',
      'h=9/x.json': '{}',
    });
    const found = await sc.table(`${root}/h=*/*.csv`).collect();
    expect(found.map(({ h, n }) => [h, n])).toEqual([
      [9, 'a'],
      [10, 'b'],
      [10, 'c'],
    ]);
  });

  it('give each row a Date of its own', async () => {
    const table = sc.table<{ dt: Date }>(folderOf({ 'dt=2026-01-01/a.csv': 'n\n1\n2\n' }));
    expect(await table.map(({ dt }) => (dt.setUTCDate(dt.getUTCDate() + 1), dt.getUTCDate())).collect()).toEqual([
      2, 2,
    ]);
  });

  it('that link to themselves are refused', async () => {
    const root = folderOf({ 'a.csv': 'n\n1\n' });
    for (const name of ['a=1', 'b=1']) symlinkSync('.', join(root, name));
    await expect(sc.table(root).count()).rejects.toThrow(/twice/);
  });
});

describe('schemas that drift', () => {
  it('are merged by name in Parquet', async () => {
    const files = { 'a.parquet': parquet({ Amount: [1] }), 'b.parquet': parquet({ note: ['x'], amount: [2.5] }) };
    expect(await rows(files)).toEqual([
      { Amount: 1, note: null },
      { Amount: 2.5, note: 'x' },
    ]);
    expect(await rows(files, { columns: ['amount'] })).toEqual([{ amount: 1 }, { amount: 2.5 }]);
    await expect(rows(files, { columns: { note: 'string' } })).rejects.toThrow(/a\.parquet has no value.*'string\?'/);
    await expect(rows(files, { columns: { note: 'date?' } })).rejects.toThrow(/does not read as 'date'/);
    await expect(rows(files, { columns: ['nope'] })).rejects.toThrow(/has no column 'nope'/);
  });

  it("are merged by name in CSV, where '' is not null", async () => {
    const files = { 'a.csv': 'ID,a_b\n1,""\n2,\n', 'b.csv': 'ab,id\nx,3\n' };
    expect(await rows(files)).toEqual([
      { ID: '1', a_b: '', ab: null },
      { ID: '2', a_b: null, ab: null },
      { ID: '3', a_b: null, ab: 'x' },
    ]);
    expect(await rows(files, { columns: { id: 'integer' } })).toEqual([{ id: 1 }, { id: 2 }, { id: 3 }]);
  });

  it('name the column and both files in a conflict, unless that column is left out', async () => {
    const files = { 'a.parquet': parquet({ zip: [1234], n: [1] }), 'b.parquet': parquet({ zip: ['1234'], n: [2] }) };
    await expect(rows(files)).rejects.toThrow(/'zip' is int32 in .*a\.parquet, and string in .*b\.parquet/);
    expect(await rows(files, { columns: ['n'] })).toEqual([{ n: 1 }, { n: 2 }]);
  });

  it('are merged within lists and structs', () => {
    const file = (path: string, fields: Record<string, DataType>) => {
      const item = {
        name: 'element',
        type: { kind: 'struct', fields: Object.entries(fields).map(([name, type]) => ({ name, type })) },
      } as const;
      return { path, columns: [{ name: 'items', type: { kind: 'list', item } } as const] };
    };
    const a = file('a', { n: { kind: 'integer', bits: 32, isUnsigned: true }, x: { kind: 'null' } });
    const b = file('b', { x: { kind: 'date' }, N: { kind: 'integer', bits: 8 } });
    const merged = file('', { n: { kind: 'integer', bits: 64 }, x: { kind: 'date' } });
    expect(mergeSchemas([a, b], {})).toMatchObject(merged.columns);
    expect(() => mergeSchemas([a, b, file('c', { x: { kind: 'boolean' } })], {})).toThrow(
      "'items[].x' is date in b, and boolean in c",
    );
  });
});

it('JSON takes the types of columns, and a row that does not fit is malformed', async () => {
  const files = { 'k=1/a.jsonl': '{"at":"2026-01-01T01:00+01:00","x":[1]}\n{"at":"soon"}\n{oops\n' };
  const [columns, skipMalformed] = [{ at: 'date', k: 'integer', y: 'number?' }, sc.accumulator(0)];
  expect(await rows(files, { columns, skipMalformed })).toEqual([{ at: new Date('2026-01-01'), k: 1, y: null }]);
  expect(skipMalformed.value).toBe(2);
  await expect(rows({ 'a.json': '{"at":1}' }, { columns: { at: 'string' } })).rejects.toThrow(/has 1 in 'at'/);
});

describe('parquetFile', () => {
  it('adds a folder, or null for a column that a file lacks, only if columns names it', async () => {
    const root = folderOf({ 'k=1/a.parquet': ONE, 'k=2/a.parquet': parquet({ n: [2], late: ['x'] }) });
    expect(await sc.parquetFile(root).collect()).toEqual([{ n: 1 }, { n: 2, late: 'x' }]);
    expect(await sc.parquetFile(root, { columns: ['k', 'late'] }).collect()).toEqual([
      { k: 1, late: null },
      { k: 2, late: 'x' },
    ]);
    await expect(sc.parquetFile(root, { columns: ['n', 'nope'] }).collect()).rejects.toThrow(/has no column 'nope'/);
  });

  it('warns of a conflict of types', async () => {
    const warnings = recordEvents(sc, 'warning');
    expect(await sc.parquetFile(folderOf({ a: ONE, b: parquet({ n: ['1'] }) })).collect()).toEqual([
      { n: 1 },
      { n: '1' },
    ]);
    expect(warnings).toMatchObject([{ message: expect.stringMatching(/'n' is int32 in .*a, and string in .*b/) }]);
  });

  it('warns a job that reads a field which columns leaves out', async () => {
    const warnings = recordEvents(sc, 'warning');
    const table = sc.parquetFile<{ n: number; m: number }>(folderOf({ a: parquet({ n: [1], m: [2] }) }), {
      columns: ['n'],
    });
    await table.map((row) => row.n * 2).collect();
    expect(warnings).toEqual([]);
    await table.map((row) => row.m * 2).collect();
    expect(warnings).toMatchObject([{ message: expect.stringMatching(/reads 'm'.*columns/) }]);
  });

  it('reads a Delta folder only while nothing was removed', async () => {
    const root = folderOf({});
    const save = (k: number, mode) =>
      sc.parallelize([{ k, n: 1 }]).saveAsTable(root, { format: 'delta', mode, partitionBy: ['k'] });
    await save(1, 'append');
    expect(await sc.parquetFile(root).count()).toBe(1);
    await save(1, 'overwrite');
    for (const path of [root, `${root}/k=1`, `${root}/*/*.parquet`])
      await expect(sc.parquetFile(path).count()).rejects.toThrow(`sc.table('${root}')`);
    await expect(sc.table(`${root}/k=1`).count()).rejects.toThrow(`sc.table('${root}')`);
    expect(await sc.table(root).collect()).toEqual([{ k: 1, n: 1 }]);
  });

  it('reads a Hudi folder only while each file group has one file', async () => {
    const files = { '.hoodie/20260101000000000.commit': '{}', '2026/01/g-0_0-1-2_20260101000000000.parquet': ONE };
    expect(await sc.parquetFile(folderOf(files)).count()).toBe(1);
    for (const name of ['g-0_0-3-4_20260102000000000.parquet', '.g-0_20260101000000000.log.1_0-3-4'])
      await expect(sc.parquetFile(folderOf({ ...files, [`2026/01/${name}`]: ONE })).count()).rejects.toThrow(
        /Hudi.*sc\.table/,
      );
  });
});
