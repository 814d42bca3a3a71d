import { gzipSync } from 'node:zlib';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { ParquetWriter } from 'hyparquet-writer/src/parquet-writer.js';
import type { WriteFormatOf } from '../../../core/protocol/file-settings.js';
import type { FileFacts } from '../../../core/protocol/output-files.js';
import { rowStorer, storedNameOf } from '../output/stored-rows.js';
import { forFooter, schemaOf } from './schema.js';
import { boundsOf } from './written-bounds.js';

/** A row group ends once its values take about this much memory. */
export const GROUP_BYTES = 48 << 20;
const BYTES_PER_VALUE = 24;
const CODECS = { none: 'UNCOMPRESSED', snappy: 'SNAPPY', gzip: 'GZIP', zstd: 'ZSTD' } as const;

/** Collects rows of stored values by column. */
class RowGroup {
  rows = 0;
  bytes = 0;
  /** The library's dictionary encoding turns -0 into 0, so a group that holds -0 is written with plain encoding. */
  hasNegativeZero = false;
  readonly columns: unknown[][];

  constructor(width: number) {
    this.columns = Array.from({ length: width }, () => []);
  }

  add(row: readonly unknown[]): void {
    for (let i = 0; i < row.length; i++) {
      this.measure(row[i]);
      this.columns[i].push(row[i]);
    }
    this.rows++;
  }

  private measure(value: unknown): void {
    this.bytes += BYTES_PER_VALUE;
    if (typeof value === 'number') this.hasNegativeZero ||= Object.is(value, -0);
    else if (typeof value === 'string' || value instanceof Uint8Array) this.bytes += value.length;
    else if (typeof value === 'object' && value !== null)
      for (const inner of Array.isArray(value) ? value : Object.values(value)) this.measure(inner);
  }
}

export function encodeParquet(
  batches: AsyncIterable<unknown[]>,
  format: WriteFormatOf<'parquet'>,
  groupBytes: number = GROUP_BYTES,
): AsyncGenerator<Uint8Array> {
  return encodeRows(batches, rowStorer(format), format, groupBytes);
}

/** `toRow` gives a record's stored values. `onBounds` is called before the last chunk. */
export async function* encodeRows(
  batches: AsyncIterable<unknown[]>,
  toRow: (record: unknown) => readonly unknown[],
  { compression, schema, rowGroupRows, marksUtc = false }: WriteFormatOf<'parquet'>,
  groupBytes: number,
  onBounds?: (bounds: FileFacts['bounds']) => void,
): AsyncGenerator<Uint8Array> {
  const zstd = compression === 'zstd' ? await import('../compression/zstd-encoder.js') : undefined;
  const output = new ByteWriter();
  const writer = new ParquetWriter({
    writer: output,
    schema: schemaOf(schema),
    codec: CODECS[compression],
    compressors: { GZIP: (bytes) => gzipSync(bytes), ZSTD: zstd?.compressZstd },
  });
  const drain = (): Uint8Array => {
    const bytes = output.getBytes().slice();
    output.index = 0;
    return bytes;
  };
  let group = new RowGroup(schema.length);
  const flush = async (): Promise<void> => {
    const encoding = group.hasNegativeZero ? 'PLAIN' : undefined;
    await writer.write({
      columnData: schema.map((column, i) => ({ name: storedNameOf(column), data: group.columns[i], encoding })),
      rowGroupSize: group.rows,
    });
    group = new RowGroup(schema.length);
  };
  for await (const records of batches) {
    for (const record of records) {
      group.add(toRow(record));
      if (group.rows < rowGroupRows && group.bytes < groupBytes) continue;
      await flush();
      yield drain();
    }
  }
  if (group.rows > 0) await flush();
  onBounds?.(boundsOf(writer.row_groups, schema));
  writer.schema = writer.schema.map((element) => forFooter(element, marksUtc));
  await writer.finish();
  yield drain();
}
