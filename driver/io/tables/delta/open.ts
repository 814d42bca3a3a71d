import { MayflyError, show } from '../../../../core/errors.js';
import { byPath } from '../../../../core/store/paths.js';
import type { Store } from '../../../../core/store/store.js';
import type { DataFile, Snapshot } from '../snapshot.js';
import { damaged } from './actions.js';
import { assertReadable } from './features.js';
import { followCopy, locationOf } from './locations.js';
import { logPath } from './log-files.js';
import { partitionOf } from './partition-values.js';
import { schemaOf } from './schema.js';
import { FileStatistics, statisticsRules } from './statistics.js';
import { readState } from './table-state.js';
import { deletesOf } from './vectors.js';

/** One version of the Delta table in a folder, by default the newest. Its files are in order of path. */
export async function openDelta(
  store: Store,
  path: string,
  { version }: { readonly version?: number | bigint | string } = {},
): Promise<Snapshot> {
  if (version !== undefined && !/^\d{1,15}$/.test(String(version)))
    throw new MayflyError(
      'BAD_ARGUMENT',
      `A Delta table's version is a whole number from 0, and got ${show(version)}.`,
    );
  const state = await readState(store, path, version === undefined ? undefined : Number(version));
  if (state.version < 0)
    throw new MayflyError(
      'NOT_FOUND',
      `${path} is not a Delta table: ${logPath(path)} has no commits. Check the path.`,
    );
  assertReadable(state);
  const schema = schemaOf(state);
  const rules = statisticsRules(schema, state.property('delta.dataSkippingStringPrefixLength'));
  const adds = Array.from(state.files.values(), (add) => ({
    add,
    size: add.size,
    location: locationOf(path, add.path),
  }));
  const find = await followCopy(store, path, adds);

  const files = adds.map(({ add, size, location }): DataFile => {
    const statistics = new FileStatistics(add, rules);
    return {
      path: find(location),
      size,
      ...(schema.partitionColumns.length > 0 && { constants: partitionOf(path, schema.partitionColumns, add) }),
      ...(add.deletionVector && { deletes: [deletesOf(path, add.deletionVector, find)] }),
      records: statistics.records,
      boundsOf: (column) => statistics.boundsOf(column),
    };
  });
  files.sort(byPath);
  const repeated = files.find((file, i) => file.path === files[i + 1]?.path);
  if (repeated) throw damaged(logPath(path), `it has ${repeated.path} twice, with different deletion vectors`);
  return { schema: schema.columns, partitionBy: schema.partitionColumns.map(({ name }) => name), files };
}
