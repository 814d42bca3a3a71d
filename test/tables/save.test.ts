import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import type { SaveTableOptions } from 'mayfly-rdd';
import { FileSchemas } from '../../driver/io/tables/file-schemas.js';
import { FolderStore } from '../../core/store/folder-store.js';
import { spellingOf } from '../../core/table/type-names.js';
import { recordEvents, sharedContext, temporaryFolder, testContext } from '../contexts.js';
import { putFiles } from '../formats/paths.js';
import { defineSaving, namesIn, rowsOf } from './saving.js';

const sc = sharedContext();
const save = (rows: object[], root: string, options: SaveTableOptions = {}) =>
  sc.parallelize(rows, 1).saveAsTable(root, options);

/** The types in each Parquet file, in order of name. */
async function typesIn(root: string) {
  const store = new FolderStore();
  const files = (await store.list(root)).filter(({ path }) => path.endsWith('.parquet'));
  const schemas = await new FileSchemas(store).of(files, 'parquet');
  return schemas.map(({ columns }) => spellingOf({ kind: 'struct', fields: columns }));
}

describe('on disk', () => defineSaving(sc, temporaryFolder, ['parquet', 'delta', 'csv', 'json']));

describe('types', () => {
  const columns = {
    id: 'int32',
    price: 'decimal(9,2)',
    day: 'day',
    ratio: 'float',
    tags: ['map', 'int16', 'string'],
  } as const;
  const row = { id: 1, price: 19.99, day: new Date('2026-03-01'), ratio: 0.5, tags: { 7: 'a' } };

  it('of timestamps are copied exactly as bigints, and with a warning as Dates', async () => {
    const [from, exact, accepted, cut] = Array.from({ length: 4 }, temporaryFolder);
    const micros = { columns: { at: 'timestamp(micros)' } } as const;
    await save([{ at: 1_234_567_000n }], from, micros);
    const warnings = recordEvents(sc, 'warning');
    await sc.table(from, { timestamps: 'bigint' }).saveAsTable(exact);
    await sc.table(from).saveAsTable(accepted, micros);
    expect(await sc.table(exact, { timestamps: 'bigint' }).collect()).toEqual([{ at: 1_234_567_000n }]);
    expect(warnings).toEqual([]);
    await sc.table(from).saveAsTable(cut);
    expect(warnings).toMatchObject([{ message: expect.stringMatching(/saves 'at' from Dates.*timestamps: 'bigint'/) }]);
  });

  it.each([true, false])('follow a field through a join and a new name, with optimize %s', async (optimize) => {
    const [from, to] = [temporaryFolder(), temporaryFolder()];
    await save([row], from, { columns });
    const context = testContext({ optimize, concurrency: 1 });
    await context
      .table<typeof row>(from)
      .keyBy(({ id }) => id)
      .leftOuterJoin(context.parallelize([[1, 5]], 1), 1)
      .map(([key, [{ price, ...rest }, other]]) => ({ ...rest, key, cost: price, doubled: price * 2, other }))
      .saveAsTable(to);
    const { price, ...others } = columns;
    expect(await typesIn(to)).toEqual([{ ...others, key: 'int32', cost: price, doubled: 'number', other: 'number' }]);
  });

  it('are inferred for a field whose values no longer fit what it was read as', async () => {
    const [from, to] = [temporaryFolder(), temporaryFolder()];
    await save([row], from, { columns });
    const odd = { ...row, id: 1.5, ratio: 1 / 3 };
    await sc
      .table(from)
      .union(sc.parallelize([odd], 1))
      .saveAsTable(to);
    expect((await typesIn(to))[0]).toEqual({ ...columns, id: 'number', ratio: 'number' });
    expect(await rowsOf(sc, to)).toEqual([row, odd]);
  });

  it.each(['parquet', 'delta'] as const)(
    'of a %s table are followed by an append, or it is refused',
    async (format) => {
      const root = temporaryFolder();
      await save([row], root, { format, columns });
      const append = (fields: object, options = {}) =>
        save([{ id: 2, ...fields }], root, { format, mode: 'append', ...options });
      for (const fields of [
        { id: 2.5 },
        { id: 2 ** 31 },
        { price: 0.001 },
        { price: 1e7 },
        { day: new Date(1) },
        { ratio: 1 / 3 },
      ])
        await expect(append(fields)).rejects.toThrow(`does not fit the column '${Object.keys(fields)[0]}'`);
      await expect(append({ extra: 1 })).rejects.toThrow("has the field 'extra', which the table lacks");
      await expect(append({}, { partitionBy: ['day'] })).rejects.toThrow('is partitioned by []');
      await expect(append({}, { columns: { id: 'string' } })).rejects.toThrow("it is 'int32' in the table");
      await append({ price: '5.10', day: '2026-03-02' });
      expect(await typesIn(root)).toEqual([columns, columns]);
      expect((await rowsOf(sc, root))[1]).toEqual({
        id: 2,
        price: 5.1,
        day: new Date('2026-03-02'),
        ratio: null,
        tags: null,
      });
    },
  );

  it('settle over daily saves of nulls, of Dates and of no rows', async () => {
    const root = temporaryFolder();
    const warnings = recordEvents(sc, 'warning');
    const rows = [null, new Date(5), null].map((closed, id) => ({ id, closed }));
    for (const day of [[rows[0]], [rows[1]], [], [rows[2]]]) await save(day, root, { mode: 'append' });
    expect((await typesIn(root)).map((types) => types['closed'])).toEqual(['date', 'date', 'null']);
    expect(warnings).toMatchObject([{ message: expect.stringContaining("only nulls in 'closed'") }]);
    expect(await rowsOf(sc, root)).toEqual(rows);
  });

  it.each(['parquet', 'json', 'delta'] as const)('of partition columns come back from %s', async (format) => {
    const root = temporaryFolder();
    const rows = [
      { id: 1, zip: '1234', text: '2026-03-01', day: row.day, at: new Date(1500), n: -3, ok: true, x: 0.5 },
    ];
    await save(rows, root, { format, partitionBy: Object.keys(rows[0]).slice(1) });
    await save(rows, root, { format, mode: 'overwritePartitions' });
    expect(await rowsOf(sc, root)).toEqual(rows);
  });
});

