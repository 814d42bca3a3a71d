import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, describe, expect, it } from 'vitest';
import { Context, type RDD } from 'mayfly-rdd';
import type { Store } from '../../core/store/store.js';
import { outcomeOf, TRUTHY } from '../../core/table/evaluate.js';
import { constantOf, type Expression } from '../../core/table/expression.js';
import { FileFilter } from '../../driver/io/tables/file-filter.js';
import { FolderTree } from '../../driver/io/tables/folder-tree.js';
import { walkFolders } from '../../driver/io/tables/walk-folders.js';
import { recordEvents, sharedContext, temporaryFolder, testContext } from '../contexts.js';
import { folderOf, parquet, WatchedStore } from './folders.js';

type Row = { n: number; dt: Date; shop: string; late?: string | null };

const store = new WatchedStore();
const sc = new Context({ concurrency: 2 }, { store });
afterAll(() => sc.stop());
const plain = sharedContext({ optimize: false, concurrency: 1 });

const DAY = Date.parse('2026-01-02');
const FILES = {
  'dt=2026-01-01/shop=a/0.parquet': parquet({ n: [1, 2] }),
  'dt=2026-01-02/shop=a/0.parquet': parquet({ n: [3, 4] }),
  'dt=2026-01-02/shop=b/0.parquet': parquet({ n: [5, 6] }),
  'dt=2026-01-03/shop=a/0.parquet': parquet({ n: [7], late: ['x'] }),
};
const numbers = (rdd: RDD<Row>) => rdd.map(({ n }) => n);

describe('a filter on folder columns', () => {
  it.for<[string, (table: RDD<Row>) => RDD<number>, number[]]>([
    ['alone', (t) => numbers(t.filter((r) => +r.dt === DAY)), [3, 4, 5, 6]],
    [
      'after a test that may throw',
      (t) => numbers(t.filter((r) => r.shop.startsWith('a') && r.n > 3 && r.dt.getTime() === DAY)),
      [4],
    ],
    [
      'after other steps',
      (t) =>
        numbers(
          t
            .filter((r) => r.n % 2)
            .keyBy((r) => r.dt)
            .filter(([dt]) => +dt === DAY)
            .values(),
        ),
      [3, 5],
    ],
  ])('%s touches no other folder, and gives the same partitions unoptimized', async ([, job, expected]) => {
    const root = folderOf({ ...FILES, 'dt=2026-01-04/shop=a/0.parquet': 'damaged' });
    const partitions = await job(sc.table(root)).glom().collect();
    expect(partitions.flat()).toEqual(expected);
    expect(store.touched.filter((path) => path.startsWith(root) && /dt=2026-01-0[134]/.test(path))).toEqual([]);
    expect(await job(plain.table(root)).glom().collect()).toEqual(partitions);
  });

  it('skips for CSV with paths, and counts what is malformed', async () => {
    const root = folderOf({ 'k=1/a.csv': 'a,b\n1,2\n3\n', 'k=2/a.csv': 'a,b\n4\n' });
    const skipMalformed = sc.accumulator(0);
    const found = await sc
      .table(root, { withPath: true, skipMalformed })
      .filter(([, row]) => row.k === 1)
      .collect();
    expect([found, skipMalformed.value]).toEqual([[[join(root, 'k=1/a.csv'), { a: '1', b: '2', k: 1 }]], 1]);
  });

  it('leaves the table whole for its other uses, and as it was first listed', async () => {
    const root = folderOf(FILES);
    const table = sc.table<Row>(root);
    const day = () => table.filter((r) => +r.dt === DAY);
    expect(await day().count()).toBe(4);
    writeFileSync(join(root, 'dt=2026-01-02/shop=a/1.parquet'), parquet({ n: [8] }));
    expect([await day().count(), await day().union(table).count()]).toEqual([4, 11]);
    expect(await table.filter((r) => r.shop === 'none').collect()).toEqual([]);
  });

  it('reads a cached table from its cache', async () => {
    const table = sc.table<Row>(folderOf(FILES)).cache();
    expect(await table.filter((r) => r.shop === 'b').first()).toMatchObject({ n: 5, late: null });
    expect(await table.count()).toBe(7);
  });

  it('skips nothing past code with effects', async () => {
    const seen = sc.accumulator(0);
    await sc
      .table<Row>(folderOf(FILES))
      .filter((r) => (seen.add(1), r.shop === 'b'))
      .count();
    expect(seen.value).toBe(7);
  });

  it("takes a Date's local day in the tasks' zone", async () => {
    const table = testContext({ timeZone: 'America/Lima', concurrency: 1 }).table<Row>(folderOf(FILES));
    expect(await numbers(table.filter((r) => r.dt.getDate() === 2)).collect()).toEqual([7]);
  });
});

describe('what only the skipped folders could show', () => {
  it('draws a warning if the job may see it, unless columns settles it', async () => {
    const [root, warnings] = [folderOf(FILES), recordEvents(sc, 'warning')];
    const day = (options?) => sc.table<Row>(root, options).filter((r) => +r.dt === DAY) as unknown as RDD<Row>;
    await numbers(day()).sum();
    expect(await day({ columns: ['dt', 'late'] }).first()).toEqual({ dt: new Date(DAY), late: null });
    expect(warnings).toEqual([]);
    await day()
      .map((r) => r.late === null)
      .collect();
    await day().collect();
    expect(warnings.map(({ message }) => message)).toEqual([
      expect.stringContaining("'late' is undefined and not null"),
      expect.stringContaining('rows lack any column that only those have'),
    ]);
  });

  it("is loud about an inner folder's type", async () => {
    const root = folderOf({ 'y=1/m=11/a.json': '{}', 'y=2/m=01/a.json': '{}' });
    const warnings = recordEvents(sc, 'warning');
    await sc
      .table(root)
      .filter((r) => r.y === 1)
      .map((r) => r.m)
      .collect();
    expect(warnings).toMatchObject([{ message: expect.stringContaining("the type of 'm' is inferred without them") }]);
    const november = (options?) =>
      sc
        .table(root, options)
        .filter((r) => r.y === 1 && r.m === '11')
        .count();
    await expect(november()).rejects.toThrow(/compares 'm' with a string/);
    expect(await november({ columns: { y: 'integer', m: 'string' } })).toBe(1);
  });
});

