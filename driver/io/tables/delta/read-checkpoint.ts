import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { parquetReadObjects, type Compressors, type FileMetaData } from 'hyparquet';
import { decompressPage } from 'hyparquet/src/datapage.js';
import { decompressLz4, decompressLz4Raw, decompressZstd } from 'hyparquet-compressors';
import { asBuffer } from '../../../../core/codec/bytes.js';
import { hasCode, messageOf } from '../../../../core/errors.js';
import { mapInParallel } from '../../../../core/parallel.js';
import { chunkOf, readFooter, type Footer, type RowGroup } from '../../../../core/parquet/footer.js';
import type { SchemaNode } from '../../../../core/parquet/schema.js';
import type { Store } from '../../../../core/store/store.js';
import { ACTION_NAMES, asAction, damaged, isObject, parseActions, type Action } from './actions.js';
import { checkPages, type Decompress } from './check-pages.js';
import { locationOf, reachable } from './locations.js';
import { logPath, type Checkpoint } from './log-files.js';

const PARALLEL_READS = 4;
/** That of `add.stats_parsed.minValues.column`. */
const STATISTICS_DEPTH = 4;
/** hyparquet has Snappy itself. */
const compressors: Compressors = {
  GZIP: (bytes, length) => gunzipSync(bytes, { maxOutputLength: length || 1 }),
  BROTLI: (bytes, length) => brotliDecompressSync(bytes, { maxOutputLength: length || 1 }),
  ZSTD: (bytes) => decompressZstd(bytes),
  // These two fail on an empty page, such as the dictionary of a column of nulls.
  LZ4: (bytes, length) => (length > 0 ? decompressLz4(bytes, length) : new Uint8Array()),
  LZ4_RAW: (bytes, length) => (length > 0 ? decompressLz4Raw(bytes, length) : new Uint8Array()),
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
    const root = usedPartOf(footer.root);
    if (!root) throw new Error('it has no column of actions');
    const file = new Uint8Array(bytes).buffer;
    for (const group of footer.groups) {
      if (group.rows === 0) continue;
      checkPages(bytes, footer, group, root, decompress);
      const rows = await parquetReadObjects({ file, metadata: metadataOf(footer, group, root), compressors });
      if (rows.length !== group.rows) throw new Error('it has lost rows');
      yield rows.map((row) => asAction(withNumbers(row)));
    }
  } catch (error) {
    throw damaged(path, messageOf(error));
  }
}

/** The schema without what is not an action, and without the statistics of nested columns, which can be of any type. */
function usedPartOf(node: SchemaNode): SchemaNode | undefined {
  const [action, field] = node.path;
  if ((action !== undefined && !ACTION_NAMES.includes(action)) || field === 'partitionValues_parsed') return undefined;
  if (field === 'stats_parsed' && node.path.length > STATISTICS_DEPTH) return undefined;
  const children = node.children.flatMap((child) => usedPartOf(child) ?? []);
  return children.length > 0 || node.element.type !== undefined ? { ...node, children } : undefined;
}

/** Describes one row group to hyparquet. Its own parser of footers can loop for ever on a damaged one. */
function metadataOf(footer: Footer, group: RowGroup, root: SchemaNode): FileMetaData {
  const flatten = (node: SchemaNode): SchemaNode[] => [node, ...node.children.flatMap(flatten)];
  const nodes = flatten(root);
  const schema = nodes.map(({ element, children }) => ({
    ...element,
    num_children: children.length,
    // hyparquet scales a decimal only by these older fields.
    ...(element.logical_type?.type === 'DECIMAL' && { converted_type: 'DECIMAL', scale: element.logical_type.scale }),
  }));
  const columns = nodes
    .filter(({ children }) => children.length === 0)
    .map((leaf) => {
      const { start, end, codec, values } = chunkOf(footer, group, leaf);
      const [num_values, data_page_offset, total_compressed_size] = [values, start, end - start].map(BigInt);
      const { type } = leaf.element;
      return {
        meta_data: { type, path_in_schema: leaf.path, codec, num_values, data_page_offset, total_compressed_size },
      };
    });
  const num_rows = BigInt(group.rows);
  return { schema, num_rows, row_groups: [{ columns, num_rows }] } as FileMetaData;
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
