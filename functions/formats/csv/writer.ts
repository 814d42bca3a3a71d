import { MayflyError, show } from '../../../core/errors.js';
import { isStruct, type WriteFormatOf } from '../../../core/protocol/file-settings.js';
import { checkFields, fieldOf } from '../fields.js';
import { checkStorable, encodeLines, lineOf } from '../text/writer.js';

type CsvWriteFormat = WriteFormatOf<'csv'>;

const FORMULA = /^(?:[\t\r]|\s*[-=+@＝＋－＠].)/s;
const SIGNED_NUMBER = /^[-+][.,]?\d[\d.,]*(?:e[-+]?\d+)?$/i;
/** Any delimiter that a reader might detect is quoted, as are spaces that it might trim. */
const NEEDS_QUOTES = /[",;\t|\r\n]|^\s|\s$|^sep=/i;

export async function* encodeCsv(
  batches: AsyncIterable<unknown[]>,
  format: CsvWriteFormat,
): AsyncGenerator<Uint8Array> {
  const { columns, header = true, delimiter = ',', bom } = format;
  const toCell = cellWriter(format);
  const toLine = (values: readonly unknown[]): string => {
    const cells = Array.from(values, toCell);
    // Readers skip a row that has nothing in it.
    if (cells.every(({ length }) => length === 0)) cells[0] = '""';
    return cells.join(delimiter);
  };
  const valuesOf = valueLister(format);
  if (bom) yield Buffer.from('\ufeff');
  if (header && columns) yield Buffer.from(`${checkStorable(toLine(columns))}\n`);
  yield* encodeLines(batches, (record) => toLine(valuesOf(record)));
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
    const expected = columns ? `the columns ${show(columns)}` : 'the first records, which have no named fields';
    throw new MayflyError('BAD_RECORD', `${show(record)} does not fit ${expected}. Map the records to one shape.`);
  };
}

function cellWriter({ delimiter = ',', escape = '"', rawFormulas }: CsvWriteFormat): (value: unknown) => string {
  return (value) => {
    if (value === null || value === undefined) return '';
    let text = lineOf(value);
    const isNumber = typeof value === 'number' || typeof value === 'bigint';
    if (!isNumber && !rawFormulas && FORMULA.test(text) && !SIGNED_NUMBER.test(text)) text = `'${text}`;
    // An empty string is quoted, because Spark reads an empty cell as null and "" as text.
    if (text !== '' && !NEEDS_QUOTES.test(text) && !text.includes(delimiter[0])) return text;
    const escaped = escape === '"' ? text : text.replaceAll(escape, () => escape + escape);
    return `"${escaped.replaceAll('"', () => `${escape}"`)}"`;
  };
}
