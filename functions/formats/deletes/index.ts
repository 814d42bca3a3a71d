import { MayflyError } from '../../../core/errors.js';
import type { Deletes, FileSplit } from '../../../core/protocol/file-settings.js';
import type { PartitionScope } from '../../worker/partition-scope.js';

/** The rows that a table has deleted from a file, counted from the file's start. They are in order, and each is there once. */
export async function deletedPositions(scope: PartitionScope, split: FileSplit): Promise<Float64Array> {
  const lists: ArrayLike<number>[] = [];
  for (const deletes of split.deletes ?? []) lists.push(await positionsOf(scope, deletes, split));
  const all = new Float64Array(lists.reduce((sum, list) => sum + list.length, 0));
  let length = 0;
  for (const list of lists) {
    all.set(list, length);
    length += list.length;
  }
  length = 0;
  for (const position of all.sort()) if (length === 0 || position !== all[length - 1]) all[length++] = position;
  return all.subarray(0, length);
}

async function positionsOf(scope: PartitionScope, deletes: Deletes, { name }: FileSplit): Promise<ArrayLike<number>> {
  switch (deletes.kind) {
    case 'vector':
      return (await import('./deletion-vector.js')).positionsOfVector(scope, deletes);
    default:
      throw new MayflyError('BAD_INPUT', `${name} has deletes of the kind '${deletes.kind}', which are not supported.`);
  }
}
