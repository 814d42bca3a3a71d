import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { PARQUET_COMPRESSIONS, SEQUENCE_COMPRESSIONS, type ParquetColumns } from '../../core/protocol/file-settings.js';
import { parseColumns } from '../../core/table/type-names.js';
import { inferColumns } from '../../driver/io/output/infer-columns.js';
import { Surveyor } from '../../functions/formats/output/surveyor.js';
import { encodeParquet } from '../../functions/formats/parquet/writer.js';
import { encodeSequence } from '../../functions/formats/sequence/writer.js';
import { read, written } from './in-memory.js';

const PARQUET = { kind: 'parquet' } as const;
const SEQUENCE = { kind: 'sequence' } as const;

function parquet(records: unknown[], columns?: ParquetColumns, more = {}) {
  const format = { ...PARQUET, compression: 'snappy', rowGroupRows: 7, inferred: !columns, ...more } as const;
  return written((batches) => {
    const schema = columns ? parseColumns(columns) : inferred(records);
    return encodeParquet(batches, { ...format, schema, declared: Object.keys(columns ?? {}) });
  }, records);
}

function inferred(records: unknown[]) {
  const surveyor = new Surveyor({ declared: [], inferred: 'all', isGuess: false });
  surveyor.add(records);
  return inferColumns(surveyor.observed, { isComplete: true, ofNulls: () => ({ kind: 'string' }) });
}

function sequence(records: unknown[], more = {}) {
  const format = { ...SEQUENCE, compression: 'none', keyType: 'text', valueType: 'long', ...more } as const;
  return written((batches) => encodeSequence(batches, format), records);
}

it('refuses a number that a float would make infinite', async () => {
  await expect(parquet([{ n: 1e300 }], { n: 'float' })).rejects.toThrow('does not fit');
  await expect(sequence([['a', -1e300]], { valueType: 'float' })).rejects.toThrow('does not fit');
  expect(await read(await parquet([{ n: Infinity }], { n: 'float' }), PARQUET)).toEqual([{ n: Infinity }]);
});

describe('awkward Parquet columns', () => {
  // One row, written by PyArrow. Each map has two entries.
  const bytes = readFileSync(new URL('../fixtures/formats/awkward.parquet', import.meta.url));

  it('keep every key of a map, and every digit in JSON', async () => {
    const [row] = await read(bytes, { ...PARQUET, columns: ['byTime', 'byName', 'json'] });
    expect(row.byTime).toEqual({ '2026-01-01T00:00:00.001Z': 1, '2026-01-01T00:00:00.002Z': 2 });
    expect(JSON.stringify(row.byName)).toBe('{"__proto__":1,"a":2}');
    expect(row.json).toEqual({ id: 12345678901234567890n });
  });

  it('keep fields whose names have dots or belong to the prototype', async () => {
    const [row] = await read(bytes, { ...PARQUET, columns: ['dotted', 'proto'] });
    expect(Object.keys(row.dotted)).toEqual(['a.b', 'a']);
    expect(Object.keys(row.proto)).toContain('__proto__');
  });

  it.each([
    ['byBytes', 'has a map key of bytes that are not text'],
    ['byStruct', 'is a map whose keys are nested values'],
    ['infinity', 'holds a time that no Date can'],
    ['twice', 'has the same name as another'],
  ])('are refused where values would be lost: %s', async (name, why) => {
    await expect(read(bytes, { ...PARQUET, columns: [name] })).rejects.toThrow(`Column '${name}' of input ${why}`);
  });
});