it('warns of a filter that compares a Date with text', async () => {
  const warnings = recordEvents(sc, 'warning');
  expect(
    await sc
      .table(folderOf(FILES))
      .filter((r) => r.dt === '2026-01-02')
      .count(),
  ).toBe(0);
  expect(warnings).toMatchObject([{ message: expect.stringMatching(/compares 'dt' with a string.*is a Date/) }]);
});

it("skips a Delta table's files by their partitions and statistics, in one pinned version", async () => {
  const root = temporaryFolder();
  const append = (rows) =>
    sc.parallelize(rows, 1).saveAsTable(root, { format: 'delta', mode: 'append', partitionBy: ['k'] });
  await append([
    { k: 'a', n: 1 },
    { k: 'b', n: 20 },
  ]);
  await append([{ k: 'a', n: 30 }]);
  const [table, jobs] = [sc.table<{ k: string; n: number }>(root), recordEvents(sc, 'jobStart')];
  expect(await table.filter((r) => r.n > 10 && r.k === 'a').collect()).toEqual([{ k: 'a', n: 30 }]);
  expect(jobs[0].stages[0].scans![0].skipped).toEqual({ unit: 'Files', count: 2, total: 3 });
  await append([{ k: 'a', n: 40 }]);
  expect([await table.count(), await sc.table(root, { version: 0 }).count()]).toEqual([3, 2]);
});

it('never skips a file that has a row which passes', () => {
  const numeric = fc.constantFrom(null, NaN, -1, 0, 1, 2.5);
  const text = fc.constantFrom(null, '', 'a', 'b', '\uffff', '😀');
  const operator = fc.constantFrom(...(['<', '<=', '>', '>=', '===', '!==', '==', '!='] as const));
  const leaf = fc
    .tuple(fc.constantFrom('k', 'x', 's', 'absent'), operator, fc.oneof(numeric, text))
    .map(([name, operator, value]): Expression => ({
      kind: 'binary',
      operator,
      left: { kind: 'column', name },
      right: constantOf(value),
    }));
  const { test } = fc.letrec<{ test: Expression }>((tie) => ({
    test: fc.oneof(
      { maxDepth: 3 },
      leaf,
      fc.record({ kind: fc.constant('unary'), operator: fc.constant('!'), operand: tie('test') }),
      fc.record({
        kind: fc.constant('binary'),
        operator: fc.constantFrom('&&', '||'),
        left: tie('test'),
        right: tie('test'),
      }),
    ) as fc.Arbitrary<Expression>,
  }));
  const schema = Object.entries({ k: 'string', x: 'double', s: 'string' } as const).map(([name, kind]) => ({
    name,
    type: { kind },
  }));
  let skipped = 0;
  const property = fc.property(
    test,
    text,
    fc.array(fc.record({ x: numeric, s: text }), { minLength: 1, maxLength: 3 }),
    (test, k, rows) => {
      const boundsOf = (name: string) => {
        const all = rows.map((row) => row[name]);
        const order = (a, b) => (name === 'x' ? a - b : Buffer.compare(Buffer.from(a), Buffer.from(b)));
        const sorted = all
          .filter((value) => value !== null && !Number.isNaN(value))
          .sort(order)
          .map(String);
        return { min: sorted[0], max: sorted.at(-1), nulls: all.filter((value) => value === null).length };
      };
      const file = { path: 'a', size: 1, constants: { k }, records: rows.length, boundsOf };
      const isKept = new FileFilter(test, true).keptOf([file], schema, {}).length > 0;
      if (!isKept) skipped++;
      return isKept || rows.every((row) => outcomeOf(test, { ...row, k }) !== TRUTHY);
    },
  );
  fc.assert(property, { seed: 14, numRuns: 3000 });
  expect(skipped).toBeGreaterThan(500);
});

it('lists in S3 only the folders that a filter keeps, and a whole table with few requests', async () => {
  const paths = [1, 2, 3].flatMap((day) => [1, 2].map((hour) => `s3://b/t/day=${day}/hour=${hour}/a.csv`));
  const listed: string[] = [];
  const below = (folder: string) => paths.filter((path) => path.startsWith(`${folder}/`));
  const bucket = {
    list: async (folder) => (listed.push(`${folder}/**`), below(folder).map((path) => ({ path, size: 1 }))),
    async children(folder) {
      listed.push(folder);
      const folders = below(folder).map((path) => path.slice(0, path.indexOf('/', folder.length + 1)));
      return { objects: [], folders: [...new Set(folders)] };
    },
  } as unknown as Store;
  const tree = new FolderTree(bucket, 's3://b/t');
  const test: Expression = {
    kind: 'binary',
    operator: '===',
    left: { kind: 'column', name: 'day' },
    right: constantOf(2),
  };
  const day = await walkFolders(tree, { exact: {}, recorded: [], filter: new FileFilter(test, true) });
  expect([day.files.map(({ path }) => path), listed.splice(0)]).toEqual([
    paths.slice(2, 4),
    ['s3://b/t', 's3://b/t/day=2/**'],
  ]);
  const all = await walkFolders(tree, { exact: {}, recorded: [] });
  expect([all.files.map(({ path }) => path), listed]).toEqual([paths, ['s3://b/t/**']]);
});
