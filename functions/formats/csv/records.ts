import { show } from '../../../core/errors.js';
import type { CsvColumns, CsvSettings, CsvType } from '../../../core/protocol/file-settings.js';
import { fieldOf, type Projection } from '../../../core/table/projection.js';
import type { InputFile } from '../input-file.js';
import { rowMaker } from '../row-maker.js';
import { Fault } from '../text/faults.js';
import { detached } from '../text/patterns.js';
import { Unreadable, type CellReader } from './cell.js';
import { dateReader, orderShownBy } from './dates.js';
import { marksShownBy, numberReader, type MarkInUse } from './numbers.js';
import { usedWidth, type Quoting } from './parser.js';
import { usualWidth } from './sample.js';
import type { CsvTable } from './table.js';

/** Returns a record or a `Fault`. */
type Make = (fields: string[], line: number, quoting: Quoting) => unknown;

interface CellsMaker {
  /** The cells that it looks at. */
  readonly positions: readonly number[];
  /** For a row that has the right width and does not repeat the header. It does not keep the array. */
  readonly fromCells: Make;
}

export interface RecordMaker extends CellsMaker {
  /** For any row, with all of its fields. */
  readonly fromRow: Make;
}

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

export function recordMaker(
  file: InputFile,
  table: CsvTable,
  settings: CsvSettings,
  projection: Projection,
): RecordMaker {
  const { names, header = [], dialect } = table;
  if (names === undefined) {
    const all = Array.from({ length: usualWidth(table.sample).width }, (_, position) => position);
    const positions = all.filter((position) => fieldOf(projection, String(position)));
    return { positions, fromCells: (cells) => cells.slice(), fromRow: (fields) => fields };
  }
  const { positions, fromCells } = settings.columns
    ? typedMaker(file, table, settings.columns, settings, projection)
    : plainMaker(names, projection);
  const fromRow: Make = (fields, line, quoting) => {
    const { length } = fields;
    if (repeatsHeader(fields, header)) return new Fault(line, REPEATED_HEADER);
    if (length === names.length || (length > names.length && usedWidth(fields) <= names.length))
      return fromCells(fields, line, quoting);
    return new Fault(
      line,
      `The row ${show(fields)} has ${length} ${length === 1 ? 'field' : 'fields'}, and the header ${show(names)} has ` +
        `${names.length}. Quote any field that holds ${show(dialect.delimiter)}. If the header is wrong, pass skipLines or delimiter.`,
    );
  };
  return { positions, fromCells, fromRow };
}

function plainMaker(names: readonly string[], projection: Projection): CellsMaker {
  const positions = [...names.keys()].filter((position) => fieldOf(projection, names[position]));
  const make = rowMaker(positions.map((position) => names[position]));
  if (positions.length === names.length) return { positions, fromCells: (cells) => make(cells) };
  const values = positions.map(() => '');
  const fromCells: Make = (cells) => {
    for (let i = 0; i < positions.length; i++) values[i] = detached(cells[positions[i]]);
    return make(values);
  };
  return { positions, fromCells };
}

/** Whether a row is a copy of the header. Never true for a single column, where a match could well be chance. */
function repeatsHeader(fields: readonly string[], header: readonly string[]): boolean {
  if (header.length < 2 || fields.length < header.length) return false;
  for (let i = header.length - 1; i > 0; i--) if (fields[i].trim() !== header[i]) return false;
  // A byte-order mark hides an opening quote from the parser.
  return fields[0].replace(/^\ufeff"(.*)"$/, '$1').trim() === header[0];
}

function typedMaker(
  file: InputFile,
  table: CsvTable,
  types: CsvColumns,
  settings: CsvSettings,
  projection: Projection,
): CellsMaker {
  const all = Object.entries(types).map(([name, type]): TypedColumn => {
    const position = positionOf(file, table.names!, name);
    const sample = table.sample.map(({ fields }) => fields[position]?.trim() ?? '');
    return { name, position, sample, type: type.replace('?', '') as CsvType, isOptional: type.endsWith('?') };
  });
  // A column that is not used is still read, unless it is of strings, because any cell could make its row malformed.
  const columns = all.filter(({ name, type }) => type !== 'string' || fieldOf(projection, name));
  const readers = columns.map((column) => withNulls(column, cellReader(column, all, table, settings), settings));
  const used = columns.filter(({ name }) => fieldOf(projection, name));
  const make = rowMaker(used.map(({ name }) => name));
  const slots = columns.map((column) => (used.includes(column) ? used.indexOf(column) : used.length));
  const values = new Array<unknown>(used.length + 1).fill(null);
  const fromCells: Make = (fields, line, quoting) => {
    for (let i = 0; i < columns.length; i++) {
      const cell = fields[columns[i].position];
      const value = (values[slots[i]] = readers[i](cell, quoting));
      if (value instanceof Unreadable)
        return new Fault(line, `${show(cell)} in column ${show(columns[i].name)} ${value.why}`);
    }
    return make(values);
  };
  return { positions: columns.map(({ position }) => position), fromCells };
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
  { type, isOptional, position }: TypedColumn,
  read: CellReader<unknown>,
  { nullValues = [], quotedIsText }: CsvSettings,
): (cell: string, quoting: Quoting) => unknown {
  if (type === 'string') {
    return (cell, quoting) => {
      const spellsNull = isOptional && (cell === '' || nullValues.includes(cell));
      return spellsNull && !(quotedIsText && quoting.isQuoted(position)) ? null : detached(cell);
    };
  }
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
