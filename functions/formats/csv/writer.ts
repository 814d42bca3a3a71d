import { MayflyError, show } from '../../../core/errors.js';
import { isStruct, type WriteFormatOf } from '../../../core/protocol/file-settings.js';
import { checkFields, fieldOf, Misfit } from '../fields.js';
import { MAX_CSV_COLUMNS } from '../limits.js';
import { checkStorable, encodeLines, lineOf } from '../text/writer.js';

type CsvWriteFormat = WriteFormatOf<'csv'>;

const FORMULA = /^(?:[\t\r]|\s*[-=+@＝＋－＠].)/s;
const SIGNED_NUMBER = /^[-+][.,]?\d[\d.,]*(?:e[-+]?\d+)?$/i;
/** Any delimiter that a reader might detect is quoted, as are spaces that it might trim. */
const NEEDS_QUOTES = /[",;\t|\r\n]|^\s|\s$|^sep=/i;

/** `onFormula` is called for each cell that gets a leading `'`. */
export function encodeCsv(
  batches: AsyncIterable<unknown[]>,
  format: CsvWriteFormat,
  onFormula?: () => void,
): AsyncGenerator<Uint8Array> {
  const [valuesOf, toLine] = [valueLister(format), csvLiner(format, onFormula)];
  return encodeCsvLines(batches, format, (record) => toLine(valuesOf(record)));
}

/** The header, and then each record's line. */
export async function* encodeCsvLines(
  batches: AsyncIterable<unknown[]>,
  format: CsvWriteFormat,
  toLine: (record: unknown) => string,
): AsyncGenerator<Uint8Array> {
  const { columns, header = true, bom } = format;
  if (bom) yield Buffer.from('\ufeff');
  if (header && columns) yield Buffer.from(`${checkStorable(csvLiner(format)(columns))}\n`);
  yield* encodeLines(batches, toLine);
}

/** Most readers skip a row of nothing but nulls. Unless `keepsNulls` is set, its first cell is therefore `""`. */
export function csvLiner(
  format: CsvWriteFormat,
  onFormula?: () => void,
  keepsNulls = false,
): (values: readonly unknown[]) => string {
  const { delimiter = ',' } = format;
  const toCell = cellWriter(format, onFormula);
  return (values) => {
    if (values.length > MAX_CSV_COLUMNS) {
      const message = `A row has ${values.length} fields, and CSV is read only up to ${MAX_CSV_COLUMNS}.`;
      throw new MayflyError('BAD_RECORD', `${message} Save it as JSON or Parquet.`);
    }
    const cells = Array.from(values, toCell);
    if (!keepsNulls && cells.every(({ length }) => length === 0)) cells[0] = '""';
    return cells.join(delimiter);
  };
}

function valueLister({ columns, inferred }: CsvWriteFormat): (record: unknown) => readonly unknown[] {
  const known = new Set(columns);
  return (record) => {
    if (isStruct(record) && columns) {
      if (inferred) checkFields(record, known);
      return columns.map((name) => fieldOf(record, name));
    }
    const values = Array.isArray(record) ? record : [record];
    if (!isStruct(record) && (!columns || (!inferred && values.length === columns.length))) return values;
    const expected = columns ? `the columns ${show(columns)}` : 'the other records, which have no named fields';
    throw new Misfit(`${show(record)} does not fit ${expected}. Map the records to one shape.`);
  };
}

function cellWriter(
  { delimiter = ',', escape = '"', rawFormulas }: CsvWriteFormat,
  onFormula?: () => void,
): (value: unknown) => string {
  return (value) => {
    if (value === null || value === undefined) return '';
    const isBytes = Buffer.isBuffer(value);
    let text = isBytes ? value.toString('base64') : lineOf(value);
    const isSafe = rawFormulas || isBytes || typeof value === 'number' || typeof value === 'bigint';
    if (!isSafe && FORMULA.test(text) && !SIGNED_NUMBER.test(text)) {
      text = `'${text}`;
      onFormula?.();
    }
    // An empty string is quoted, because Spark reads an empty cell as null and "" as text.
    if (text !== '' && !NEEDS_QUOTES.test(text) && !text.includes(delimiter[0])) return text;
    const escaped = escape === '"' ? text : text.replaceAll(escape, () => escape + escape);
    return `"${escaped.replaceAll('"', () => `${escape}"`)}"`;
  };
}
