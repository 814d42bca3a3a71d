import { appendFileSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { Decimal } from 'decimal.js';
import { describe, expect, it } from 'vitest';
import { linesIn, recordEvents, sharedContext, temporaryFolder } from '../contexts.js';
import { putFiles } from './paths.js';

const sc = sharedContext();

describe('columns come from all the records', () => {
  const late = sc
    .range(0, 4002, 1, 2)
    .map((id) =>
      id < 4001 ? { id, n: null, big: 5, o: {} } : { id, n: 1.5, big: 2n ** 60n + 1n, o: { a: 1 }, late: true },
    );

  it('in Parquet', async () => {
    const folder = temporaryFolder();
    await late.saveAsParquetFile(folder);
    const rows = await sc.parquetFile(folder, { int64: 'bigint' }).collect();
    expect([rows.length, rows[0], rows[4001]]).toEqual([
      4002,
      { id: 0, n: null, big: 5n, o: { a: null }, late: null },
      { id: 4001, n: 1.5, big: 2n ** 60n + 1n, o: { a: 1 }, late: true },
    ]);
    expect(readdirSync(folder)).toEqual(['_SUCCESS', 'part-00000', 'part-00001']);
  });

  it('in CSV and sequence files', async () => {
    const [csv, sequence] = [temporaryFolder(), temporaryFolder()];
    await late.saveAsCsvFile(csv);
    expect(linesIn(csv).filter((line) => line.startsWith('id'))).toEqual(Array(2).fill('id,n,big,o,late'));
    await late.map(({ id, big }) => [id, big]).saveAsSequenceFile(sequence);
    expect((await sc.sequenceFile(sequence, { int64: 'bigint' }).collect()).at(-1)).toEqual([4001, 2n ** 60n + 1n]);
  });

  it('and values that no one type holds are refused, leaving no output', async () => {
    const folder = temporaryFolder();
    for (const [first, last] of [
      [1, 'x'],
      [0.5, 2n ** 60n + 1n],
    ]) {
      const rows = sc.range(0, 1500, 1, 1).map((id) => ({ n: id < 1400 ? first : last }));
      await expect(rows.saveAsParquetFile(folder)).rejects.toThrow("does not fit the column 'n', which is 'number'");
    }
    expect(readdirSync(folder)).toEqual([]);
  });

  it.each(['saveAsCsvFile', 'saveAsParquetFile', 'saveAsTable'] as const)(
    'with no effect repeated by %s',
    async (method) => {
      const [folder, calls] = [temporaryFolder(), `${temporaryFolder()}/calls`];
      const counted = sc.accumulator(0);
      const call = (id: number) => {
        appendFileSync(calls, '.');
        counted.add(1);
        return id === 299 ? { id, late: 1 } : { id };
      };
      const awaited = sc.range(0, 300, 1, 2).mapAsync(async (id) => call(id));
      await awaited[method](`${folder}/a`);
      await sc.range(0, 300, 1, 2).map(call)[method](`${folder}/b`);
      expect([readFileSync(calls).length, counted.value]).toEqual([600, 600]);
    },
  );
});

it('refuses a name in columns that is misspelt, and warns of one that is only absent', async () => {
  const folder = temporaryFolder();
  const warnings = recordEvents(sc, 'warning');
  const rows = sc.parallelize([{ id: 1, at: { lat: 2 } }], 2);
  await expect(rows.saveAsCsvFile(folder, { columns: ['di'] })).rejects.toThrow("names 'di', which no record has");
  await expect(rows.saveAsParquetFile(folder, { columns: { at: { lta: 'float' } } })).rejects.toThrow("names 'at.lta'");
  await rows.saveAsCsvFile(folder, { columns: ['id', 'at', 'note'] });
  expect(warnings).toMatchObject([{ message: expect.stringContaining("'note', which no record has, so it is null") }]);
});

it('saves decimals, Maps, Sets, typed arrays and days as Parquet', async () => {
  const [inferred, declared] = [temporaryFolder(), temporaryFolder()];
  await sc
    .range(0, 1, 1, 1)
    .map(() => ({
      d: new Decimal('0.1'),
      m: new Map([['a', 1]]),
      s: new Set(['x']),
      f: new Float32Array([0.5]),
      i: new Int16Array([-1]),
    }))
    .saveAsParquetFile(inferred);
  expect(await sc.parquetFile(inferred).collect()).toEqual([{ d: 0.1, m: { a: 1 }, s: ['x'], f: [0.5], i: [-1] }]);
  const save = (day: string, price: unknown) =>
    sc.parallelize([{ day, price }], 1).saveAsParquetFile(declared, { columns: { day: 'day', price: 'decimal(5,2)' } });
  await expect(save('2026-02-30', 1)).rejects.toThrow("does not fit the column 'day'");
  await expect(save('2026-03-01', 1.005)).rejects.toThrow("does not fit the column 'price'");
  await save('2026-03-01', 0.1 + 0.2);
  expect(await sc.parquetFile(declared).collect()).toEqual([{ day: new Date('2026-03-01'), price: 0.3 }]);
});

it('writes a Buffer as its bytes in text and to a pipe, and as base64 in CSV and JSON', async () => {
  const root = temporaryFolder();
  const lines = sc.parallelize([Buffer.from('é'), 'a', Buffer.from('b'), Buffer.from('c')], 1);
  await lines.saveAsTextFile(`${root}/text`);
  expect([linesIn(`${root}/text`), await lines.pipe('cat').collect()]).toEqual(Array(2).fill(['é', 'a', 'b', 'c']));
  const rows = sc.parallelize([{ a: Buffer.from([0xfb, 0xff]), b: [Buffer.from('hi')] }], 1);
  await rows.saveAsCsvFile(`${root}/csv`);
  await rows.saveAsJsonFile(`${root}/json`);
  expect(linesIn(`${root}/csv`)[1]).toBe('+/8=,"[""aGk=""]"');
  expect(linesIn(`${root}/json`)).toEqual(['{"a":"+/8=","b":["aGk="]}']);
});

it('warns once of the cells that were guarded, and of Parquet with no types', async () => {
  const root = temporaryFolder();
  const warnings = recordEvents(sc, 'warning');
  await sc.parallelize([{ a: '+47 00 00 00 00' }, { a: '-5' }, { a: '=A1' }], 3).saveAsCsvFile(`${root}/a`);
  await sc.parallelize([{ closed: null }], 1).saveAsParquetFile(`${root}/b`);
  await sc.parallelize([], 1).saveAsParquetFile(`${root}/c`);
  expect(warnings.map(({ message }) => message)).toEqual([
    expect.stringMatching(/2 cells got a leading '.*rawFormulas/),
    expect.stringContaining("'closed' held only nulls"),
    expect.stringContaining('the files have no columns'),
  ]);
});

it("does not take a folder for staging by its name's start", async () => {
  const folder = await putFiles(temporaryFolder(), { 'thesis.docx': 'a', '_temporary_drafts/one': 'b' });
  await expect(sc.range(0, 1).saveAsTextFile(folder, { overwrite: true })).rejects.toThrow(
    'the folder _temporary_drafts',
  );
  expect(existsSync(`${folder}/thesis.docx`)).toBe(true);
});

it('adds extensions when asked', async () => {
  const root = temporaryFolder();
  const rows = sc.parallelize([{ a: 1 }], 1);
  expect(await rows.saveAsParquetFile(`${root}/a`, { extension: true })).toBeUndefined();
  await rows.saveAsCsvFile(`${root}/b`, { extension: true, compression: 'gzip' });
  expect(['a', 'b'].map((name) => readdirSync(`${root}/${name}`)[1])).toEqual([
    'part-00000.parquet',
    'part-00000.csv.gz',
  ]);
});

it("writes up to the readers' limits, and no further", async () => {
  const root = temporaryFolder();
  const nested = (levels: number) =>
    sc.parallelize([levels], 1).map((n) => JSON.parse(`${'{"a":'.repeat(n)}1${'}'.repeat(n)}`));
  await nested(500).saveAsJsonFile(`${root}/json`);
  expect(await sc.jsonFile(`${root}/json`).count()).toBe(1);
  await expect(nested(501).saveAsJsonFile(`${root}/deep`)).rejects.toThrow('limit of 500 levels');
  const wide = (fields: number) => sc.parallelize([fields], 1).map((n) => Array(n).fill(1));
  await wide(50_000).saveAsCsvFile(`${root}/csv`);
  expect(await sc.csvFile(`${root}/csv`, { header: false }).count()).toBe(1);
  await expect(wide(50_001).saveAsCsvFile(`${root}/wide`)).rejects.toThrow('only up to 50000');
  await putFiles(root, { 'wide.csv': `${Array(50_001).fill(1)}\n` });
  await expect(sc.csvFile(`${root}/wide.csv`, { header: false }).count()).rejects.toThrow('limit of 50000 fields');
});
