// A folder's name does not say whether `zip=1234` is a number or text. A save records that in the table's `_SUCCESS`,
// which other tools leave empty, and so reset when they write.
import { hasCode } from '../../../core/errors.js';
import { joinPath } from '../../../core/store/paths.js';
import type { Store } from '../../../core/store/store.js';
import type { Column } from '../../../core/table/schema.js';
import { parseType, spellingOf } from '../../../core/table/type-names.js';

export const TABLE_MARKER = '_SUCCESS';

export function markerOf(partitionColumns: readonly Column[]): Uint8Array {
  const typed = partitionColumns.filter(({ type }) => type.kind !== 'null');
  const partitionTypes = Object.fromEntries(typed.map(({ name, type }) => [name, spellingOf(type)]));
  return Buffer.from(typed.length === 0 ? '' : `${JSON.stringify({ partitionTypes })}\n`);
}

/** Empty if the marker is absent or is another tool's. */
export async function readFolderTypes(store: Store, root: string): Promise<Column[]> {
  try {
    const marker = JSON.parse(String(await store.get(joinPath(root, TABLE_MARKER)))) as {
      partitionTypes?: object;
    } | null;
    return Object.entries(marker?.partitionTypes ?? {}).flatMap(([name, spelling]) => {
      const type = parseType(spelling);
      return type ? { name, type } : [];
    });
  } catch (error) {
    if (error instanceof SyntaxError || hasCode(error, 'NOT_FOUND')) return [];
    throw error;
  }
}