describe('CSV', () => {
  it('tells an empty string from null, even in a row of nothing else', async () => {
    for (const rows of [
      [
        { a: '', b: null },
        { a: null, b: null },
        { a: null, b: '' },
      ],
      [{ a: null }, { a: '' }, { a: null }],
    ]) {
      const root = temporaryFolder();
      await save(rows, root, { format: 'csv' });
      expect(await sc.table(root).collect()).toEqual(rows);
    }
  });

  it("appends in the order of the table's header", async () => {
    const root = await putFiles(temporaryFolder(), { 'old.csv': 'b,a\n1,2\n' });
    await save([{ a: 3, b: new Date(0) }], root, { format: 'csv', mode: 'append', columns: { b: 'day' } });
    const name = (await namesIn(root)).find((it) => it.startsWith('part-'));
    expect(readFileSync(`${root}/${name}`, 'utf8')).toBe('b,a\n1970-01-01,3\n');
  });
});

describe('refuses', () => {
  it.each(['thesis.docx', 'budget.csv', '_temporary_drafts/a', '.git/config', 'photos/a.parquet', 'k=1/notes.txt'])(
    'to overwrite a folder that holds %s',
    async (name) => {
      const root = await putFiles(temporaryFolder(), { [name]: 'mine' });
      await expect(save([{ id: 1 }], root, { mode: 'overwrite' })).rejects.toThrow(
        `${name}, which is not one of a table's`,
      );
      expect(await namesIn(root)).toEqual([name]);
    },
  );

  it('to mix plain files with those of a table that has a log', async () => {
    const [delta, plain] = [temporaryFolder(), temporaryFolder()];
    await save([{ id: 1, k: 1 }], delta, { format: 'delta', partitionBy: ['k'] });
    await save([{ id: 1 }], plain);
    const iceberg = await putFiles(temporaryFolder(), { 'metadata/v1.metadata.json': '{}' });
    for (const path of [delta, `${delta}/k=2`, iceberg, `${iceberg}/data`])
      await expect(save([{ id: 2 }], path, { mode: 'append' })).rejects.toThrow('whose log would not know');
    await expect(save([{ id: 2 }], plain, { format: 'delta', mode: 'append' })).rejects.toThrow('is not a Delta table');
    await expect(save([{ id: 2 }], plain, { format: 'json', mode: 'append' })).rejects.toThrow('is not json');
  });

  it.each([
    [{ id: 1, k: 'é'.repeat(200) }, { partitionBy: ['k'] }, 'over 255 bytes'],
    [{ id: 1, k: '' }, { partitionBy: ['k'], format: 'delta' }, 'Delta reads back as null'],
    [{ id: 1, k: [1] }, { partitionBy: ['k'] }, "which a folder's name cannot hold"],
    [{ id: 1 }, { partitionBy: ['dya'] }, "No record has the partition column 'dya'"],
    [{ id: 1 }, { partitionBy: ['id'] }, 'no column in the files'],
    [{ id: 1 }, { columns: { di: 'int32' } }, "names 'di', which no record has"],
    [{ id: 1 }, { mode: 'overwritePartitions' }, 'has no partitions to overwrite'],
    [{ id: 1 }, { delimiter: ';' }, "has no delimiter for the format 'parquet'"],
    [{ id: null }, { format: 'delta' }, 'nothing but nulls'],
  ] as const)('%j with %j', async (row, options, complaint) => {
    const root = `${temporaryFolder()}/table`;
    await expect(save([row], root, options)).rejects.toThrow(complaint);
    expect(existsSync(root)).toBe(false);
  });
});

it("replaces a partition however another tool spelled its folder's name", async () => {
  const root = await putFiles(temporaryFolder(), {
    'k=a%20b/x=2.0/a.json': '{"id":1}',
    'k=c/x=2.5/a.json': '{"id":2}',
  });
  await save([{ id: 3, k: 'a b', x: 2 }], root, { format: 'json', mode: 'overwritePartitions' });
  expect((await rowsOf(sc, root)).map(({ id }) => id)).toEqual([2, 3]);
});
