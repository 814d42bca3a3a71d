import { show } from '../../../core/errors.js';
import type { CsvColumns, CsvSettings, CsvType, ReadFormatOf } from '../../../core/protocol/file-settings.js';
import { fieldOf, type Projection } from '../../../core/table/projection.js';
import type { InputFile } from '../input-file.js';
import { rowMaker } from '../row-maker.js';
import { Fault } from '../text/faults.js';
import { detached } from '../text/patterns.js';
import { Unreadable, type CellReader } from './cell.js';
import { dateReader, orderShownBy } from './dates.js';
import { markOf } from './decimal-mark.js';
import { namesLike, positionOf } from './header.js';
import { numberReader } from './numbers.js';
import { usedWidth, type Quoting } from './parser.js';
import { widthOf, type CsvTable } from './table.js';

type CsvFormat = ReadFormatOf<'csv'>;

/** Returns a record or a `Fault`. */
type Make = (fields: string[], line: number, quoting: Quoting) => unknown;

interface CellsMaker {
  /** The cells that it looks at. */
  readonly positions: readonly number[];
  /** For a row that is not too wide and does not repeat the header. Missing cells are null. It does not keep the array. */
  readonly fromCells: Make;
}

export interface RecordMaker extends CellsMaker {
  /** For any row, with all of its fields. */
  readonly fromRow: Make;
  /** Whether it ever consults its `Quoting`. */
  readonly asksQuoting?: boolean;
}

interface TypedColumn {
  readonly name: string;
  readonly type: CsvType;
  readonly isOptional: boolean;
  readonly position: number;
  /** Its cells in the file's first rows. */
  readonly sample: readonly string[];
}

const ABSENT = -1;
const REPEATED_HEADER =
  'The row repeats the header, as when files are joined. If it is a record, give the names as header, with skipLines.';

export function recordMaker(
  file: InputFile,
  table: CsvTable,
  settings: CsvFormat,
  projection: Projection,
): RecordMaker {
  const { names, header = [], dialect } = table;
  if (names === undefined) {
    const all = Array.from({ length: widthOf(table) }, (_, position) => position);
    const positions = all.filter((position) => fieldOf(projection, String(position)));
    return { positions, fromCells: (cells) => cells.slice(), fromRow: (fields) => fields };
  }
  const { positions, fromCells } = settings.columns
    ? typedMaker(file, table, settings.columns, settings, projection)
    : plainMaker(names, projection, settings.allowShortRows);
  const fromRow: Make = (fields, line, quoting) => {
    const { length } = fields;
    if (repeatsHeader(fields, header)) return new Fault(line, REPEATED_HEADER);
    if (length === names.length || (length > names.length && usedWidth(fields) <= names.length))
      return fromCells(fields, line, quoting);
    const isShort = length < names.length;
    if (isShort && settings.allowShortRows) return fromCells(fields, line, quoting);
    const advice = isShort
      ? 'If rows leave out empty fields at their end, pass { allowShortRows: true }.'
      : `Quote any field that holds ${show(dialect.delimiter)}.`;
    return new Fault(
      line,
      `The row ${show(fields)} has ${length} ${length === 1 ? 'field' : 'fields'}, and the header ${show(names)} has ` +
        `${names.length}. ${advice} If the header is wrong, pass skipLines or delimiter.`,
    );
  };
  return { positions, fromCells, fromRow, asksQuoting: settings.quotedIsText };
}