describe('Parquet', () => {
  it('gives back what was written, at any split size and with any codec', async () => {
    const record = (fields) => fc.record(fields, { noNullPrototype: true });
    const maybe = (arbitrary) => fc.option(arbitrary, { freq: 4 });
    const text = fc.oneof(fc.string({ unit: 'binary' }), fc.constantFrom('', '\ufeffa'));
    const row = record({
      s: maybe(text),
      n: maybe(fc.oneof(fc.double(), fc.constantFrom(0, -0, NaN))),
      i: maybe(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)),
      b: maybe(fc.boolean()),
      d: maybe(fc.date({ noInvalidDate: true })),
      y: maybe(fc.uint8Array().map((bytes) => Buffer.from(bytes))),
      l: maybe(
        fc.array(maybe(record({ t: maybe(fc.array(maybe(text), { maxLength: 2 })), k: maybe(fc.integer()) })), {
          maxLength: 3,
        }),
      ),
    });
    const columns = {
      s: 'string',
      n: 'number',
      i: 'bigint',
      b: 'boolean',
      d: 'date',
      y: 'bytes',
      l: [{ t: ['string'], k: 'int32' }],
    } as const;
    const property = fc.asyncProperty(
      fc.array(row, { maxLength: 30, size: 'max' }),
      fc.constantFrom(...PARQUET_COMPRESSIONS),
      fc.integer({ min: 300, max: 4000 }),
      async (records, compression, splitBytes) => {
        const bytes = await parquet(records, columns, { compression });
        expect(await read(bytes, { ...PARQUET, int64: 'bigint' }, { splitBytes })).toEqual(records);
      },
    );
    await fc.assert(property, { seed: 6, numRuns: 60 });
  });

  it('keeps the sign of zero in a column that repeats', async () => {
    const records = Array.from({ length: 200 }, (_, i) => ({ n: [0, -0, NaN][i % 3] }));
    expect(await read(await parquet(records, undefined, { rowGroupRows: 200 }), PARQUET)).toEqual(records);
  });

  it('fetches only the columns that are wanted', async () => {
    const records = Array.from({ length: 20_000 }, (_, id) => ({ id, text: `${Math.sin(id)}`.repeat(9) }));
    const bytes = await parquet(records, undefined, { rowGroupRows: 5000, compression: 'none' });
    let fetched = 0;
    const rows = await read(
      bytes,
      { ...PARQUET, columns: ['id'] },
      { onRead: (start, end) => (fetched += end - start) },
    );
    expect(rows.every((row, id) => JSON.stringify(row) === `{"id":${id}}`) && rows.length).toBe(20_000);
    expect(fetched).toBeLessThan(bytes.length / 5);
    await expect(read(bytes, { ...PARQUET, columns: ['Id'] })).rejects.toThrow(
      "has no column 'Id'. It has 'id', 'text'.",
    );
  });

  it('decodes a large row group in windows that neither overlap nor leave gaps', async () => {
    // Each row counts as many values, so that few rows make several windows.
    const records = Array.from({ length: 5000 }, (_, id) => ({
      id,
      text: `${id}`.padEnd(900),
      list: Array(600).fill(id),
    }));
    const columns = { id: 'integer', text: 'string', list: ['int32'] } as const;
    const format = {
      ...PARQUET,
      schema: parseColumns(columns),
      compression: 'none',
      rowGroupRows: 5000,
      inferred: false,
    } as const;
    const bytes = await written((batches) => encodeParquet(batches, format, Infinity), records);
    const rows = await read(bytes, PARQUET);
    expect(rows.map(({ id, text, list }) => `${id} ${text.trim()} ${list.length} ${list[599]}`)).toEqual(
      records.map(({ id }) => `${id} ${id} 600 ${id}`),
    );
  });

  it('gives 64-bit integers as numbers only while that is exact', async () => {
    expect(await read(await parquet([{ n: [5n] }]), PARQUET)).toEqual([{ n: [5] }]);
    await expect(read(await parquet([{ n: 2n ** 60n }]), PARQUET)).rejects.toThrow("Pass { int64: 'bigint' }");
  });

  it('may have no rows and no columns', async () => {
    expect(await read(await parquet([]), { ...PARQUET, columns: ['a'] })).toEqual([]);
  });

  it('is an error when cut short', async () => {
    const bytes = await parquet([{ a: 1 }]);
    for (const length of [3, bytes.length >> 1, bytes.length - 1]) {
      await expect(read(bytes.subarray(0, length), PARQUET)).rejects.toThrow('input is cut short, damaged');
    }
  });

  it('refuses to coerce a value', async () => {
    await expect(parquet([{ a: 1 }, { a: '2' }])).rejects.toThrow("'2' does not fit the column 'a', which is 'number'");
    await expect(parquet([{ a: [1.5] }], { a: ['integer'] })).rejects.toThrow("1.5 does not fit the column 'a[]'");
    await expect(parquet([{ a: /x/ }])).rejects.toThrow('Parquet has no type for /x/');
    await expect(parquet(['text'])).rejects.toThrow('Map each record to an object');
    await expect(parquet([{ a: 1, b: 1 }], { a: 'number' }, { inferred: true })).rejects.toThrow("has the field 'b'");
  });
});

describe('sequence files', () => {
  const pairs = Array.from({ length: 4000 }, (_, i) => [`${i}é`.repeat(i % 60), i - 2 ** 40]);

  it.each(SEQUENCE_COMPRESSIONS)('give the same pairs at any split size with compression %s', async (compression) => {
    const bytes = await sequence(pairs, { compression });
    const property = fc.asyncProperty(fc.integer({ min: bytes.length >> 5, max: bytes.length }), async (splitBytes) => {
      expect(JSON.stringify(await read(bytes, SEQUENCE, { splitBytes, chunkBytes: 999 }))).toBe(JSON.stringify(pairs));
    });
    await fc.assert(property, { seed: 6, numRuns: 6 });
    const small = await sequence(pairs.slice(0, 3), { compression });
    for (let splitBytes = 1; splitBytes < small.length; splitBytes += 3) {
      expect(await read(small, SEQUENCE, { splitBytes })).toEqual(pairs.slice(0, 3));
    }
    for (const length of [0, 20, bytes.length - 1]) {
      await expect(read(bytes.subarray(0, length), SEQUENCE)).rejects.toThrow('input is cut short or damaged');
    }
  });

  it.each([
    ['int', -7],
    ['float', 0.5],
    ['double', 0.1],
    ['boolean', true],
    ['bytes', Buffer.of(0, 255)],
    ['null', null],
  ])('hold %s', async (type, value) => {
    expect(await read(await sequence([[value, value]], { keyType: type, valueType: type }), SEQUENCE)).toEqual([
      [value, value],
    ]);
  });

  it('refuse what does not fit', async () => {
    await expect(sequence([['a', 1.5]])).rejects.toThrow("1.5 does not fit the valueType 'long'");
    await expect(sequence(['ab'])).rejects.toThrow('holds pairs');
    await expect(read(await sequence([['a', 2n ** 60n]]), SEQUENCE)).rejects.toThrow("Pass { int64: 'bigint' }");
    await expect(read('plain text', SEQUENCE)).rejects.toThrow('is not a Hadoop sequence file');
    const custom = (await sequence([['a', 1]])).toString('latin1').replace('io.Text', 'my.Type');
    await expect(read(Buffer.from(custom, 'latin1'), SEQUENCE)).rejects.toThrow('holds org.apache.hadoop.my.Type');
  });
});

describe('records of a fixed length', () => {
  it('are the same at every split size, and must fill the file', async () => {
    for (let splitBytes = 1; splitBytes <= 9; splitBytes++) {
      expect((await read('abcdefghi', { kind: 'fixed', length: 3 }, { splitBytes })).map(String)).toEqual([
        'abc',
        'def',
        'ghi',
      ]);
    }
    await expect(read('abcd', { kind: 'fixed', length: 3 })).rejects.toThrow('no multiple of 3');
  });
});
