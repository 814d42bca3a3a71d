import { expect, it } from 'vitest';
import { fieldsOfSchema, objectType } from '../../driver/cli/row-type.js';
import { folderOf, parquet } from '../tables/folders.js';
import { mayfly } from './command.js';

const typeOf = (lines: string[]) => `export type Row = {\n${lines.map((line) => `  ${line}\n`).join('')}};\n`;

it("prints a table's columns, with odd names in quotes", async () => {
  const cwd = folderOf({ 'dt=2026-01-01/a.parquet': parquet({ id: [1n, 2n], 'unit "price"': [1.5, null] }) });
  const { stdout } = await mayfly(['schema', '.', '--int64', 'bigint'], { cwd });
  expect(stdout).toBe(typeOf(['id: bigint;', '"unit \\"price\\"": number | null;', 'dt: Date;']));
});

it('infers the type of JSON from all over the table', async () => {
  const cwd = folderOf({ 'k=1/a.json': '{"a":[1,null],"b":{"c":"x"}}\n', 'k=2/a.json': '{"a":null}\n' });
  const { stdout } = await mayfly(['schema', '.'], { cwd });
  expect(stdout).toBe(typeOf(['a: (number | null)[] | null;', 'b?: {', '  c: string;', '};', 'k: number;']));
});

it('spells nested types', () => {
  const fields = [{ name: 'b', type: { kind: 'binary' }, isRequired: true }] as const;
  const item = { name: 'element', type: { kind: 'struct', fields } } as const;
  const columns = [
    { name: 'list', type: { kind: 'list', item }, isRequired: true },
    { name: 'map', type: { kind: 'map', key: fields[0], value: { name: 'value', type: { kind: 'variant' } } } },
  ] as const;
  expect(objectType(fieldsOfSchema(columns, {})).replace(/\s+/g, ' ')).toBe(
    '{ list: ({ b: Buffer; } | null)[]; map: Record<string, unknown> | null; }',
  );
});

it('--explain counts the folders that a filter skips', async () => {
  const job = "export default (sc) => sc.table('t').filter((row) => row.k > 2).map((row) => row.n).collect();";
  const cwd = folderOf({ 'job.ts': job, 't/k=1/a.csv': 'n\n1\n', 't/k=2/a.csv': 'n\n1\n', 't/k=3/a.csv': 'n\n1\n' });
  const { stdout, stderr } = await mayfly(['run', 'job.ts', '--explain'], { cwd });
  expect([stdout, stderr]).toEqual([expect.stringContaining('    Folders skipped: 2 of 3\n'), '']);
});