function plainMaker(names: readonly string[], projection: Projection, mayBeShort = false): CellsMaker {
  const positions = [...names.keys()].filter((position) => fieldOf(projection, names[position]));
  const make = rowMaker(positions.map((position) => names[position]));
  if (positions.length === names.length && !mayBeShort) return { positions, fromCells: (cells) => make(cells) };
  const values = positions.map((): string | null => '');
  const fromCells: Make = (cells) => {
    for (let i = 0; i < positions.length; i++)
      values[i] = positions[i] < cells.length ? detached(cells[positions[i]]) : null;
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
  settings: CsvFormat,
  projection: Projection,
): CellsMaker {
  const mayBeShort = settings.allowShortRows ?? false;
  const all = Object.entries(types).map(([name, type]): TypedColumn => {
    const position = locate(file, table.names!, name, type, settings);
    const sample = table.sample.map(({ fields }) => fields[position]?.trim() ?? '');
    return { name, position, sample, type: type.replace('?', '') as CsvType, isOptional: type.endsWith('?') };
  });
  // A column that is not used is still read, unless it is of strings, because any cell could make its row malformed.
  const isChecked = ({ type, isOptional }: TypedColumn): boolean => type !== 'string' || (!isOptional && mayBeShort);
  const columns = all.filter(
    (column) => column.position !== ABSENT && (isChecked(column) || fieldOf(projection, column.name)),
  );
  const readers = columns.map((column) => withNulls(column, cellReader(column, all, table, settings), settings));
  const used = all.filter(({ name }) => fieldOf(projection, name));
  const make = rowMaker(used.map(({ name }) => name));
  const slots = columns.map((column) => (used.includes(column) ? used.indexOf(column) : used.length));
  const values = new Array<unknown>(used.length + 1).fill(null);
  const fromCells: Make = (fields, line, quoting) => {
    for (let i = 0; i < columns.length; i++) {
      const { position } = columns[i];
      const isThere = position < fields.length;
      const cell = isThere ? fields[position] : '';
      const value = (values[slots[i]] = isThere ? readers[i](cell, quoting) : missingValue(columns[i]));
      if (value instanceof Unreadable)
        return new Fault(line, `${show(cell)} in column ${show(columns[i].name)} ${value.why}`);
    }
    return make(values);
  };
  return { positions: columns.map(({ position }) => position), fromCells };
}

/** `ABSENT` for an optional column that only other files have. */
function locate(file: InputFile, names: readonly string[], name: string, type: string, format: CsvFormat): number {
  const spellings = format.schema?.find((column) => column.name === name)?.storedAs;
  const position = spellings ? names.findIndex((it) => spellings.includes(it)) : positionOf(names, name);
  if (position !== undefined && (position !== ABSENT || type.endsWith('?'))) return position;
  const isElsewhere = format.columnsInSomeFile?.includes(name);
  if (type.endsWith('?') && isElsewhere && namesLike(names, name).length === 0) return ABSENT;
  const ifAdded = type.endsWith('?') ? '' : ` If only some files have it, read it as '${type}?'.`;
  throw file.bad(
    `has no column ${show(name)}. It has ${names.slice(0, 50).map(show).join(', ')}. ` +
      `If that is not its header, pass skipLines, header or delimiter.${ifAdded}`,
  );
}

function missingValue({ type, isOptional }: TypedColumn): null | Unreadable {
  return isOptional ? null : new Unreadable(`has no value. To get null for it, read the column as '${type}?'.`);
}

function withNulls(
  column: TypedColumn,
  read: CellReader<unknown>,
  { nullValues = [], quotedIsText }: CsvSettings,
): (cell: string, quoting: Quoting) => unknown {
  const { type, isOptional, position } = column;
  if (type === 'string') {
    return (cell, quoting) => {
      const spellsNull = isOptional && (cell === '' || nullValues.includes(cell));
      return spellsNull && !(quotedIsText && quoting.isQuoted(position)) ? null : detached(cell);
    };
  }
  const missing = missingValue(column);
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
      return numberReader(
        column.type,
        () => settings.decimal ?? markOf(table, column.sample, column.type === 'number'),
      );
  }
}

function readBoolean(text: string): boolean | Unreadable {
  if (/^(true|t|yes|y|1)$/i.test(text)) return true;
  if (/^(false|f|no|n|0)$/i.test(text)) return false;
  return new Unreadable("is not true, false, yes, no, 1 or 0. Read the column as 'string'.");
}
