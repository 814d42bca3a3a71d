import { deepStrictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { snappyCompress } from 'hysnappy';
import { describe, expect, it } from 'vitest';
import { Lru } from '../../core/lru.js';
import { countRowGroups } from '../../core/parquet/row-groups.js';
import type { ParquetColumns, ReadFormatOf } from '../../core/protocol/file-settings.js';
import { FALSY, outcomeOf } from '../../core/table/evaluate.js';
import { constantOf, type Expression } from '../../core/table/expression.js';
import { NO_PARTS, type Projection } from '../../core/table/projection.js';
import { decompressZstd } from '../../core/zstd-decoder.js';
import { decompressorFor } from '../../functions/formats/parquet/codecs.js';
import { parseColumns } from '../../core/table/type-names.js';
import { encodeParquet } from '../../functions/formats/parquet/writer.js';
import { readFiles } from '../../functions/formats/read-files.js';
import type { ColumnBatch } from '../../functions/pipeline/column-batch.js';
import type { PartitionScope } from '../../functions/worker/partition-scope.js';
import { read, written } from './in-memory.js';
import { binary, call, column, observed, projections, TABLE, tests } from './parquet-table.js';

const PARQUET = { kind: 'parquet' } as const;
const FIXTURES = ['arrow-dictionary', 'arrow-v2', 'arrow-int96', 'duckdb-v1', 'duckdb-v2'];
const RUNS = 400;

const fixture = (name: string) => readFileSync(new URL(`../fixtures/formats/scan/${name}.parquet`, import.meta.url));
const only = (...names: string[]): Projection => ({ fields: names.sort().map((name) => [name, 'all']) });
const compare = (name: string, operator, value) => binary(column(name), operator, constantOf(value));

function parquet(records: unknown[], columns: ParquetColumns, rowGroupRows: number) {
  const format = {
    ...PARQUET,
    compression: 'none',
    rowGroupRows,
    schema: parseColumns(columns),
    inferred: false,
  } as const;
  return written((batches) => encodeParquet(batches, format, Infinity), records);
}

/** Copies of a file in a store that stands in for S3, and that records its requests. */
function bucket(bytes: Buffer, copies = 1) {
  const seen = { requests: 0, open: 0, mostOpen: 0, largest: 0 };
  const store = {
    async get(_path, { start, end }) {
      seen.requests++;
      seen.largest = Math.max(seen.largest, end - start);
      seen.mostOpen = Math.max(seen.mostOpen, ++seen.open);
      for (let turn = 0; turn < 3; turn++) await setImmediate();
      seen.open--;
      return bytes.subarray(start, end);
    },
  };
  const scope = {
    store,
    counters: { inputBytes: 0 },
    container: { footers: new Lru(1 << 20) },
  } as never as PartitionScope;
  const { length: size } = bytes;
  const splits = Array.from({ length: copies }, (_, i) => ({
    ...{ path: `s3://b/${i}`, name: `${i}`, version: '1', size, start: 0, end: size },
  }));
  async function scan(format: Omit<ReadFormatOf<'parquet'>, 'kind'>, most = Infinity) {
    const rows: unknown[][] = [];
    for await (const batch of readFiles(scope, { ...PARQUET, ...format }, splits)) {
      if (rows.push((batch as ColumnBatch).records()) >= most) break;
    }
    return rows.flat();
  }
  return { seen, store, splits, scan, counters: scope.counters };
}

describe('a Parquet scan', () => {
  it.each(FIXTURES)('reads what was written to %s', async (name) => {
    deepStrictEqual(await read(fixture(name), PARQUET), TABLE);
  });

  it('gives what filtering whole rows in JavaScript gives', async () => {
    const own = await parquet(
      TABLE,
      {
        id: 'integer',
        real: 'number',
        word: 'string',
        time: 'date',
        late: 'int32',
        day: 'day',
        flag: 'boolean',
        single: 'float',
      },
      40,
    );
    const files = [...FIXTURES.map(fixture), own];
    const settings = [{}, { int64: 'bigint', decimals: 'string' }, { columns: ['word', 'id', 'time'] }] as const;
    const wholes = await Promise.all(
      files.map((bytes) => Promise.all(settings.map((more) => read(bytes, { ...PARQUET, ...more })))),
    );
    const cases = [fc.nat(files.length - 1), fc.constantFrom(0, 0, 0, 1, 2), tests, projections] as const;
    const property = fc.asyncProperty(...cases, async (file, setting, where, projection) => {
      const rows = await read(files[file], { ...PARQUET, ...settings[setting], where, projection });
      const kept = wholes[file][setting].filter((row) => outcomeOf(where, row as never) !== FALSY);
      const [actual, expected] = [rows, kept].map((all) => all.map((row) => observed(row, projection)));
      deepStrictEqual(actual, expected);
    });
    await fc.assert(property, { seed: 13, numRuns: RUNS });
  });

  it('picks few rows out of long pages', async () => {
    const records = Array.from({ length: 30_000 }, (_, id) => ({
      id,
      sometimes: id % 7 === 0 ? null : id * 2 ** 30,
      runs: id % 1000 < 500 ? 0 : id % 100,
      name: `name ${id % 3000}`,
    }));
    const bytes = await parquet(records, { id: 'int32', sometimes: 'integer', runs: 'int32', name: 'string' }, 30_000);
    const unknown: Expression = { kind: 'unknown' };
    const everyNth = (n: number) => binary(binary(column('id'), '%', constantOf(n)), '===', constantOf(0));
    for (const n of [2, 11, 997]) {
      const where = binary(
        binary(everyNth(n), '||', binary(everyNth(13), '&&', unknown)),
        '&&',
        compare('runs', '<', 50),
      );
      const kept = records.filter(({ id, runs }) => (id % n === 0 ? runs < 50 : id % 13 === 0));
      deepStrictEqual(await read(bytes, { ...PARQUET, where }), kept);
    }
  });

  it('reads a page that is several zstd frames', async () => {
    const frame = readFileSync(new URL('../fixtures/formats/numbers.zst', import.meta.url));
    const text = decompressZstd(frame, 1 << 22);
    const page = (await decompressorFor('ZSTD'))(Buffer.concat([frame, frame]), 2 * text.length);
    expect(page.equals(Buffer.concat([text, text]))).toBe(true);
  });

  it('reads Snappy pages whether or not they compressed', async () => {
    const decompress = await decompressorFor('SNAPPY');
    const property = fc.property(
      fc.noBias(fc.uint8Array({ minLength: 1, maxLength: 600, size: 'max' })),
      fc.nat(2),
      (start, copies) => {
        const page = Buffer.concat(Array(copies + 1).fill(start));
        expect(decompress(Buffer.from(snappyCompress(page)), page.length).equals(page)).toBe(true);
      },
    );
    fc.assert(property, { seed: 13 });
  });

  it('gives each row objects of its own', async () => {
    const rows = (await read(fixture('arrow-dictionary'), PARQUET)) as typeof TABLE;
    const objects = rows.flatMap((row) => [row, row.day, row.bytes, row.point]).filter(Boolean);
    expect(new Set(objects).size).toBe(objects.length);
  });

  it('makes fields of names that objects inherit', async () => {
    const record = JSON.parse('{"toString":1,"a\\"b":2}');
    const columns = JSON.parse('{"toString":"int32","a\\"b":"int32"}');
    deepStrictEqual(await read(await parquet([record], columns, 9), PARQUET), [record]);
  });

  it('leaves out what is not projected, and refuses only the columns that it reads', async () => {
    const projection: Projection = {
      fields: [
        ['items', { fields: [], items: only('count') }],
        ['missing', 'all'],
        ['point', NO_PARTS],
      ],
    };
    const rows = await read(fixture('duckdb-v1'), { ...PARQUET, projection });
    expect(rows[2]).toStrictEqual({ point: {}, items: [{ count: 2 }, { count: 3 }] });
    const awkward = readFileSync(new URL('../fixtures/formats/awkward.parquet', import.meta.url));
    expect(await read(awkward, { ...PARQUET, projection: NO_PARTS })).toEqual([{}]);
    await expect(read(awkward, { ...PARQUET, projection: only('twice') })).rejects.toThrow('same name');
    await expect(read(awkward, { ...PARQUET, projection: NO_PARTS, columns: ['a'] })).rejects.toThrow("no column 'a'");
  });

  it('fails for a value that only the test reads, if a number cannot hold it', async () => {
    const bytes = await parquet([{ n: 2n ** 60n }], { n: 'bigint' }, 9);
    const format = { ...PARQUET, projection: NO_PARTS, where: compare('n', '<', 0) };
    await expect(read(bytes, format)).rejects.toThrow("Pass { int64: 'bigint' }");
  });

  it('ends with rows or with an error that names the file, whichever byte is damaged', async () => {
    const files = FIXTURES.map(fixture);
    const property = fc.asyncProperty(
      fc.nat(files.length - 1),
      fc.noBias(fc.nat()),
      fc.nat(255),
      async (file, at, byte) => {
        const bytes = Buffer.from(files[file]);
        bytes[at % bytes.length] = byte;
        await read(bytes, PARQUET).catch((error) => expect(error.message).toMatch(/^input |of input /));
      },
    );
    await fc.assert(property, { seed: 13, numRuns: RUNS / 4 });
  });
});

describe('row groups', () => {
  const day = (days: number) => new Date(days * 86_400_000);

  it.each<[string, Expression, number]>([
    ['integers', compare('id', '>=', 160), 2],
    ['unsigned integers', compare('u32', '>', 3e9), 2],
    ['decimals', compare('wide', '===', 0.0003), 2],
    ['times', compare('time', '<', day(-10)), 2],
    ['dates, of which null counts as 0', compare('day', '<', day(1)), 0],
    [
      'a guarded method',
      binary(column('text'), '&&', call(column('text'), 'startsWith', constantOf('row number 2'))),
      2,
    ],
    ['a method that throws for null', call(column('text'), 'startsWith', constantOf('row number 2')), 0],
    ['nulls', compare('late', '!==', null), 2],
    ['floats that may be NaN', compare('real', '!==', 7.5), 0],
    ['a missing column', compare('missing', '>', 0), 3],
    ['a test before unknown code', binary(compare('id', '<', 5), '&&', { kind: 'unknown' }), 2],
    ['a test after unknown code', binary({ kind: 'unknown' }, '&&', compare('id', '<', 5)), 0],
    [
      'a test after two columns are compared',
      binary(binary(column('day'), '<', column('time')), '&&', compare('id', '<', 5)),
      2,
    ],
  ])('are skipped by the statistics of %s only if no row can pass', async (_, where, skipped) => {
    const { store, splits, scan, counters } = bucket(fixture('arrow-v2'));
    await scan({ where });
    expect(counters.rowGroups).toEqual({ read: 3 - skipped, skipped });
    expect(await countRowGroups(store, splits, { ...PARQUET, where })).toEqual({ total: 3, skipped });
  });

  it('are skipped by their dictionaries', async () => {
    const { scan, counters } = bucket(fixture('arrow-dictionary'));
    await scan({ where: { kind: 'matches', operand: column('word'), source: '^1', flags: '' } });
    expect(counters.rowGroups).toEqual({ read: 1, skipped: 2 });
  });
});

describe('the requests of a Parquet scan', async () => {
  const records = Array.from({ length: 8000 }, (_, id) => ({ id, twice: 2 * id, text: `${id}`.padEnd(200) }));
  const bytes = await parquet(records, { id: 'int32', twice: 'int32', text: 'string' }, 1000);

  it('are for the footer alone if no field is read, and for that only once', async () => {
    const { scan, seen } = bucket(bytes);
    for (let pass = 0; pass < 2; pass++) expect(await scan({ projection: NO_PARTS })).toHaveLength(8000);
    expect(seen.requests).toBe(1);
  });

  it('take neighbouring columns together', async () => {
    const { scan, seen, counters } = bucket(bytes);
    await scan({ projection: only('id', 'twice') });
    expect(seen.requests).toBe(1 + 8);
    expect(counters.inputBytes).toBeLessThan(bytes.length / 10);
  });

  it('leave out the other columns while no row passes', async () => {
    const { scan, counters } = bucket(bytes);
    const where = binary(binary(column('id'), '+', column('twice')), '===', constantOf(3 * 7500));
    expect(await scan({ where })).toEqual([records[7500]]);
    expect(counters.inputBytes).toBeLessThan(bytes.length / 2);
  });

  it('for the footers that a plan reads are made many at a time', async () => {
    const { store, splits, seen } = bucket(fixture('arrow-v2'), 40);
    expect(await countRowGroups(store, splits, PARQUET)).toEqual({ total: 120, skipped: 0 });
    expect(seen.mostOpen).toBe(40);
  });

  it('run ahead for many files, but not for the first rows, and end with the scan', async () => {
    const first = bucket(fixture('duckdb-v1'), 40);
    await first.scan({}, 1);
    expect(first.seen.requests).toBe(1);
    const some = bucket(fixture('duckdb-v1'), 40);
    await some.scan({ projection: only('id') }, 8);
    expect(some.seen.mostOpen).toBeGreaterThan(8);
    expect(some.seen.open).toBe(0);
  });

  it('take a huge row group a window at a time', async () => {
    const wide = Array.from({ length: 400 }, (_, id) => ({ id, text: `${id}`.padEnd(100_000) }));
    const huge = await parquet(wide, { id: 'int32', text: 'string' }, 400);
    const { scan, seen } = bucket(huge);
    deepStrictEqual(await scan({}), wide);
    expect(seen.largest).toBeLessThan(huge.length * 0.9);
  });
});
