// The files are written by parquet_type_fixtures.py.
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { columnsOf } from '../../core/parquet/columns.js';
import { readFooter } from '../../core/parquet/footer.js';
import { constantOf } from '../../core/table/expression.js';
import { read } from './in-memory.js';
import { binary, column } from './parquet-table.js';

const fixture = (name: string) => readFileSync(new URL(`../fixtures/formats/types/${name}.parquet`, import.meta.url));
const rowsOf = (name: string, settings = {}) => read(fixture(name), { kind: 'parquet', ...settings });

async function schemaOf(name: string) {
  const bytes = fixture(name);
  return columnsOf(await readFooter(async (start, end) => bytes.subarray(start, end), bytes.length));
}

describe.each(['variant-whole', 'variant-shredded'])('a VARIANT in %s', (name) => {
  it('keeps decimals, rare fields and long integers', async () => {
    expect((await rowsOf(name)).map((row) => row.json)).toStrictEqual([
      { big: 9007199254740993n, items: [{ a: 1, coupon: 'X' }], price: 19.99 },
      { big: 1, items: [{ a: 2 }], price: 5.25 },
      { items: [{ a: 3 }, null], price: 'free' },
      7,
      null,
    ]);
  });

  it('has dates, and follows the options for exact values', async () => {
    const [day, at] = [new Date('2026-01-31'), new Date('2026-01-31T10:00Z')];
    expect((await rowsOf(name))[0].typed).toEqual({ day, at });
    const [exact] = await rowsOf(name, { decimals: 'string', timestamps: 'bigint' });
    expect([exact.json.price, exact.typed]).toEqual(['19.99', { day, at: BigInt(+at) * 1_000_000n + 1000n }]);
  });
});

it('reads the lists and maps of older writers', async () => {
  const one = [{ sku: 'a' }, { sku: 'b' }];
  const rows = [{ one, two: [{ sku: 'a', n: 1 }], lists: [[1, 2], [3]], bag: [1, null], map: { k: [4] } }];
  expect(await rowsOf('legacy-lists')).toEqual(rows);
  expect(await rowsOf('legacy-lists', { schema: await schemaOf('legacy-lists') })).toEqual(rows);
});

it('puts together lists that lie in many pages', async () => {
  const upTo = (length: number) => Array.from({ length }, (_, i) => i);
  const rows = upTo(30).map((id) => ({ id, lists: id % 7 === 3 ? null : upTo(id % 9).map(upTo) }));
  expect(await rowsOf('long-rows')).toEqual(rows);
  const where = binary(binary(column('id'), '%', constantOf(9)), '===', constantOf(8));
  expect(await rowsOf('long-rows', { where })).toEqual([rows[8], rows[17], rows[26]]);
});

describe("Spark's legacy calendar", () => {
  const DAYS = ['0001-01-01', '1000-02-28', '1000-03-01', '1582-10-04', '1582-10-15', '2026-03-01'];
  const ROWS = DAYS.map((day) => ({ day: new Date(day), at: new Date(`${day}T10:30Z`) }));

  it.each(['legacy-int96', 'legacy-micros'])('gives the dates that were written to %s', async (name) => {
    expect(await rowsOf(name)).toEqual(ROWS);
    const exact = await rowsOf(name, { timestamps: 'bigint' });
    expect(exact).toEqual(ROWS.map(({ day, at }) => ({ day, at: BigInt(+at) * 1_000_000n })));
  });

  it('is refused where it depends on the history of a time zone', async () => {
    await expect(rowsOf('legacy-oslo')).rejects.toThrow(
      "before 1900 in Spark's legacy calendar for the zone Europe/Oslo",
    );
    const where = binary(column('day'), '>', constantOf(new Date(0)));
    expect(await rowsOf('legacy-oslo', { where })).toEqual([{ ...ROWS[5], at: new Date('2026-03-01T09:30Z') }]);
  });
});

it('gives a time of day as milliseconds, and a timestamp as nanoseconds if asked', async () => {
  expect(await rowsOf('times', { int64: 'bigint', timestamps: 'bigint' })).toEqual([
    { ms: 37_800_000, us: 37_800_000.5, ns: 37_800_000.5, at: 1_772_361_000_123_456_789n },
  ]);
});

it('skips row groups by statistics that are converted like the values', async () => {
  const tests = [
    binary(column('us'), '===', constantOf(37_800_000.5)),
    binary(column('at'), '===', constantOf(1_772_361_000_123_456_789n)),
  ];
  for (const where of tests) expect(await rowsOf('times', { timestamps: 'bigint', where })).toHaveLength(1);
});

describe('what pandas keeps in metadata', () => {
  it("is part of a table's rows", async () => {
    const rows = [90_000, null, 1000].map((ms, i) => ({ s: ms, us: ms, ns: ms, order_id: 1001 + 2 * i }));
    expect(await rowsOf('pandas', { schema: await schemaOf('pandas') })).toEqual(rows);
  });

  it('adds the index to the rows of parquetFile only if it is asked for', async () => {
    expect((await rowsOf('pandas'))[0]).toEqual({ s: 90, us: 90e6, ns: 90e9 });
    expect((await rowsOf('pandas', { columns: ['order_id'] })).at(-1)).toEqual({ order_id: 1005 });
  });
});

it('reads an interval and a geometry', async () => {
  const rows = [{ span: { months: 12, days: 2, milliseconds: 3000 }, place: { type: 'Point', coordinates: [1, 2] } }];
  expect(await rowsOf('duckdb')).toEqual(rows);
  expect(await rowsOf('duckdb', { schema: await schemaOf('duckdb') })).toEqual(rows);
});

it('describes columns with their types and ids', async () => {
  const [id, , u32, , price, , raw, point] = await schemaOf('ids');
  expect([id, u32, price, raw]).toEqual([
    { name: 'id', id: 1, type: { kind: 'integer', bits: 32 } },
    { name: 'u32', id: 3, type: { kind: 'integer', bits: 32, isUnsigned: true } },
    { name: 'price', id: 5, type: { kind: 'decimal', precision: 5, scale: 2 } },
    { name: 'raw', id: 7, type: { kind: 'binary' } },
  ]);
  expect(point.type).toMatchObject({ kind: 'struct', fields: [{ id: 11 }, { id: 12, type: { kind: 'string' } }] });
});

it('passes over a file of no bytes, and names a format that is not Parquet', async () => {
  expect(await read('', { kind: 'parquet' })).toEqual([]);
  await expect(read(`ORC${' '.repeat(70_000)}`, { kind: 'parquet' })).rejects.toThrow('input is an ORC file');
});
