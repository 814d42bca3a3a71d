import { copyFileSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { locationOf, reachable } from '../../../driver/io/tables/delta/locations.js';
import { openDelta } from '../../../driver/io/tables/delta/open.js';
import { TableState } from '../../../driver/io/tables/delta/table-state.js';
import { writeCheckpoint } from '../../../driver/io/tables/delta/write-checkpoint.js';
import { temporaryFolder } from '../../contexts.js';
import { add, field, logFile, metaData, namesIn, PROTOCOL, remove, store } from './logs.js';
import { withFeatures, writeActions, writeLog } from './logs.js';
import { inline } from './vectors.js';

const tableOf = (...commits: (object | string)[][]): string => writeLog(temporaryFolder(), ...commits);
const open = (...actions: object[]) => openDelta(store, tableOf(actions));

/** Writes a Parquet file of actions. */
async function writeParquet(path: string, actions: object[]): Promise<void> {
  const state = new TableState(temporaryFolder());
  state.apply([PROTOCOL, metaData(), ...actions]);
  state.version = 0;
  await writeCheckpoint(store, state);
  mkdirSync(join(path, '..'), { recursive: true });
  renameSync(logFile(state.path, 0, 'checkpoint.parquet'), path);
}

describe('replaying a log', () => {
  const commits = [[PROTOCOL, metaData(), add('a')], [add('b')], [remove('a'), add('c')], [add('a'), remove('b')]];

  it('gives each version its files', async () => {
    const table = tableOf(...commits);
    const versions = await Promise.all([0, 1, 2, 3, undefined].map((version) => namesIn(table, version)));
    expect(versions.map((names) => names.join(''))).toEqual(['a', 'ab', 'bc', 'ac', 'ac']);
    await expect(namesIn(table, 4)).rejects.toThrow('has no version 4. Its newest is 3');
    await expect(namesIn(table, -1)).rejects.toThrow('a whole number from 0');
  });

  it('refuses a gap, a commit that is cut short, and a folder with no log', async () => {
    const table = tableOf(...commits);
    rmSync(logFile(table, 2));
    await expect(namesIn(table)).rejects.toThrow('version 2 is missing');
    expect(await namesIn(table, 1)).toEqual(['a', 'b']);
    writeFileSync(logFile(table, 2), '{"remove":{"pa');
    await expect(namesIn(table)).rejects.toThrow(/2\.json is damaged \(line 1/);
    await expect(namesIn(temporaryFolder())).rejects.toThrow('is not a Delta table');
  });

  it.each([undefined, '', '{"version":1}', '{"version":2}', '{"version":3}', '{"version":99}', '{"vers', 'null'])(
    'finds the checkpoint of a cleaned log when _last_checkpoint is %j',
    async (hint) => {
      const table = tableOf(...commits);
      await writeParquet(logFile(table, 2, 'checkpoint.parquet'), [add('b'), add('c')]);
      for (const version of [0, 1]) rmSync(logFile(table, version));
      if (hint !== undefined) writeFileSync(join(table, '_delta_log', '_last_checkpoint'), hint);
      expect(await namesIn(table)).toEqual(['a', 'c']);
      expect(await namesIn(table, 2)).toEqual(['b', 'c']);
      await expect(namesIn(table, 1)).rejects.toThrow('cleaned out of its log. The oldest is 2');
    },
  );

  it('passes over a checkpoint until it has all its parts', async () => {
    const table = tableOf(...commits);
    const part = (i: number): string => logFile(table, 3, `checkpoint.000000000${i}.0000000002.parquet`);
    await writeParquet(part(2), [add('y')]);
    copyFileSync(part(2), logFile(table, 3, 'checkpoint.0000000001.0000000003.parquet'));
    writeFileSync(logFile(table, 3, 'checkpoint.parquet'), '');
    expect(await namesIn(table)).toEqual(['a', 'c']);
    await writeParquet(part(1), [add('x')]);
    expect(await namesIn(table)).toEqual(['x', 'y']);
  });

  it('reads the sidecars of a V2 checkpoint, and refuses it without them', async () => {
    const table = temporaryFolder();
    const sidecars = ['one.parquet', 's3://elsewhere/_delta_log/_sidecars/t%20wo.parquet'];
    writeActions(logFile(table, 7, 'checkpoint.1f0e3dad-9990-4345-b743-9f8ffabdffc4.json'), [
      { checkpointMetadata: { version: 7 } },
      withFeatures(['v2Checkpoint']),
      metaData(),
      ...sidecars.map((path) => ({ sidecar: { path } })),
    ]);
    await writeParquet(join(table, '_delta_log/_sidecars/one.parquet'), [add('a')]);
    await expect(namesIn(table)).rejects.toThrow('t wo.parquet is missing');
    await writeParquet(join(table, '_delta_log/_sidecars/t wo.parquet'), [add('b')]);
    expect(await namesIn(table)).toEqual(['a', 'b']);
  });

  it('knows a file by its path and its deletion vector together', async () => {
    const [first, second] = [[1], [1, 2]].map((rows) => ({ deletionVector: inline(rows) }));
    const table = tableOf(
      [withFeatures(['deletionVectors']), metaData(), add('a', first)],
      [add('a', second), remove('a', first)],
      [remove('a')],
      [add('a')],
    );
    expect((await openDelta(store, table, { version: 2 })).files).toMatchObject([{ deletes: [{ cardinality: 2 }] }]);
    await expect(namesIn(table)).rejects.toThrow('twice, with different deletion vectors');
  });

  it.each([
    [withFeatures(['timestampNtz', 'catalogManaged']), 'the reader feature catalogManaged'],
    [{ protocol: { minReaderVersion: 4, minWriterVersion: 7 } }, 'reader version 4'],
  ])('names what it cannot read', async (protocol, name) => {
    await expect(open(protocol, metaData())).rejects.toThrow(name);
  });
});

describe('paths', () => {
  it.each([
    ['/t', 'a=x%253Ay/b%20c+d.parquet', '/t/a=x%3Ay/b c+d.parquet'],
    ['/t', '%C3%A9/100%.parquet', '/t/é/100%.parquet'],
    ['/t', 'file:/u/a%20b', '/u/a b'],
    ['/t', 'file:///u/a', '/u/a'],
    ['/t', 's3a://b/u/a', 's3://b/u/a'],
    ['s3://b/t', '../u/./a', 's3://b/u/a'],
    ['s3://b', 'a', 's3://b/a'],
  ])('in %s, %s is %s', (table, uri, path) => expect(locationOf(table, uri)).toBe(path));

  it('refuses those that lead to another kind of store', () => {
    expect(() => reachable('s3://b/t', '/tmp/a')).toThrow('cannot reach');
    expect(() => reachable('/t', 'abfss://c/a')).toThrow('abfss://c/a');
  });

  it('removes a file under any spelling of its path', async () => {
    const table = temporaryFolder();
    writeLog(table, [PROTOCOL, metaData(), add('a%3Db'), add('c')], [remove('a=b'), remove(`file://${table}/c`)]);
    expect(await namesIn(table)).toEqual([]);
  });

  it('finds the files of a copied table in its own folder, and those of a clone where they are', async () => {
    const table = tableOf([PROTOCOL, metaData(), add('gs://old/t/day=1/a'), add('file:/source/b')]);
    mkdirSync(join(table, 'day=1'));
    writeFileSync(join(table, 'day=1/a'), 'x');
    const paths = (await openDelta(store, table)).files.map(({ path }) => path);
    expect(paths.sort()).toEqual(['/source/b', join(table, 'day=1/a')].sort());
  });
});

describe('column mapping', () => {
  const mapped = (name: string, type: unknown, id: number) =>
    field(name, type, { 'delta.columnMapping.id': id, 'delta.columnMapping.physicalName': `col-${id}` });

  it.each(['name', 'id'])('by %s reaches nested fields, partitions and statistics', async (mode) => {
    const list = { type: 'array', elementType: { type: 'struct', fields: [mapped('x', 'long', 4)] } };
    const fields = [mapped('n', 'long', 1), mapped('day', 'string', 2), mapped('list', list, 3)];
    const { schema, files } = await open(
      withFeatures(['columnMapping']),
      metaData(fields, { partitionColumns: ['day'], configuration: { 'delta.columnMapping.mode': mode } }),
      add('a', { partitionValues: { 'col-2': 'mon' }, stats: '{"minValues":{"n":9,"col-1":3}}' }),
    );
    expect(schema[2].type).toMatchObject({ item: { type: { fields: [{ name: 'x', storedAs: ['col-4'] }] } } });
    expect(schema[0].id).toBe(mode === 'id' ? 1 : undefined);
    expect(files[0].constants).toEqual({ day: 'mon' });
    expect(files[0].boundsOf!('n')!.min).toBe('3');
  });
});

describe('partition values', () => {
  const read = async (type: string, p: string | null) => {
    const table = metaData([field('p', type)], { partitionColumns: ['p'] });
    return (await open(PROTOCOL, table, add('a', { partitionValues: { p } }))).files[0].constants!.p;
  };

  it.each([
    ['string', '', null],
    ['integer', null, null],
    ['long', '-9223372036854775808', '-9223372036854775808'],
    ['double', '1.0E10', '10000000000'],
    ['double', '-inf', '-Infinity'],
    ['float', 'NaN', 'NaN'],
    ['boolean', 'True', 'true'],
    ['decimal(38,9)', '1E-9', '0.000000001'],
    ['decimal(38,2)', '-12345678901234567890.1', '-12345678901234567890.10'],
    ['date', '0001-01-01', '0001-01-01'],
    ['timestamp', '2026-03-01 10:30:00', '2026-03-01T10:30:00.000000Z'],
    ['timestamp', '2026-03-01T10:30:00.123456+02:00', '2026-03-01T08:30:00.123456Z'],
    ['timestamp_ntz', '1969-12-31 23:59:59.9999', '1969-12-31T23:59:59.999900Z'],
    ['binary', '\u0001a', 'AWE='],
    ['binary', '\\u0001\\u00FF', 'Af8='],
  ])('reads the %s %j', async (type, text, scalar) => expect(await read(type, text)).toBe(scalar));

  it.each([
    ['integer', '1.5'],
    ['date', '2026-02-30'],
    ['boolean', 'yes'],
    ['double', 'many'],
  ])('refuses the %s %j', (type, text) => expect(read(type, text)).rejects.toThrow(`partition value '${text}'`));
});

describe('statistics', () => {
  const boundsOf = async (type: string, stats: string, metadata = {}, rest = {}) => {
    const { files } = await open(PROTOCOL, metaData([field('c', type, metadata)]), add('a', { stats, ...rest }));
    return files[0].boundsOf!('c')!;
  };
  const both = (json: string): string => `{"minValues":{"c":${json}},"maxValues":{"c":${json}}}`;
  const cut = 'x'.repeat(31);

  it.each([
    ['long', '9007199254740993', '9007199254740993', '9007199254740993'],
    ['string', '"a \\"1\\""', 'a "1"', 'a "1"'],
    ['string', `"${cut}a"`, `${cut}a`, `${cut}b`],
    ['string', `"${cut}a\ufffd"`, `${cut}a\ufffd`, `${cut}b`],
    ['double', '"NaN"', undefined, undefined],
    ['decimal(5,2)', '1.2300000000000002', '1.23', '1.23'],
    ['decimal(38,0)', '1.2345678901234568e19', '12345678901232000000', '12345678901236000000'],
    ['timestamp', '"2026-01-01T00:00:00.123-08:00"', '2026-01-01T08:00:00.123Z', '2026-01-01T08:00:00.123999Z'],
    ['timestamp', '"2026-01-01T00:00:00"', undefined, undefined],
    ['timestamp_ntz', '"2026-01-01"', '2026-01-01T00:00:00.000Z', '2026-01-01T00:00:00.000999Z'],
    ['date', '"1500-01-01"', undefined, undefined],
    ['long', '{', undefined, undefined],
  ])('gives bounds that hold for the %s %s', async (type, json, min, max) => {
    expect(await boundsOf(type, both(json))).toEqual({ min, max });
  });

  it('allows for a float that has become a double', async () => {
    const bounds = await boundsOf('double', both('0.1'), { 'delta.typeChanges': [{ fromType: 'float' }] });
    expect(bounds).toEqual({ min: '0.1', max: String(Math.fround(0.1)) });
  });

  it('trusts only a count of no nulls or all nulls once rows are deleted', async () => {
    const nullsOf = async (count: number) =>
      (await boundsOf('long', `{"numRecords":5,"nullCount":{"c":${count}}}`, {}, { deletionVector: inline([1]) }))
        .nulls;
    expect(await Promise.all([0, 4, 5].map(nullsOf))).toEqual([0, undefined, 5]);
  });
});
