import { gzipSync } from 'node:zlib';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { ParquetWriter } from 'hyparquet-writer/src/parquet-writer.js';
import { MayflyError, show } from '../../../core/errors.js';
import {
  isStruct,
  type ParquetColumns,
  type ParquetType,
  type WriteFormatOf,
} from '../../../core/protocol/file-settings.js';
import { checkFields, fieldOf } from '../fields.js';
import { TO_STORED } from '../scalar-checks.js';
import { schemaOf } from './schema.js';

/** A row group ends once its values take about this much memory. */
const GROUP_BYTES = 48 << 20;
const BYTES_PER_VALUE = 24;
const CODECS = { none: 'UNCOMPRESSED', snappy: 'SNAPPY', gzip: 'GZIP', zstd: 'ZSTD' } as const;

/**
 * Collects rows by column. It checks each value against its column's type, because the library would silently coerce
 * it.
 */
class RowGroup {
  rows = 0;
  bytes = 0;
  /** The library's dictionary encoding turns -0 into 0, so a group that holds -0 is written with plain encoding. */
  hasNegativeZero = false;
  readonly columns: { readonly name: string; readonly data: unknown[] }[];
  private readonly inferred: boolean;
  private readonly valuesOf: (record: unknown) => unknown[];

  constructor({ columns, inferred }: WriteFormatOf<'parquet'>) {
    this.inferred = inferred;
    this.columns = Object.keys(columns).map((name) => ({ name, data: [] }));
    this.valuesOf = this.fieldsChecker(columns, '');
  }

  add(record: unknown): void {
    this.valuesOf(record).forEach((value, i) => this.columns[i].data.push(value));
    this.rows++;
  }

  private fieldsChecker(fields: ParquetColumns, path: string): (value: unknown) => unknown[] {
    const names = Object.keys(fields);
    const known = new Set(names);
    const checkers = names.map((name) => this.checker(fields[name], path ? `${path}.${name}` : name));
    return (value) => {
      if (!isStruct(value)) throw typeMismatch(value, fields, path);
      if (this.inferred) checkFields(value, known);
      return names.map((name, i) => checkers[i](fieldOf(value, name)));
    };
  }

  private checker(type: ParquetType, path: string): (value: unknown) => unknown {
    let store: (value: unknown) => unknown;
    if (typeof type === 'string') store = TO_STORED[type];
    else if (Array.isArray(type)) {
      const item = this.checker(type[0], `${path}[]`);
      store = (value) => (Array.isArray(value) ? Array.from(value, item) : undefined);
    } else {
      const names = Object.keys(type);
      const valuesOf = this.fieldsChecker(type as ParquetColumns, path);
      store = (value) => Object.fromEntries(valuesOf(value).map((field, i) => [names[i], field]));
    }
    const hasLength = type === 'string' || type === 'bytes';
    return (value) => {
      this.bytes += BYTES_PER_VALUE;
      if (value === null || value === undefined) return null;
      const stored = store(value);
      if (stored === undefined) throw typeMismatch(value, type, path);
      if (Object.is(stored, -0)) this.hasNegativeZero = true;
      if (hasLength) this.bytes += (stored as string).length;
      return stored;
    };
  }
}

function typeMismatch(value: unknown, type: ParquetType, path: string): MayflyError {
  const message = path
    ? `does not fit the column ${show(path)}, which is ${show(type)}. Convert it, or give the types in the columns option`
    : 'has no named fields, which a Parquet row needs. Map each record to an object';
  return new MayflyError('BAD_RECORD', `${show(value)} ${message}.`);
}

export async function* encodeParquet(
  batches: AsyncIterable<unknown[]>,
  format: WriteFormatOf<'parquet'>,
  groupBytes: number = GROUP_BYTES,
): AsyncGenerator<Uint8Array> {
  const { compression, columns, rowGroupRows } = format;
  const zstd = compression === 'zstd' ? await import('../compression/zstd-encoder.js') : undefined;
  const output = new ByteWriter();
  const writer = new ParquetWriter({
    writer: output,
    schema: schemaOf(columns),
    codec: CODECS[compression],
    compressors: { GZIP: (bytes) => gzipSync(bytes), ZSTD: zstd?.compressZstd },
  });
  const drain = (): Uint8Array => {
    const bytes = output.getBytes().slice();
    output.index = 0;
    return bytes;
  };
  let group = new RowGroup(format);
  const flush = async (): Promise<void> => {
    const encoding = group.hasNegativeZero ? 'PLAIN' : undefined;
    await writer.write({
      columnData: group.columns.map((column) => ({ ...column, encoding })),
      rowGroupSize: group.rows,
    });
    group = new RowGroup(format);
  };
  for await (const records of batches) {
    for (const record of records) {
      group.add(record);
      if (group.rows < rowGroupRows && group.bytes < groupBytes) continue;
      await flush();
      yield drain();
    }
  }
  if (group.rows > 0) await flush();
  await writer.finish();
  yield drain();
}
