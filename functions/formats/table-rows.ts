// Gives the rows of CSV, JSON and Avro files a table's columns: those of its folders, and null for any that a file lacks.
import { show } from '../../core/errors.js';
import { isStruct, type ExactValues, type ReadFormat } from '../../core/protocol/file-settings.js';
import { fieldOf as partOf } from '../../core/table/projection.js';
import { valueOfScalar } from '../../core/table/scalars.js';
import type { Column } from '../../core/table/schema.js';
import { fieldOf } from './fields.js';
import type { InputFile } from './input-file.js';
import { jsonReader, Mistyped } from './json/typed-values.js';
import { rowMaker } from './row-maker.js';

type Row = Record<string, unknown>;

/** The function changes the array that it is given, and returns it. Undefined if there is nothing to do. */
export function tableRows(file: InputFile, format: ReadFormat): ((records: unknown[]) => unknown[]) | undefined {
  const { schema = [], projection = 'all', keepsOtherFields, marksMalformed } = format;
  if (keepsOtherFields && schema.length === 0) return undefined;
  const { constants = {} } = file.split;
  const columns = schema.filter(({ name }) => partOf(projection, name));
  const names = columns.map(({ name }) => name);
  const readers = columns.map((column) => columnReader(file, format, column));
  const make = rowMaker(names);
  const values = new Array<unknown>(columns.length).fill(null);
  const malformed = (why: string): symbol => {
    if (marksMalformed) return Symbol(`${file.name} ${why}`);
    throw file.bad(why);
  };
  const convert = (row: unknown): unknown => {
    if (typeof row === 'symbol') return row;
    if (format.kind === 'json' && !isStruct(row)) return malformed(`has ${show(row)} where a table needs an object.`);
    for (let i = 0; i < readers.length; i++) {
      const value = (values[i] = readers[i](row as Row));
      if (value instanceof Mistyped) return malformed(`has ${show(value.found)} in ${show(names[i])}, ${value.why}`);
    }
    if (!keepsOtherFields) return make(values);
    return names.includes('__proto__') ? { ...(row as Row), ...make(values) } : Object.assign(row as Row, make(values));
  };
  const isComplete = (row: unknown): boolean =>
    format.kind !== 'json' && isStruct(row) && JSON.stringify(Object.keys(row)) === JSON.stringify(names);
  const hasConstants = names.some((name) => Object.hasOwn(constants, name));
  return (records) => {
    // All the rows of a CSV or Avro file have the same fields.
    if (!hasConstants && isComplete(records[0])) return records;
    for (let i = 0; i < records.length; i++) records[i] = convert(records[i]);
    return records;
  };
}

function columnReader({ split, name: file }: InputFile, format: ReadFormat, column: Column): (row: Row) => unknown {
  const { name, type } = column;
  const exact = format as ExactValues;
  if (split.constants && Object.hasOwn(split.constants, name)) {
    const value = valueOfScalar(split.constants[name], type, exact, `Column ${show(name)} of ${file}`);
    // Each row has its own copy of whatever a function could change.
    if (value instanceof Date) return () => new Date(value.getTime());
    return Buffer.isBuffer(value) ? () => Buffer.from(value) : () => value;
  }
  if (format.kind !== 'json' || format.keepsOtherFields) return (row) => fieldOf(row, name) ?? null;
  const read = jsonReader(column, exact);
  return (row) => read(fieldOf(row, name));
}
