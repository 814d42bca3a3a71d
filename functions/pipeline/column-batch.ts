import { generate } from '../../core/generate.js';
import { Lru } from '../../core/lru.js';
import type { DateForm } from '../../core/table/projection.js';
import { sharedDate } from './shared-dates.js';

/** V8 keeps the fields that a constructor assigns inside the object only up to a limit. */
const MAX_ASSIGNED_FIELDS = 100;

/** Some rows of a column. The value of row `r` is `values[codes[r + offset]]`. */
export interface Vector {
  readonly values: ArrayLike<unknown>;
  readonly codes: Int32Array;
  readonly offset: number;
  /** The code that means null in a column that `hasNullCode`, since a typed array cannot hold null. */
  readonly nullCode: number;
}

export interface Field {
  readonly name: string;
  /** Whether the values are milliseconds, of which each row gets a new Date. */
  readonly isTime: boolean;
  /** What the rows get in place of a new Date, if the job cannot tell. */
  readonly dates?: DateForm;
  readonly hasNullCode: boolean;
}

type RowClass = new (...values: unknown[]) => unknown;

const layouts = new Lru<string, RowLayout>(256);
let serial = 0;

/** The fields of a columnar batch's rows, and the code that builds such a row. */
export class RowLayout {
  readonly id = serial++;
  /** Makes an ordinary object. V8 inlines it like a literal, and allocates nothing for a row that does not escape. */
  readonly Row: RowClass;
  readonly sharedDate = sharedDate;
  /** Opens a loop over the ColumnBatch `batch`. In it, `newRow` is an expression for the current row. */
  readonly openLoop: string;
  readonly newRow: string;
  private build: ((batch: ColumnBatch) => unknown[]) | undefined;

  /** Files with the same columns share a layout, and so share compiled loops. */
  static of(fields: readonly Field[]): RowLayout {
    const key = JSON.stringify(
      fields.map(({ name, isTime, dates, hasNullCode }) => [name, isTime, dates, hasNullCode]),
    );
    return layouts.obtain(key, () => new RowLayout(fields));
  }

  private constructor(fields: readonly Field[]) {
    this.Row = rowClass(fields.map(({ name }) => name));
    this.openLoop = `const { rows, length, layout: { Row, sharedDate } } = batch;
      ${fields.map((_, c) => bindVector(c, `batch.vectors[${c}]`)).join('\n')}
      for (let i = 0; i < length; i++) {
        const row = rows[i]${fields.map((_, c) => `, code${c} = codes${c}[row + offset${c}]`).join('')};`;
    this.newRow = `new Row(${fields.map(valueSource).join()})`;
  }

  recordsOf(batch: ColumnBatch): unknown[] {
    const body = `const records = new Array(batch.length); ${this.openLoop} records[i] = ${this.newRow}; }`;
    this.build ??= generate<(batch: ColumnBatch) => unknown[]>(['batch'], `${body} return records;`);
    return this.build(batch);
  }
}

/**
 * Rows that are still columns. The fused loop builds each row as it comes to it.
 * The arrays belong to the reader, which reuses them, so a batch must be read before the next one is asked for.
 */
export class ColumnBatch {
  readonly layout: RowLayout;
  /** One for each field. */
  readonly vectors: readonly Vector[];
  /** Which of the vectors' rows the batch has. */
  readonly rows: Int32Array;
  readonly length: number;

  constructor(layout: RowLayout, vectors: readonly Vector[], rows: Int32Array) {
    this.layout = layout;
    this.vectors = vectors;
    this.rows = rows;
    this.length = rows.length;
  }

  records(): unknown[] {
    return this.layout.recordsOf(this);
  }
}

/** Source that declares the parts of a vector as variables that end in the number `c`. */
export function bindVector(c: number, vector: string): string {
  return `const { values: values${c}, codes: codes${c}, offset: offset${c}, nullCode: nullCode${c} } = ${vector};`;
}

function valueSource({ isTime, dates, hasNullCode }: Field, c: number): string {
  const convert = !isTime || dates === 'number' ? '' : dates === 'shared' ? 'sharedDate' : 'new Date';
  const value = `${convert}(values${c}[code${c}])`;
  return hasNullCode ? `code${c} === nullCode${c} ? null : ${value}` : value;
}

/**
 * Names come from a file, so they cannot be written into a literal, and a literal with computed names took five times
 * as long as this constructor. Only such a literal can define a name like `__proto__`, though.
 */
function rowClass(names: readonly string[]): RowClass {
  const each = (part: (i: number) => string, separator = ','): string => names.map((_, i) => part(i)).join(separator);
  const canAssign = names.length <= MAX_ASSIGNED_FIELDS && !names.some((name) => name in Object.prototype);
  const body = canAssign ? each((i) => `this[n${i}] = v${i}`, ';') : `return { ${each((i) => `[n${i}]: v${i}`)} }`;
  const source = `${each((i) => `const n${i} = names[${i}];`, '')}
    return function Object(${each((i) => `v${i}`)}) { ${body} };`;
  // V8 specialises an assignment only for a name that it has interned, as it has an object's keys.
  const interned = names.map((name) => Object.keys({ [name]: true })[0]);
  const Row = generate<(names: readonly string[]) => RowClass>(['names'], source)(interned);
  Row.prototype = Object.prototype;
  return Row;
}
