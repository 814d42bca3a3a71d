import { show } from '../../../core/errors.js';
import type { CsvColumns, CsvSettings, CsvType } from '../../../core/protocol/file-settings.js';
import type { InputFile } from '../input-file.js';
import { rowMaker } from '../row-maker.js';
import { Fault } from '../text/faults.js';
import { Unreadable, type CellReader } from './cell.js';
import { dateReader, orderShownBy } from './dates.js';
import { marksShownBy, numberReader, type MarkInUse } from './numbers.js';
import { usedWidth } from './parser.js';
import type { CsvTable } from './table.js';

/** Returns a record or a `Fault`. */
type RecordMaker = (fields: string[], line: number) => unknown;

interface TypedColumn {
  readonly name: string;
  readonly type: CsvType;
  readonly isOptional: boolean;
  readonly position: number;
  /** Its cells in the file's first rows. */
  readonly sample: readonly string[];
}

const NUMERIC: readonly CsvType[] = ['number', 'integer', 'bigint'];
const DECIMAL_COMMA = /^\s*-?[\d.]+,\d\d?\s*$/;
const REPEATED_HEADER =
  'The row repeats the header, as when files are joined. If it is a record, give the names as header, with skipLines.';

export function recordMaker(file: InputFile, table: CsvTable, settings: CsvSettings): RecordMaker {
  const { names, header = [], dialect } = table;
  if (names === undefined) return (fields) => fields;
  const plain = rowMaker(names, 'values');
  const make: RecordMaker = settings.columns
    ? typedMaker(file, table, settings.columns, settings)
    : (row) => plain(row);
  return (fields, line) => {
    const { length } = fields;
    if (repeatsHeader(fields, header)) return new Fault(line, REPEATED_HEADER);
    if (length === names.length || (length > names.length && usedWidth(fields) <= names.length))
      return make(fields, line);
    return new Fault(
      line,
      `The row ${show(fields)} has ${length} ${length === 1 ? 'field' : 'fields'}, and the header ${show(names)} has ` +
        `${names.length}. Quote any field that holds ${show(dialect.delimiter)}. If the header is wrong, pass skipLines or delimiter.`,
    );
  };
}

/** Whether a row is a copy of the header. Never true for a single column, where a match could well be chance. */
function repeatsHeader(fields: readonly string[], header: readonly string[]): boolean {
  if (header.length < 2 || fields.length < header.length) return false;
  for (let i = header.length - 1; i > 0; i--) if (fields[i].trim() !== header[i]) return false;
  // A byte-order mark hides an opening quote from the parser.
  return fields[0].replace(/^\ufeff"(.*)"$/, '$1').trim() === header[0];
}

function typedMaker(file: InputFile, table: CsvTable, types: CsvColumns, settings: CsvSettings): RecordMaker {
  const columns = Object.entries(types).map(([name, type]): TypedColumn => {
    const position = positionOf(file, table.names!, name);
    const sample = table.sample.map(({ fields }) => fields[position]?.trim() ?? '');
    return { name, position, sample, type: type.replace('?', '') as CsvType, isOptional: type.endsWith('?') };
  });
  const readers = columns.map((column) => withNulls(column, cellReader(column, columns, table, settings), settings));
  const make = rowMaker(Object.keys(types), 'values');
  const values = new Array<unknown>(columns.length).fill(null);
  return (fields, line) => {
    for (let i = 0; i < columns.length; i++) {
      const cell = fields[columns[i].position];
      const value = (values[i] = readers[i](cell));
      if (value instanceof Unreadable)
        return new Fault(line, `${show(cell)} in column ${show(columns[i].name)} ${value.why}`);
    }
    return make(values);
  };
}

/** People retype headers, so a name that is not there exactly may differ in case, spacing or accents' encoding. */
function positionOf(file: InputFile, names: readonly string[], wanted: string): number {
  if (names.includes(wanted)) return names.indexOf(wanted);
  const loosely = (name: string): string =>
    name
      .normalize('NFKC')
      .toLowerCase()
      .replace(/[\s_-]+/g, '');
  const alike = names.filter((name) => loosely(name) === loosely(wanted));
  if (alike.length === 1) return names.indexOf(alike[0]);
  throw file.bad(
    `has no column ${show(wanted)}. It has ${names.slice(0, 50).map(show).join(', ')}. ` +
      'If that is not its header, pass skipLines, header or delimiter.',
  );
}

function withNulls(
  { type, isOptional }: TypedColumn,
  read: CellReader<unknown>,
  { nullValues = [] }: CsvSettings,
): CellReader<unknown> {
  if (type === 'string') return (cell) => (isOptional && (cell === '' || nullValues.includes(cell)) ? null : cell);
  const missing = isOptional
    ? null
    : new Unreadable(`has no value. To get null for it, read the column as '${type}?'.`);
  return (cell) => {
    const text = cell.trim();
    return text === '' || nullValues.includes(text) ? missing : read(text);
  };
}

function cellReader(
  column: TypedColumn,
  all: readonly TypedColumn[],
  table: CsvTable,
  settings: CsvSettings,
): CellReader<unknown> {
  switch (column.type) {
    case 'string':
      return (text) => text;
    case 'boolean':
      return readBoolean;
    case 'date': {
      const cells = all.flatMap(({ type, sample }) => (type === 'date' ? sample : []));
      return dateReader(settings.dateOrder, orderShownBy(column.sample) ?? orderShownBy(cells));
    }
    default:
      return numberReader(column.type, settings.decimal ?? markOf(column, all, table));
  }
}

/** The decimal mark that the column's first cells imply, or else the one that the other numeric columns imply. */
function markOf({ type, sample }: TypedColumn, all: readonly TypedColumn[], table: CsvTable): MarkInUse {
  let shown = marksShownBy(sample);
  if (shown.length === 0)
    shown = marksShownBy(all.flatMap((other) => (NUMERIC.includes(other.type) ? other.sample : [])));
  if (shown.length > 0) return shown.length === 1 ? shown[0] : 'unknown';
  // With no evidence, 1.234 could still be a whole number with a thousands separator. That is plausible in three cases:
  // the delimiter is a semicolon, as spreadsheets use where the comma is the decimal mark; the column is of whole
  // numbers; or a column that was not asked for has decimal commas.
  const isInDoubt =
    table.dialect.delimiter === ';' ||
    type !== 'number' ||
    table.sample.some(({ fields }) => fields.some((cell) => DECIMAL_COMMA.test(cell)));
  return isInDoubt ? 'unknown' : 'point unless a comma shows';
}

function readBoolean(text: string): boolean | Unreadable {
  if (/^(true|t|yes|y|1)$/i.test(text)) return true;
  if (/^(false|f|no|n|0)$/i.test(text)) return false;
  return new Unreadable("is not true, false, yes, no, 1 or 0. Read the column as 'string'.");
}
