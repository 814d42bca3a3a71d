import { hasCode, MayflyError } from '../../../core/errors.js';
import type { Store } from '../../../core/store/store.js';
import { openDeltaTarget } from '../tables/delta/target.js';
import type { SaveMode } from '../tables/snapshot.js';
import { contentsOf, refuseForeignTable } from './table-files.js';
import { alreadyExists, publishAll, unpublish, type TableTarget } from './table-target.js';

/** Marks the files of a first commit that another driver is making, or was making when it was killed. */
const SUFFIX = '.delta';

/** A Delta table. Its files are published first, but are part of it only once the log names them. */
export async function openDeltaOutput(store: Store, path: string, mode: SaveMode): Promise<TableTarget> {
  await refuseForeignTable(store, path, 'delta');
  const log = await openDeltaTarget(store, path);
  const { existing } = log;
  if (existing && mode === 'error') throw alreadyExists(path);
  if (!existing) {
    const { visible } = await contentsOf(store, path);
    const other = visible.find((file) => !file.path.endsWith(`${SUFFIX}.parquet`));
    if (other) {
      const message = `${path} is not a Delta table, and holds ${other.path}.`;
      throw new MayflyError('OUTPUT_EXISTS', `${message} Choose another path or format, or empty it yourself.`);
    }
  }
  return {
    existing,
    suffix: SUFFIX,
    storable(schema, isComplete) {
      try {
        return log.storable(schema);
      } catch (error) {
        if (isComplete) throw error;
        return schema;
      }
    },
    async commit(files, shape) {
      if (shape.schema.length <= shape.partitionBy.length) {
        const message = `There are no records, so the Delta table ${path} would have no columns.`;
        throw new MayflyError('BAD_ARGUMENT', `${message} Give them in the columns option.`);
      }
      await publishAll(store, files);
      const written = files.map(({ name, staged, records, partition = {}, bounds = {} }) => {
        return { name, size: staged.size, records, partition, bounds };
      });
      await log.commit({ mode, ...shape, files: written }).catch(async (error: unknown) => {
        // After any other failure the commit may have been made, so its files must stay.
        if (hasCode(error, 'OUTPUT_EXISTS', 'BAD_ARGUMENT')) await unpublish(store, files);
        throw error;
      });
    },
  };
}
