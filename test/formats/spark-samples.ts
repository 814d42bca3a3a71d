// What spark_interop.py writes, and the tests that read it: from the fixtures, and fresh from Spark.
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import type { Context } from 'mayfly-rdd';

export const SPARK_FIXTURES = fileURLToPath(new URL('../fixtures/formats/spark', import.meta.url));

export const LINES = ['plain', '', '中é😀'];
export const PEOPLE = [
  { id: 1, name: 'Zoë', score: 1.5 },
  { id: 2, name: 'say "hi", \\ then\nleave', score: -2.25 },
  { id: 3, name: null, score: null },
];
const PAIRS = Array.from({ length: 300 }, (_, i) => [`key ${i}`, i]);

export function defineSparkReading(sc: Context, folder: () => string): void {
  const path = (name: string) => join(folder(), name);

  it.each(['text', 'text-gzip', 'text-bzip2', 'text-default', 'text-snappy', 'text-lz4'])(
    "reads Spark's %s",
    async (name) => {
      expect(await sc.textFile(path(name)).collect()).toEqual(LINES);
    },
  );

  it("reads Spark's CSV, and says so if its way of escaping is not named", async () => {
    const columns = { id: 'integer', name: 'string?', score: 'number?' } as const;
    expect(await sc.csvFile(path('csv'), { columns, escape: '\\', minPartitions: 4 }).collect()).toEqual(PEOPLE);
    await expect(sc.csvFile(path('csv')).collect()).rejects.toThrow('as Spark writes them, pass { escape');
  });

  it("reads Spark's JSON", async () => {
    expect(await sc.jsonFile(path('json')).collect()).toEqual(PEOPLE);
  });

  it.each(['none', 'snappy', 'gzip', 'zstd', 'lz4', 'lz4_raw'])(
    "reads Spark's Parquet with the codec %s",
    async (codec) => {
      expect(await sc.parquetFile(path(`parquet-${codec}`)).collect()).toEqual(PEOPLE);
    },
  );

  it("reads Spark's Parquet types, and rounds none", async () => {
    const types = path('parquet-types');
    const [full, empty] = await sc.parquetFile(types, { int64: 'bigint', decimals: 'string' }).collect();
    expect(full).toEqual({
      big: 2n ** 60n,
      price: '-0.05',
      wide: '12345678901234567890.12',
      day: new Date('1969-12-31'),
      at: new Date('2026-01-31T13:05:00.123Z'),
      raw: Buffer.of(0, 255),
      list: [1n, null],
      map: { k: 2 },
      struct: { ok: true },
    });
    expect(empty).toEqual(Object.fromEntries(Object.keys(full).map((name) => [name, null])));
    expect(await sc.parquetFile(types, { columns: ['price', 'list'] }).first()).toEqual({
      price: -0.05,
      list: [1, null],
    });
    await expect(sc.parquetFile(types, { columns: ['wide'] }).collect()).rejects.toThrow("Pass { decimals: 'string' }");
  });

  it.each(['', '-default', '-gzip', '-bzip2', '-snappy', '-lz4', '-by-record'])(
    "reads Spark's sequence%s",
    async (suffix) => {
      expect(await sc.sequenceFile(path(`sequence${suffix}`), 3).collect()).toEqual(PAIRS);
    },
  );

  it("reads Spark's MapWritable", async () => {
    const map = new Map(Object.entries({ double: 0.5, long: 2 ** 40, flag: true, none: null, bytes: Buffer.of(1) }));
    expect(await sc.sequenceFile(path('sequence-map')).collect()).toEqual([[1.5, map]]);
  });
}
