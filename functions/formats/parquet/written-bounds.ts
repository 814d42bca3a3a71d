// The statistics of a whole file, for a table's log, from those that the library keeps of each row group.
import type { ParquetWriter } from 'hyparquet-writer/src/parquet-writer.js';
import type { FileFacts } from '../../../core/protocol/output-files.js';
import type { Column, DataType } from '../../../core/table/schema.js';
import { storedNameOf } from '../output/stored-rows.js';
import { scalarOfStored } from '../output/stored-scalars.js';

type Bounds = NonNullable<FileFacts['bounds']>;
type Statistics = Partial<Record<'min_value' | 'max_value', unknown> & Record<'null_count' | 'nan_count', bigint>>;

/** These two limits are Delta's defaults, and keep the log small. */
const MOST_COLUMNS = 32;
const MOST_CHARACTERS = 32;
const LAST_CHARACTER = '\u{10ffff}';
const ORDERED: readonly DataType['kind'][] = ['integer', 'decimal', 'float', 'double', 'string', 'date', 'timestamp'];

export function boundsOf(groups: ParquetWriter['row_groups'], schema: readonly Column[]): Bounds {
  const entries = schema.slice(0, MOST_COLUMNS).flatMap((column) => {
    const chunks = groups.flatMap(({ columns }) =>
      columns.filter(({ meta_data }) => {
        const path = meta_data!.path_in_schema;
        return path.length === 1 && path[0] === storedNameOf(column);
      }),
    );
    const all = chunks.map(({ meta_data }) => meta_data!.statistics as Statistics);
    return all.length > 0 ? [[column.name, columnBounds(all, column.type)] as const] : [];
  });
  return Object.fromEntries(entries);
}

function columnBounds(all: readonly Statistics[], type: DataType): Bounds[string] {
  const nulls = all.reduce((sum, { null_count }) => sum + Number(null_count), 0);
  const values = all.flatMap(({ min_value, max_value }) => (min_value === undefined ? [] : [min_value, max_value]));
  // Engines disagree on where NaN lies, so a column with one has no bounds.
  if (values.length === 0 || !ORDERED.includes(type.kind) || all.some(({ nan_count }) => nan_count)) return { nulls };
  values.sort(type.kind === 'string' ? byUtf8 : (a, b) => Number(a! > b!) - Number(a! < b!));
  const [min, max] = [values[0], values.at(-1)].map((value) => scalarOfStored(value, type)!);
  if (type.kind !== 'string') return { min, max, nulls };
  const [start, next] = cut(max);
  return { min: cut(min)[0], max: !next ? max : next < LAST_CHARACTER ? start + LAST_CHARACTER : undefined, nulls };
}

function byUtf8(a: unknown, b: unknown): number {
  return Buffer.compare(Buffer.from(a as string), Buffer.from(b as string));
}

/** The first characters of a text, and the one after them. */
function cut(text: string): [start: string, next: string | undefined] {
  const characters = [...text.slice(0, 2 * MOST_CHARACTERS + 2)];
  return [characters.slice(0, MOST_CHARACTERS).join(''), characters[MOST_CHARACTERS]];
}
