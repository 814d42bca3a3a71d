// Each format of a table in two steps, so that rows can be sorted by their folder in between.
import { isStruct } from '../../../core/protocol/file-settings.js';
import type { FileFacts, TableLayout } from '../../../core/protocol/output-files.js';
import type { Workspace } from '../../worker/partition-scope.js';
import { compress } from '../compression/compress.js';
import { checkFields, fieldOf, notARow } from '../fields.js';
import { jsonLine } from '../json/writer.js';
import { encodeLines } from '../text/writer.js';
import { rowStorer } from './stored-rows.js';
import { scalarOfStored } from './stored-scalars.js';

/** The share of a worker's memory for one row group, which leaves room for the rows that wait. */
const GROUP_SHARE = 0.08;

export interface TableEncoder {
  /** Checks a record, and copies what its file will hold. The result can be spilled. */
  toRow(record: unknown): unknown;
  encode(
    rows: AsyncIterable<unknown[]>,
    onBounds: (bounds: FileFacts['bounds']) => void,
  ): Promise<AsyncIterable<Uint8Array>>;
}

export async function tableEncoder(
  space: Workspace,
  layout: TableLayout,
  onFormula: () => void,
): Promise<TableEncoder> {
  const { format, isLogged } = layout;
  const inFolders = layout.partitionBy.map(({ name }) => name);
  switch (format.kind) {
    case 'parquet': {
      const { encodeRows, GROUP_BYTES } = await import('../parquet/writer.js');
      const groupBytes = Math.min(GROUP_BYTES, space.memory.usableBytes * GROUP_SHARE);
      return {
        toRow: rowStorer(format, inFolders),
        encode: async (rows, onBounds) =>
          encodeRows(rows, (row) => row as unknown[], format, groupBytes, isLogged ? onBounds : undefined),
      };
    }
    case 'csv': {
      const { csvLiner, encodeCsvLines } = await import('../csv/writer.js');
      const [toFields, toLine] = [textFields(layout), csvLiner(format, onFormula, true)];
      const { columns = [] } = format;
      const known = new Set(columns);
      return {
        toRow(record) {
          const fields = toFields(record);
          checkFields(fields, known);
          return toLine(columns.map((name) => fieldOf(fields, name)));
        },
        encode: (rows) => compress(encodeCsvLines(rows, format, String), format.compression),
      };
    }
    default: {
      const toFields = textFields(layout);
      return {
        toRow: (record) => jsonLine(toFields(record)),
        encode: (rows) => compress(encodeLines(rows), format.compression),
      };
    }
  }
}

/** A record without its partition columns. Typed columns are checked, and days and exact times become text. */
function textFields({ typed, partitionBy, declared }: TableLayout): (record: unknown) => Record<string, unknown> {
  const toStored = rowStorer({ schema: typed, inferred: false, declared });
  return (record) => {
    if (!isStruct(record)) throw notARow(record);
    if (typed.length + partitionBy.length === 0) return record;
    const fields = { ...record };
    for (const { name } of partitionBy) if (Object.hasOwn(fields, name)) fields[name] = undefined;
    toStored(record).forEach((stored, i) => {
      const { name, type } = typed[i];
      const value = fieldOf(record, name);
      const isText = type.kind === 'date' || (type.kind === 'timestamp' && typeof value === 'bigint');
      if (value !== undefined) fields[name] = isText ? scalarOfStored(stored, type) : value;
    });
    return fields;
  };
}
