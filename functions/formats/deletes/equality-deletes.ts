// Finds the rows that Iceberg deletes by value. The compared columns are read apart from the scan, so the outcome does
// not depend on the job's projection, on its filter, or on how it asks for numbers and times.
import { MayflyError, show } from '../../../core/errors.js';
import { mapInParallel } from '../../../core/parallel.js';
import type { Deletes, FileSplit } from '../../../core/protocol/file-settings.js';
import type { Column } from '../../../core/table/schema.js';
import type { PartitionScope } from '../../worker/partition-scope.js';
import { cached, visitDeleteFile, visitRows, type Row } from './delete-files.js';

type Equality = Extract<Deletes, { kind: 'equality' }>;

const FILES_AT_ONCE = 8;
/** A Set holds little more. */
const MAX_KEYS = 16_000_000;
const BYTES_PER_KEY = 64;

/** The rows of a split that any of these files deletes, counted from the start of the data file. */
export async function positionsOfValues(
  scope: PartitionScope,
  split: FileSplit,
  deletes: readonly Equality[],
): Promise<number[]> {
  const byColumns = new Map<string, Equality[]>();
  for (const file of deletes) {
    const columns = identityOf(file.columns);
    if (byColumns.has(columns)) byColumns.get(columns)!.push(file);
    else byColumns.set(columns, [file]);
  }
  const positions: number[] = [];
  for (const files of byColumns.values()) {
    const [{ columns }] = files;
    const keyOf = keyMaker(columns, split.name);
    const sets = await mapInParallel(files, FILES_AT_ONCE, (file) => keysIn(scope, file, keyOf));
    const keys = sets.length === 1 ? sets[0] : new Set<string>();
    if (sets.length > 1) for (const set of sets) for (const key of set) add(keys, key, split.name);
    await visitRows(scope, split, columns, (row, position) => {
      if (keys.has(keyOf(row))) positions.push(position);
    });
  }
  return positions;
}

/** Leaves out initial values, which differ among data files and which a delete file never needs. */
function identityOf(columns: readonly Column[]): string {
  return JSON.stringify(columns, (name, value: unknown) => (name === 'initial' ? undefined : value));
}

function keysIn(scope: PartitionScope, file: Equality, keyOf: (row: Row) => string): Promise<Set<string>> {
  return cached(scope, file, identityOf(file.columns), async () => {
    const value = new Set<string>();
    let bytes = 0;
    await visitDeleteFile(scope, file, file.columns, (row) => {
      const key = keyOf(row);
      add(value, key, file.path);
      bytes += BYTES_PER_KEY + 2 * key.length;
    });
    return { value, bytes };
  });
}

function add(keys: Set<string>, key: string, name: string): void {
  if (keys.add(key).size <= MAX_KEYS) return;
  throw new MayflyError(
    'BAD_INPUT',
    `${name} has over 16 million equality deletes, which is the limit. Compact the table.`,
  );
}

/** Two rows get the same text only if all their values are the same. The fields of a null struct are null. */
function keyMaker(columns: readonly Column[], file: string): (row: Row | null) => string {
  const parts = columns.map(({ name, type }): ((row: Row | null) => string) => {
    if (type.kind === 'list' || type.kind === 'map') {
      const complaint = `has equality deletes on the ${type.kind} ${show(name)}, which is not supported.`;
      throw new MayflyError('BAD_INPUT', `${file} ${complaint} Compact the table.`);
    }
    const textOf = type.kind === 'struct' ? keyMaker(type.fields, file) : textOfValue;
    return (row) => textOf((row && row[name]) as Row | null);
  });
  return (row) => {
    let key = '';
    for (const part of parts) key += part(row);
    return key;
  };
}

function textOfValue(value: unknown): string {
  if (typeof value === 'string') return `${value.length}:${value}`;
  if (value instanceof Date) return `${value.getTime()};`;
  if (value instanceof Uint8Array) return `${Buffer.from(value).toString('base64')}.`;
  return Object.is(value, -0) ? '-0;' : `${value as bigint | number | boolean | null};`;
}
