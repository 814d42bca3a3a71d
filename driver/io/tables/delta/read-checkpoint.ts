import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { parquetMetadata, parquetReadObjects, type Compressors } from 'hyparquet';
import { decompressPage } from 'hyparquet/src/datapage.js';
import { decompressLz4, decompressLz4Raw, decompressZstd } from 'hyparquet-compressors';
import { asBuffer } from '../../../../core/codec/bytes.js';
import { hasCode, messageOf } from '../../../../core/errors.js';
import { mapInParallel } from '../../../../core/parallel.js';
import { readFooter } from '../../../../core/parquet/footer.js';
import type { Store } from '../../../../core/store/store.js';
import { ACTION_NAMES, asAction, damaged, isObject, parseActions, type Action } from './actions.js';
import { checkPages, type Decompress } from './check-pages.js';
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

const decompress: Decompress = (codec, bytes, length) => asBuffer(decompressPage(bytes, length, codec, compressors));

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
    const footer = await readFooter(async (start, end) => bytes.subarray(start, end), bytes.length);
    const nodes = footer.root.children.filter(({ element }) => ACTION_NAMES.includes(element.name));
    if (nodes.length === 0) throw new Error('it has no column of actions');
    const columns = nodes.map(({ element }) => element.name);
    const file = new Uint8Array(bytes).buffer;
    const metadata = parquetMetadata(file);
    let rowEnd = 0;
    for (const group of footer.groups) {
      if (group.rows === 0) continue;
      for (const node of nodes) checkPages(bytes, footer, group, node, decompress);
      const rowStart = rowEnd;
      rowEnd += group.rows;
      const rows = await parquetReadObjects({ file, metadata, columns, compressors, rowStart, rowEnd });
      if (rows.length !== group.rows) throw new Error('it has lost rows');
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
