// A Parquet file as a part of a table, which has its own schema, constant columns and deleted rows.
import { deepStrictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { columnsOf } from '../../core/parquet/columns.js';
import { readFooter } from '../../core/parquet/footer.js';
import { FALSY, outcomeOf } from '../../core/table/evaluate.js';
import { NO_PARTS } from '../../core/table/projection.js';
import type { Column, DataType } from '../../core/table/schema.js';
import { vectorOf } from '../tables/delta/vectors.js';
import { read } from './in-memory.js';
import { observed, projections, TABLE, tests } from './parquet-table.js';

const deleting = (...lists: number[][]) =>
  lists
    .filter(({ length }) => length > 0)
    .map((list) => {
      const rows = [...new Set(list)].sort((a, b) => a - b);
      const vector = vectorOf(rows);
      return {
        kind: 'vector',
        size: vector.length,
        cardinality: rows.length,
        base64: vector.toString('base64'),
      } as const;
    });

const fixture = (name: string) => readFileSync(new URL(`../fixtures/formats/${name}.parquet`, import.meta.url));
const IDS = fixture('types/ids');
const rowsAs = (schema: Column[], settings = {}, constants = {}) =>
  read(IDS, { kind: 'parquet', schema, ...settings }, { table: { constants } });

const INT: DataType = { kind: 'integer', bits: 32 };
const LONG: DataType = { kind: 'integer', bits: 64 };
const TEXT: DataType = { kind: 'string' };
const TIMESTAMP: DataType = { kind: 'timestamp', unit: 'micros', isUtc: true };
const decimal = (precision: number, scale: number): DataType => ({ kind: 'decimal', precision, scale });
const struct = (...fields: Column[]): DataType => ({ kind: 'struct', fields });
const list = (type: DataType): DataType => ({ kind: 'list', item: { name: 'element', type } });

describe("a table's schema", () => {
  it('finds columns and fields by id, whatever their names', async () => {
    const rows = await rowsAs([
      { name: 'place', id: 8, type: struct({ name: 'x', id: 12, type: TEXT }, { name: 'y', id: 13, type: INT }) },
      { name: 'key', id: 1, type: INT },
      { name: 'id', id: 99, type: INT, initial: '7' },
      { name: 'lines', id: 9, type: list(struct({ name: 'count', id: 22, type: INT })) },
    ]);
    expect(JSON.stringify(rows)).toBe(
      JSON.stringify([
        { place: { x: 'a', y: null }, key: 1, id: 7, lines: [{ count: 1 }, null, { count: 2 }] },
        { place: null, key: 2, id: 7, lines: null },
      ]),
    );
  });

  it('finds them by their stored names, and then in any case, unless another column has that name', async () => {
    const schema = [
      { name: 'key', storedAs: ['old', 'id'], type: INT },
      { name: 'ID', type: INT },
      { name: 'Raw', type: TEXT },
    ];
    expect((await rowsAs(schema))[0]).toEqual({ key: 1, ID: null, Raw: 'abc' });
  });

  it('tells a null struct from one whose fields are all new', async () => {
    const added = struct({ name: 'added', type: TEXT, initial: 'new' });
    expect(
      await rowsAs([
        { name: 'point', type: added },
        { name: 'items', type: list(added) },
      ]),
    ).toEqual([
      { point: { added: 'new' }, items: [{ added: 'new' }, null, { added: 'new' }] },
      { point: null, items: null },
    ]);
  });

  it.each([
    ['id', LONG, 1, 1n],
    ['u32', LONG, 4e9, 4_000_000_000n],
    ['id', { kind: 'double' }, 1, 1],
    ['single', { kind: 'double' }, 0.5, 0.5],
    ['u32', decimal(12, 2), 4e9, '4000000000.00'],
    ['price', decimal(9, 4), -1.25, '-1.2500'],
    ['day', { kind: 'date' }, new Date('2026-03-01'), new Date('2026-03-01')],
    ['day', TIMESTAMP, new Date('2026-03-01'), 1_772_323_200_000_000_000n],
    ['tags', { kind: 'map', key: { type: TEXT }, value: { type: LONG } }, { k: 1 }, { k: 1n }],
  ] as [string, DataType, unknown, unknown][])('widens %s to %j', async (name, type, usual, exact) => {
    expect((await rowsAs([{ name, type }]))[0]).toEqual({ [name]: usual });
    const settings = { int64: 'bigint', decimals: 'string', timestamps: 'bigint' };
    expect((await rowsAs([{ name, type }], settings))[0]).toEqual({ [name]: exact });
  });

  it.each([
    ['id', TEXT, "Column 'id' of input holds int32, which cannot be read as the table's string"],
    ['big', INT, 'holds int64'],
    ['big', { kind: 'double' }, "holds 1152921504606846976, which the table's double would round"],
    ['price', decimal(5, 1), 'holds decimal(5, 2)'],
    ['point', list(INT), 'holds struct'],
    ['items', list(struct({ name: 'sku', type: INT })), "Column 'items.sku' of input holds string"],
  ] as [string, DataType, string][])('refuses %s as %j', async (name, type, message) => {
    await expect(rowsAs([{ name, type }])).rejects.toThrow(message);
  });
});

it('gives each row its own copy of a constant, which wins over what the file holds', async () => {
  const schema: Column[] = [
    { name: 'day', type: { kind: 'date' } },
    { name: 'bytes', type: { kind: 'binary' } },
  ];
  const [first, second] = await rowsAs(schema, {}, { day: '1999-12-31', bytes: 'AQ==' });
  expect([first, second]).toEqual(Array(2).fill({ day: new Date('1999-12-31'), bytes: Buffer.of(1) }));
  expect([first.day === second.day, first.bytes === second.bytes]).toEqual([false, false]);
});

it('counts the rows that are not deleted, at any split size', async () => {
  const cutting = { splitBytes: 5000, table: { deletes: deleting([0, 100, 239], [100, 101, 5000]) } };
  expect(await read(fixture('scan/arrow-v2'), { kind: 'parquet', projection: NO_PARTS }, cutting)).toHaveLength(236);
});

it('gives what changing and filtering whole rows in JavaScript gives', async () => {
  const files = ['arrow-dictionary', 'arrow-v2', 'duckdb-v2'].map((name) => fixture(`scan/${name}`));
  const changes: Record<string, Partial<Column>> = {
    word: { storedAs: ['text'] },
    text: { storedAs: ['word'] },
    small: { type: { kind: 'double' } },
    flag: { storedAs: ['gone'] },
    late: { storedAs: ['gone'], initial: '5' },
  };
  const constants = { day: '1970-01-02', real: 'NaN', big: null };
  const whole = TABLE.map((row) => ({
    ...{ ...row, word: row.text, text: row.word, flag: null, late: 5 },
    ...{ day: new Date(86_400_000), real: NaN, big: null },
  }));
  const schemas = await Promise.all(
    files.map(async (bytes) => {
      const columns = columnsOf(await readFooter(async (start, end) => bytes.subarray(start, end), bytes.length));
      return columns.map((column) => ({ ...column, ...changes[column.name] }));
    }),
  );
  const cases = [fc.nat(2), fc.array(fc.nat(239), { maxLength: 200, size: 'max' }), tests, projections] as const;
  const property = fc.asyncProperty(...cases, async (file, deleted, where, projection) => {
    const table = { constants, deletes: deleting(deleted) };
    const rows = await read(files[file], { kind: 'parquet', schema: schemas[file], where, projection }, { table });
    const kept = whole.filter((row, i) => !deleted.includes(i) && outcomeOf(where, row) !== FALSY);
    const [actual, expected] = [rows, kept].map((all) => all.map((row) => observed(row, projection)));
    deepStrictEqual(actual, expected);
  });
  await fc.assert(property, { seed: 14, numRuns: 250 });
});
