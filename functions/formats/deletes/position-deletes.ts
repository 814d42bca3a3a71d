import type { Deletes } from '../../../core/protocol/file-settings.js';
import type { Column } from '../../../core/table/schema.js';
import type { PartitionScope } from '../../worker/partition-scope.js';
import { cached, visitDeleteFile } from './delete-files.js';

/** Iceberg reserves these ids. */
const COLUMNS: readonly Column[] = [
  { name: 'file_path', id: 2147483546, type: { kind: 'string' } },
  { name: 'pos', id: 2147483545, type: { kind: 'integer', bits: 64 } },
];

/** The rows of its target that an Iceberg file of positions deletes. The result is shared, and must not be changed. */
export async function positionsOfFile(
  scope: PartitionScope,
  deletes: Extract<Deletes, { kind: 'positions' }>,
): Promise<readonly number[]> {
  const byTarget = await cached(scope, deletes, 'positions', async () => {
    const value = new Map<string, number[]>();
    let bytes = 0;
    await visitDeleteFile(scope, deletes, COLUMNS, ({ file_path: target, pos }) => {
      if (typeof target !== 'string' || typeof pos !== 'bigint' || pos < 0) throw new Error('a position is not valid');
      let positions = value.get(target);
      if (!positions) {
        value.set(target, (positions = []));
        bytes += 2 * target.length;
      }
      positions.push(Number(pos));
      bytes += 8;
    });
    return { value, bytes };
  });
  return byTarget.get(deletes.target) ?? [];
}
