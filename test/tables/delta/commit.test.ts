import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { describe, expect, it, vi } from 'vitest';
import { FolderStore } from '../../../core/store/folder-store.js';
import type { Column } from '../../../core/table/schema.js';
import { openDelta } from '../../../driver/io/tables/delta/open.js';
import { readState } from '../../../driver/io/tables/delta/table-state.js';
import { openDeltaTarget } from '../../../driver/io/tables/delta/target.js';
import { temporaryFolder } from '../../contexts.js';
import { actionsIn, add, begin, field, logFile, metaData, namesIn, PROTOCOL, remove, save } from './logs.js';
import { SCHEMA, store, withFeatures, writeActions, writeLog, written } from './logs.js';
import { inline } from './vectors.js';

const WIDER: Column[] = [...SCHEMA, { name: 'at', type: { kind: 'timestamp', unit: 'micros', isUtc: false } }];
const MONDAY = { partitionValues: { day: 'mon' } };
const byDay = (configuration = {}) => metaData(undefined, { partitionColumns: ['day'], configuration });

/** A table with the file a on Monday and b on Tuesday. */
async function twoDays(): Promise<string> {
  const table = temporaryFolder();
  await save(table, 'error', [written('a'), written('b', 'tue')]);
  return table;
}

describe('a commit', () => {
  it.each([
    ['append', 'abc'],
    ['overwrite', 'c'],
    ['overwritePartitions', 'bc'],
  ] as const)('in the mode %s leaves %s', async (mode, names) => {
    const table = await twoDays();
    await save(table, mode, [written('c')]);
    expect((await namesIn(table)).join('')).toBe(names);
    expect(await namesIn(table, 0)).toEqual(['a', 'b']);
  });

  it('replaces a partition that another writer spelled differently', async () => {
    const table = metaData([field('id', 'long'), field('day', 'timestamp')], { partitionColumns: ['day'] });
    const old = add('old', { partitionValues: { day: '2026-03-01 00:00:00' } });
    const path = writeLog(temporaryFolder(), [PROTOCOL, table, old]);
    const { schema } = await openDelta(store, path);
    await save(path, 'overwritePartitions', [written('new', '2026-03-01T00:00:00.000Z')], [...schema]);
    expect(await namesIn(path)).toEqual(['new']);
  });

  it('changes the schema only in an overwrite, with the protocol that it needs', async () => {
    const table = await twoDays();
    await expect(save(table, 'append', [written()], WIDER)).rejects.toThrow('are not those of the Delta table');
    await save(table, 'overwrite', [written()], WIDER);
    expect((await openDelta(store, table)).schema).toEqual(WIDER);
    expect((await readState(store, table)).protocol).toEqual(
      withFeatures(['timestampNtz'], ['appendOnly', 'invariants', 'timestampNtz']).protocol,
    );
  });

  it('removes a file together with its deletion vector', async () => {
    const file = add('a', { ...MONDAY, deletionVector: inline([1]) });
    const table = writeLog(temporaryFolder(), [withFeatures(['deletionVectors']), byDay(), file]);
    await save(table, 'overwrite', [written('b')]);
    expect(await namesIn(table)).toEqual(['b']);
  });

  it('writes statistics with every digit, and bounds that hold after they are cut', async () => {
    const table = temporaryFolder();
    const bounds = {
      id: { min: '-9007199254740993', max: '1', nulls: 2 },
      at: { min: '2026-01-01T00:00:00.000900Z', max: '2026-01-01T00:00:00.001100Z' },
      text: { min: 'a'.repeat(40), max: 'b'.repeat(40) },
    };
    await save(table, 'error', [{ ...written(), bounds }], [...WIDER, { name: 'text', type: { kind: 'string' } }]);
    expect(actionsIn(table, 0).at(-1)!.add!.stats).toBe(
      `{"numRecords":1,"minValues":{"id":-9007199254740993,"at":"2026-01-01T00:00:00.000","text":"${'a'.repeat(32)}"},` +
        `"maxValues":{"id":1,"at":"2026-01-01T00:00:00.002","text":"${'b'.repeat(31)}c"},"nullCount":{"id":2}}`,
    );
  });

  it.each([
    ['checkConstraints', PROTOCOL, byDay({ 'delta.constraints.positive': 'id > 0' })],
    ['invariants', PROTOCOL, metaData([field('id', 'long', { 'delta.invariants': '{}' })])],
    ['generatedColumns', PROTOCOL, metaData([field('id', 'long', { 'delta.generationExpression': '1' })])],
    ['identityColumns', PROTOCOL, metaData([field('id', 'long', { 'delta.identity.start': 1 })])],
    [
      'columnMapping',
      withFeatures(['columnMapping']),
      metaData([], { configuration: { 'delta.columnMapping.mode': 'id' } }),
    ],
    ['inCommitTimestamp', withFeatures([], ['inCommitTimestamp']), byDay({ 'delta.enableInCommitTimestamps': 'true' })],
    ['rowTracking', withFeatures([], ['rowTracking']), byDay()],
  ])('is refused before any work by a table with %s', async (feature, protocol, metadata) => {
    await expect(openDeltaTarget(store, writeLog(temporaryFolder(), [protocol, metadata]))).rejects.toThrow(feature);
  });

  it('only adds to a table that is append-only', async () => {
    const table = writeLog(temporaryFolder(), [PROTOCOL, byDay({ 'delta.appendOnly': 'true' })]);
    await save(table, 'append', [written('a')]);
    await expect(save(table, 'overwrite', [written('b')])).rejects.toThrow('appendOnly');
    expect(await namesIn(table)).toEqual(['a']);
  });
});

