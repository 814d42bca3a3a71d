import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { parquetMetadata, parquetReadObjects, parquetSchema, type Compressors } from 'hyparquet';
import { decompressLz4, decompressLz4Raw, decompressZstd } from 'hyparquet-compressors';
import { hasCode, messageOf } from '../../../../core/errors.js';
import { mapInParallel } from '../../../../core/parallel.js';
import { readFooter } from '../../../../core/parquet/footer.js';
import type { Store } from '../../../../core/store/store.js';
import { ACTION_NAMES, asAction, damaged, isObject, parseActions, type Action } from './actions.js';
import { locationOf, reachable } from './locations.js';
import { logPath, type Checkpoint } from './log-files.js';

const PARALLEL_READS = 4;
/** hyparquet has Snappy itself. */
const compressors: Compressors = {
  GZIP: (bytes, length) => gunzipSync(bytes, { maxOutputLength: length || 1 }),
  BROTLI: (bytes, length) => brotliDecompressSync(bytes, { maxOutputLength: length || 1 }),
  ZSTD: (bytes) => decompressZstd(bytes),
  LZ4: decompressLz4,
  LZ4_RAW: decompressLz4Raw,
};

/** Hands over the actions of a checkpoint and of its sidecars, some at a time and in no fixed order. */
export async function readCheckpoint(
  store: Store,
  table: string,
  { paths }: Checkpoint,
  take: (actions: readonly Action[]) => void,
): Promise<void> {
  const sidecars: string[] = [];
  const read = async (path: string): Promise<void> => {
    const bytes = await store.get(path).catch((error: unknown) => {
      throw hasCode(error, 'NOT_FOUND') ? damaged(paths[0], `${path} is missing`) : error;
    });
    for await (const actions of path.endsWith('.json') ? [parseActions(bytes, path)] : parquetActions(bytes, path)) {
      for (const { sidecar } of actions) if (sidecar) sidecars.push(sidecar.path);
      take(actions);
    }
  };
  await mapInParallel(paths, PARALLEL_READS, read);
  // Sidecars are always in this folder, so only the name counts, and a table that was copied still finds them.
  const names = sidecars.map((uri) => uri.slice(uri.lastIndexOf('/') + 1));
  const located = names.map((name) => reachable(table, locationOf(logPath(table, '_sidecars'), name)));
  await mapInParallel(located, PARALLEL_READS, read);
}

/** Yields the actions of each row group. */
async function* parquetActions(bytes: Buffer, path: string): AsyncGenerator<Action[]> {
  try {
    // Our own parser checks the footer's counts and lengths, which hyparquet would trust.
    await readFooter(async (start, end) => bytes.subarray(start, end), bytes.length);
    const file = new Uint8Array(bytes).buffer;
    const metadata = parquetMetadata(file);
    const names = parquetSchema(metadata).children.map(({ element }) => element.name);
    const columns = names.filter((name) => ACTION_NAMES.includes(name));
    if (columns.length === 0) throw new Error('it has no column of actions');
    let rowEnd = 0;
    for (const group of metadata.row_groups) {
      const rowStart = rowEnd;
      rowEnd += Number(group.num_rows);
      if (rowEnd === rowStart) continue;
      const rows = await parquetReadObjects({ file, metadata, columns, compressors, rowStart, rowEnd });
      yield rows.map((row) => asAction(withNumbers(row)));
    }
  } catch (error) {
    throw damaged(path, messageOf(error));
  }
}

/** Turns the bigints that a number can hold into numbers, in place, as they are in a commit. */
function withNumbers(record: Record<string, unknown>): Record<string, unknown> {
  for (const name in record) {
    const value = record[name];
    if (typeof value === 'bigint' && Number.isSafeInteger(Number(value))) record[name] = Number(value);
    else if (isObject(value) && name !== 'stats_parsed') withNumbers(value);
  }
  return record;
}
