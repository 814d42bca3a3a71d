// Builds Delta logs action by action, for what no tool writes on request.
import { randomUUID } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { FolderStore } from '../../../core/store/folder-store.js';
import type { Store } from '../../../core/store/store.js';
import type { Column } from '../../../core/table/schema.js';
import type { Action } from '../../../driver/io/tables/delta/actions.js';
import { openDelta } from '../../../driver/io/tables/delta/open.js';
import { openDeltaTarget } from '../../../driver/io/tables/delta/target.js';
import type { SaveMode, WrittenFile } from '../../../driver/io/tables/snapshot.js';

export const store = new FolderStore();
export const PROTOCOL = { protocol: { minReaderVersion: 1, minWriterVersion: 2 } };
export const SCHEMA: Column[] = [
  { name: 'id', type: { kind: 'integer', bits: 64 } },
  { name: 'day', type: { kind: 'string' } },
];

export function withFeatures(readerFeatures: string[], writerFeatures = readerFeatures) {
  return { protocol: { minReaderVersion: 3, minWriterVersion: 7, readerFeatures, writerFeatures } };
}

export function field(name: string, type: unknown, metadata = {}) {
  return { name, type, nullable: true, metadata };
}

export function metaData(fields = [field('id', 'long'), field('day', 'string')], rest: object = {}) {
  const schemaString = JSON.stringify({ type: 'struct', fields });
  const format = { provider: 'parquet', options: {} };
  return { metaData: { id: 'table', format, schemaString, partitionColumns: [], configuration: {}, ...rest } };
}

export function add(path: string, rest: object = {}) {
  return { add: { path, partitionValues: {}, size: 1, modificationTime: 0, dataChange: true, ...rest } };
}

export function remove(path: string, rest: object = {}) {
  return { remove: { path, deletionTimestamp: Date.now(), dataChange: true, ...rest } };
}

export function logFile(table: string, version: number, ending = 'json'): string {
  return join(table, '_delta_log', `${String(version).padStart(20, '0')}.${ending}`);
}

/** An action that is text is written as it is. */
export function writeActions(path: string, actions: readonly (object | string)[]): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, actions.map((it) => `${typeof it === 'string' ? it : JSON.stringify(it)}\n`).join(''));
}

export function writeLog(table: string, ...commits: (object | string)[][]): string {
  commits.forEach((actions, version) => writeActions(logFile(table, version), actions));
  return table;
}

export function actionsIn(table: string, version: number): Action[] {
  const lines = readFileSync(logFile(table, version), 'utf8').trim().split('\n');
  return lines.map((line) => JSON.parse(line) as Action);
}

export async function namesIn(table: string, version?: number, from: Store = store): Promise<string[]> {
  return (await openDelta(from, table, { version })).files.map(({ path }) => basename(path));
}

export function written(name: string = randomUUID(), day: string | null = 'mon'): WrittenFile {
  return { name, size: 1, records: 1, partition: { day }, bounds: {} };
}

/** Begins a save to a table that is partitioned by day, and gives the function that commits it. */
export async function begin(table: string, mode: SaveMode, files: WrittenFile[], schema = SCHEMA, to: Store = store) {
  const target = await openDeltaTarget(to, table);
  return () => target.commit({ mode, schema, partitionBy: ['day'], files });
}

export async function save(...args: Parameters<typeof begin>): Promise<void> {
  const commit = await begin(...args);
  await commit();
}