describe('a commit that another overtakes', () => {
  it.each([
    ['append', 'overwrite', 'mon', 'xy'],
    ['overwritePartitions', 'append', 'tue', 'bxy'],
    ['overwritePartitions', 'overwritePartitions', 'tue', 'xy'],
  ] as const)('lands: %s after %s on %s', async (mode, otherMode, day, names) => {
    const table = await twoDays();
    const commit = await begin(table, mode, [written('x')]);
    await save(table, otherMode, [written('y', day)]);
    await commit();
    expect((await namesIn(table)).join('')).toBe(names);
  });

  it.each([
    ['overwrite', [add('y', { partitionValues: { day: 'wed' } })], 'changed rows'],
    ['overwritePartitions', [add('y', MONDAY)], 'changed rows'],
    ['overwritePartitions', [remove('a')], 'changed rows'],
    ['append', [withFeatures(['deletionVectors'])], 'changed its protocol'],
    ['append', [metaData([field('day', 'string')], { partitionColumns: ['day'] })], 'changed its schema'],
    ['append', [byDay({ 'delta.constraints.positive': 'id > 0' })], 'checkConstraints'],
  ] as const)('fails: %s after %j', async (mode, actions, reason) => {
    const table = writeLog(temporaryFolder(), [PROTOCOL, byDay(), add('a', MONDAY)]);
    const commit = await begin(table, mode, [written('x')]);
    writeActions(logFile(table, 1), actions);
    await expect(commit()).rejects.toThrow(reason);
    expect(existsSync(logFile(table, 2))).toBe(false);
  });

  it('overwrites the files that a compaction made meanwhile', async () => {
    const table = await twoDays();
    const commit = await begin(table, 'overwritePartitions', [written('x')]);
    const unchanged = { ...MONDAY, dataChange: false };
    writeActions(logFile(table, 1), [remove('a', unchanged), add('compacted', unchanged)]);
    await commit();
    expect(await namesIn(table)).toEqual(['b', 'x']);
  });

  it('follows another creator only in an append with the same schema', async () => {
    const table = temporaryFolder();
    const same = await begin(table, 'append', [written('b')]);
    const wider = await begin(table, 'append', [written('c')], WIDER);
    const exclusive = await begin(table, 'error', [written('d')]);
    await save(table, 'append', [written('a')]);
    await same();
    await expect(wider()).rejects.toThrow('created it with another schema');
    await expect(exclusive()).rejects.toThrow('already exists');
    expect(await namesIn(table)).toEqual(['a', 'b']);
  });

  it('fails if the table has been deleted', async () => {
    const table = await twoDays();
    const commit = await begin(table, 'append', [written()]);
    rmSync(join(table, '_delta_log'), { recursive: true });
    await expect(commit()).rejects.toThrow('was deleted during the save');
  });
});

