import { mapInParallel } from '../../../core/parallel.js';
import type { Deletes, FileSplit } from '../../../core/protocol/file-settings.js';
import type { PartitionScope } from '../../worker/partition-scope.js';

const FILES_AT_ONCE = 8;

/**
 * The rows that a table has deleted from a split, and maybe from the rest of its file, counted from the file's start.
 * They are in order, and each is there once.
 */
export async function deletedPositions(scope: PartitionScope, split: FileSplit): Promise<Float64Array> {
  const byPosition = split.deletes?.filter((deletes) => deletes.kind !== 'equality') ?? [];
  const byValue = split.deletes?.filter((deletes) => deletes.kind === 'equality') ?? [];
  const lists = await mapInParallel(byPosition, FILES_AT_ONCE, (deletes) => positionsOf(scope, deletes));
  if (byValue.length > 0)
    lists.push(await (await import('./equality-deletes.js')).positionsOfValues(scope, split, byValue));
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

async function positionsOf(
  scope: PartitionScope,
  deletes: Exclude<Deletes, { kind: 'equality' }>,
): Promise<ArrayLike<number>> {
  switch (deletes.kind) {
    case 'vector':
      return (await import('./deletion-vector.js')).positionsOfVector(scope, deletes);
    case 'positions':
      return (await import('./position-deletes.js')).positionsOfFile(scope, deletes);
  }
}
