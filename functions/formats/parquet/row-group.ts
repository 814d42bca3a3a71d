import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import type { AsyncBuffer, ColumnChunk, Compressors, FileMetaData } from 'hyparquet';
import { parquetSchema } from 'hyparquet/src/metadata.js';
import { parquetReadAsync } from 'hyparquet/src/read.js';
import { assembleAsync } from 'hyparquet/src/rowgroup.js';
import { getSchemaPath } from 'hyparquet/src/schema.js';
import { cachedAsyncBuffer } from 'hyparquet/src/utils.js';
import { decompressLz4, decompressLz4Raw } from 'hyparquet-compressors';
import { show } from '../../../core/errors.js';
import type { ParquetSettings } from '../../../core/protocol/file-settings.js';
import { finishNested, isMapKey, keyConverter } from './nested.js';
import { converterOf, convertPage, PARSERS, withoutDecimal } from './values.js';

/** Spark's row groups are 128 MB compressed, which is gigabytes as values, so a group is decoded a window at a time. */
const WINDOW_BYTES = 64 << 20;
const BYTES_PER_VALUE = 32;

export interface GroupRequest {
  readonly name: string;
  readonly file: AsyncBuffer;
  /** With one row group. */
  readonly metadata: FileMetaData;
  readonly columns: readonly string[];
  readonly settings: ParquetSettings;
}

/** The values of each wanted column, for one run of rows after another. */
export async function* readRowGroup(request: GroupRequest): AsyncGenerator<unknown[][]> {
  const [group] = request.metadata.row_groups;
  const chunks = group.columns.filter(({ meta_data }) => request.columns.includes(meta_data!.path_in_schema[0]));
  const compressors = await compressorsFor(chunks);
  // Columns with no page index are fetched whole, and must not be again for each window.
  const cached = { ...request, file: cachedAsyncBuffer(request.file, { minSize: 0 }) };
  const rows = Number(group.num_rows);
  const step = Math.ceil(rows / windowCount(chunks));
  for (let start = 0; start < rows; start += step) {
    yield await readWindow(cached, compressors, start, Math.min(rows, start + step));
  }
}

function windowCount(chunks: readonly ColumnChunk[]): number {
  let bytes = 1;
  for (const { meta_data: meta, offset_index_offset: pageIndex } of chunks) {
    // Only a page index says which rows the pages of a nested column hold.
    if (meta!.path_in_schema.length > 1 && !pageIndex) return 1;
    bytes += Number(meta!.total_uncompressed_size) + BYTES_PER_VALUE * Number(meta!.num_values);
  }
  return Math.ceil(bytes / WINDOW_BYTES);
}

async function readWindow(
  { name, file, metadata, columns, settings }: GroupRequest,
  compressors: Compressors,
  rowStart: number,
  rowEnd: number,
): Promise<unknown[][]> {
  const plain = { ...metadata, schema: metadata.schema.map(withoutDecimal) };
  const options = { file, compressors, rowStart, rowEnd, parsers: PARSERS, utf8: false, useOffsetIndex: true };
  const [group] = parquetReadAsync({ ...options, metadata: plain, columns: [...columns] });
  const asyncColumns = group.asyncColumns.map(({ pathInSchema, data }) => {
    const path = getSchemaPath(metadata.schema, pathInSchema).map(({ element }) => element);
    const isVariant = path.some(({ logical_type }) => logical_type?.type === 'VARIANT');
    const where = `Column ${show(pathInSchema[0])} of ${name}`;
    const convertValue = isVariant ? undefined : converterOf(path.at(-1)!, settings, where);
    const convert = isMapKey(path) ? keyConverter(convertValue, where) : convertValue;
    if (!convert) return { pathInSchema, data };
    return {
      pathInSchema,
      data: data.then((read) => ({ ...read, data: read.data.map((page) => convertPage(page, convert)) })),
    };
  });
  // No request may outlive the task, so a failure waits for the rest.
  await Promise.allSettled(asyncColumns.map(({ data }) => data));
  const tree = parquetSchema(plain);
  const assembled = assembleAsync({ ...group, asyncColumns }, tree).asyncColumns;
  return Promise.all(
    columns.map(async (column) => {
      const { data, skipped } = await assembled.find(({ pathInSchema }) => pathInSchema[0] === column)!.data;
      const pages = data.map((page) => (Array.isArray(page) ? page : Array.from<unknown>(page)));
      const values = ([] as unknown[]).concat(...pages).slice(rowStart - skipped, rowEnd - skipped);
      if (values.length !== rowEnd - rowStart) throw new Error('a column has too few values');
      const isNested = tree.children.some(({ element, children }) => element.name === column && children.length > 0);
      return isNested ? values.map(finishNested) : values;
    }),
  );
}

/** hyparquet has Snappy itself. */
async function compressorsFor(chunks: readonly ColumnChunk[]): Promise<Compressors> {
  const usesZstd = chunks.some(({ meta_data }) => meta_data?.codec === 'ZSTD');
  return {
    GZIP: (bytes, length) => gunzipSync(bytes, { maxOutputLength: length || 1 }),
    BROTLI: (bytes, length) => brotliDecompressSync(bytes, { maxOutputLength: length || 1 }),
    LZ4: decompressLz4,
    LZ4_RAW: decompressLz4Raw,
    ZSTD: usesZstd ? (await import('../compression/zstd-decoder.js')).decompressZstd : undefined,
  };
}
