import { expect, it } from 'vitest';
import { tableJobFolder } from '../report/table-job.js';
import { mayfly } from './command.js';

async function planIn(cwd: string, ...flags: string[]): Promise<string[]> {
  const { code, stdout, stderr } = await mayfly(['run', 'job.ts', '--explain', ...flags], { cwd });
  expect([code, stderr]).toEqual([0, '']);
  return stdout.replace(/[\d.]+ K?B/g, 'SIZE').split('\n');
}

const isDetail = (line: string) => line.startsWith('    ');

async function detailsOf(job: string): Promise<string[]> {
  const cwd = await tableJobFolder({ 'job.ts': `export default (sc) => ${job}` });
  return (await planIn(cwd)).filter(isDetail).map((line) => line.trim());
}

it("shows columns, filters, row groups, shuffled fields, and the helper's line that needs whole rows", async () => {
  const cwd = await tableJobFolder();
  const plan = await planIn(cwd);
  expect(plan.slice(2, plan.lastIndexOf('', -2))).toEqual([
    expect.stringMatching(/^Stage 0: \d tasks?, reads up to SIZE, writes a shuffle$/),
    '  parquetFile at job.ts:3',
    '    Columns read: id, price, shop, units',
    '    Filter pushed: id >= 70 && units > 2',
    '    Row groups skipped: 7 of 10',
    '  filter at job.ts:3',
    '  keyBy at job.ts:5',
    '  join at job.ts:5',
    '    Fields shuffled: the key and price',
    '',
    expect.stringMatching(/^Stage 1: \d tasks?, reads SIZE, writes a shuffle$/),
    '  csvFile at job.ts:4',
    expect.stringMatching(/^ {4}Columns read: all, because .* lib\.ts:3\b/),
    '  keyBy at job.ts:4',
    '  join at job.ts:5',
  ]);
  const unoptimized = await planIn(cwd, '--optimize', 'false');
  expect(unoptimized.filter(isDetail)).toEqual(['    Columns read: all', '    Columns read: all']);
});

it.each([
  ['a count', `sc.parquetFile('sales').count()`, ['Columns read: none']],
  [
    "the job's own line that needs whole rows",
    `sc.parquetFile('sales').map((sale) => {\n const one = 1;\n return Object.keys(sale).length + one;\n }).sum()`,
    [expect.stringMatching(/^Columns read: all, because .* job\.ts:3\b/)],
  ],
  [
    'a filter that is pushed in part',
    `sc.parquetFile('sales').filter((s) => s.id < 10 && s.note[0] === 's' && JSON.parse(s.price) && s.id > 2).count()`,
    [
      'Columns read: id, note[0], price',
      expect.stringMatching(/^Filter pushed: id < 10 && note\[0\] === .s. && <not pushed>$/),
      'Row groups skipped: 9 of 10',
    ],
  ],
  [
    'the row groups of each scan of a stage',
    `sc.union([20, 20, 50].map((n) => sc.parquetFile('sales').filter((s) => s.id < n))).count()`,
    [
      ...['Columns read: id', 'Filter pushed: id < 20', 'Row groups skipped: 16 of 20'],
      ...['Columns read: id', 'Filter pushed: id < 50', 'Row groups skipped: 5 of 10'],
    ],
  ],
  [
    'shuffles of a tuple and of keys alone',
    `sc.parquetFile('sales').map((s) => [s.id, [s, 1]]).join(sc.parquetFile('sales').keyBy((s) => s.id))
      .map(([, [[sale]]]) => sale.units).sum()`,
    [
      ...['Columns read: id, units', 'Fields shuffled: the key and value[0].units'],
      ...['Columns read: id', 'Fields shuffled: only the key'],
    ],
  ],
])('shows %s', async (_, job, details) => {
  expect(await detailsOf(job)).toEqual(details);
});