describe('writers in processes of their own', () => {
  async function buildAppender(): Promise<string> {
    const outfile = join(temporaryFolder(), 'appender.mjs');
    const entryPoints = [fileURLToPath(new URL('appender.ts', import.meta.url))];
    await build({ entryPoints, outfile, bundle: true, platform: 'node', format: 'esm' });
    return outfile;
  }

  it('all land their appends, each in a version of its own', async () => {
    const [table, appender] = [temporaryFolder(), await buildAppender()];
    const run = (name: string) => promisify(execFile)(process.execPath, [appender, table, name, '12']);
    const outputs = await Promise.all(['a', 'b', 'c', 'd'].map(run));
    expect(await namesIn(table)).toEqual(outputs.flatMap(({ stdout }) => stdout.trim().split('\n')).sort());
    expect((await readState(store, table)).version).toBe(47);
    expect(readdirSync(join(table, '_delta_log')).filter((name) => name.startsWith('.'))).toEqual([]);
  });

  it('leave only whole commits when they are killed', async () => {
    const [table, appender] = [temporaryFolder(), await buildAppender()];
    for (const name of ['a', 'b', 'c']) {
      const writer = spawn(process.execPath, [appender, table, name, '1000']);
      await once(writer.stdout, 'data');
      writer.kill('SIGKILL');
      await once(writer, 'close');
      expect(await namesIn(table)).toHaveLength((await readState(store, table)).version + 1);
    }
  });
});

describe('checkpoints', () => {
  it('let a table of 1,000 commits open with one listing and three reads', async () => {
    const commits = Array.from({ length: 999 }, (_, i) => [add(`f${i}`, MONDAY)]);
    const table = writeLog(temporaryFolder(), [PROTOCOL, byDay()], ...commits);
    for (let i = 0; i < 2; i++) await save(table, 'append', [written()]);
    const counted = new FolderStore();
    const spies = (['children', 'get', 'stat'] as const).map((method) => vi.spyOn(counted, method));
    expect(await namesIn(table, undefined, counted)).toHaveLength(1001);
    expect(spies.map((spy) => spy.mock.calls.length)).toEqual([1, 3, 0]);
  });

  it('keep transactions, domains, vectors and the tombstones that have not expired', async () => {
    const file = add('a', { partitionValues: { day: null }, deletionVector: inline([1]), tags: { k: 'v' } });
    const domainMetadata = { domain: 'd', configuration: '{}', removed: false };
    const table = writeLog(temporaryFolder(), [
      withFeatures(['deletionVectors'], ['deletionVectors', 'domainMetadata']),
      byDay({ 'delta.checkpointInterval': '1' }),
      '{"txn":{"appId":"stream","version":9007199254740993}}',
      { domainMetadata },
      file,
      remove('recent'),
      remove('expired', { deletionTimestamp: 1 }),
    ]);
    await save(table, 'append', []);
    rmSync(logFile(table, 0));
    const state = await readState(store, table);
    expect(state.transactions.get('stream')!.version).toBe(9007199254740993n);
    expect([...state.domains.values()]).toEqual([domainMetadata]);
    expect([...state.files.values()]).toMatchObject([{ ...file.add, dataChange: false }]);
    expect([...state.tombstones.values()].map(({ path }) => path)).toEqual(['recent']);
  });

  it('do not fail a commit when they cannot be written', async () => {
    const table = writeLog(temporaryFolder(), [PROTOCOL, byDay({ 'delta.checkpointInterval': '1' })]);
    const failing = new FolderStore();
    const put = vi.spyOn(failing, 'putIfAbsent');
    put.mockImplementationOnce(store.putIfAbsent).mockRejectedValue(new Error('The disk is full.'));
    await save(table, 'append', [written('a')], SCHEMA, failing);
    expect(put).toHaveBeenCalledTimes(2);
    expect(await namesIn(table)).toEqual(['a']);
  });
});
