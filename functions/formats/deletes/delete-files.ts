// Reads and keeps Iceberg's delete files, each of which may apply to many data files.
import { MayflyError, show } from '../../../core/errors.js';
import { FileColumns } from '../../../core/parquet/file-columns.js';
import { readFooter } from '../../../core/parquet/footer.js';
import { asInputError } from '../../../core/parquet/input-errors.js';
import { leavesOf } from '../../../core/parquet/reading.js';
import { groupsIn } from '../../../core/parquet/row-groups.js';
import type { FileSplit } from '../../../core/protocol/file-settings.js';
import type { Column } from '../../../core/table/schema.js';
import type { PartitionScope } from '../../worker/partition-scope.js';
import { InputFile } from '../input-file.js';
import { Ahead } from '../parquet/fetching.js';
import { GroupScan } from '../parquet/group-scan.js';
import { planScan } from '../parquet/scan-plan.js';

/** A file of up to this size takes a single request. */
const SMALL_FILE_BYTES = 1 << 20;
const EXACT = { kind: 'parquet', int64: 'bigint', decimals: 'string', timestamps: 'bigint' } as const;

export type Row = Record<string, unknown>;

export interface DeleteFile {
  readonly path: string;
  readonly size: number;
}

/** What `read` makes of a delete file, and roughly how much memory that takes. `key` tells apart the ways to read it. */
export function cached<T>(
  { container: { deleteFiles } }: PartitionScope,
  { path, size }: DeleteFile,
  key: string,
  read: () => Promise<{ value: T; bytes: number }>,
): Promise<T> {
  const name = JSON.stringify([path, size, key]);
  return deleteFiles.obtain(name, async () => {
    try {
      const { value, bytes } = await read();
      deleteFiles.set(name, Promise.resolve(value), bytes + name.length);
      return value;
    } catch (error) {
      deleteFiles.delete(name);
      throw error;
    }
  }) as Promise<T>;
}

/** A delete file must hold each of the columns, since reading one as null would delete the wrong rows. */
export function visitDeleteFile(
  scope: PartitionScope,
  { path, size }: DeleteFile,
  schema: readonly Column[],
  visit: (row: Row) => void,
): Promise<void> {
  return visitRows(scope, { path, name: path, size, start: 0, end: size }, schema, visit, true);
}

/** Gives each row of a split, with exact values, and with its position in the file. */
export async function visitRows(
  scope: PartitionScope,
  split: FileSplit,
  schema: readonly Column[],
  visit: (row: Row, position: number) => void,
  needsAll = false,
): Promise<void> {
  const { name, size } = split;
  const format = { ...EXACT, schema };
  const file = new InputFile(scope, split);
  const ahead = new Ahead();
  try {
    const whole = size <= SMALL_FILE_BYTES ? await file.fetch(0, size) : undefined;
    const get = async (start: number, end: number): Promise<Buffer> => {
      if (!(start >= 0 && start <= end && end <= size)) throw new Error('its footer points outside it');
      return start === end ? Buffer.alloc(0) : (whole?.subarray(start, end) ?? ahead.start(file.fetch(start, end)));
    };
    const footer = await readFooter(get, size);
    const columns = new FileColumns(footer, format, { name });
    const isHeld = (column: Column): boolean =>
      leavesOf(columns.readingOf(column.name, 'all')).length >= leavesIn(column);
    const absent = needsAll ? schema.find((column) => !isHeld(column)) : undefined;
    if (absent) {
      const complaint = `lacks the column ${show(absent.name)}, by which it deletes rows. Get a whole copy of the table.`;
      throw new MayflyError('BAD_INPUT', `${name} ${complaint}`);
    }
    const opened = { name, footer, columns, plan: planScan(columns, format), get, deleted: undefined };
    for (const group of groupsIn(footer, split)) {
      let position = group.firstRow;
      for await (const batch of new GroupScan(opened, group, ahead, true).batches(Infinity)) {
        for (const row of batch.records()) visit(row as Row, position++);
      }
    }
  } catch (error) {
    throw asInputError(error, name);
  } finally {
    await ahead.settle();
  }
}

function leavesIn({ type }: Column): number {
  return type.kind === 'struct' ? type.fields.reduce((sum, field) => sum + leavesIn(field), 0) : 1;
}
