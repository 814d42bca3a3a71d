import { assembleLists, assembleNested } from 'hyparquet/src/assemble.js';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import type { SchemaNode } from '../../../core/parquet/schema.js';
import { vectorByRow, type ColumnReader, type ColumnVector } from './column.js';
import { finishNested, isMapKey, keyOf } from './nested.js';
import type { Pages } from './pages.js';

/** Nested values take far more memory than their pages. */
const ROWS_AT_ONCE = 2048;

/** A column with a list, a map or a variant in it. Its leaves are decoded like any column, and hyparquet puts them together. */
export class NestedColumn implements ColumnReader {
  end = 0;
  private start = 0;
  private readonly column: SchemaNode;
  private readonly leaves: readonly Pages[];
  /** For each leaf, the rows from `start` that are decoded. A row's values are inside one array for each level. */
  private readonly decoded: unknown[][];

  /** `column` has only the leaves that are read. */
  constructor(column: SchemaNode, leaves: readonly Pages[]) {
    this.column = column;
    this.leaves = leaves;
    this.decoded = leaves.map(() => []);
  }

  async advanceTo(row: number): Promise<void> {
    while (this.end <= row) {
      let count = ROWS_AT_ONCE;
      for (const [i, pages] of this.leaves.entries()) {
        const rows = this.decoded[i];
        rows.splice(0, this.end - this.start);
        // The last row of a list may go on in the next page.
        const whole = (): number => rows.length - Number(pages.leaf.maxRepetition > 0 && pages.remaining > 0);
        while (whole() <= 0) decodePage(pages, await pages.next(), rows);
        count = Math.min(count, whole());
      }
      this.start = this.end;
      this.end += count;
    }
  }

  read(rows: Int32Array, base: number): ColumnVector {
    const parts = new Map<string, unknown[]>();
    for (const [i, { leaf }] of this.leaves.entries()) {
      // Assembling changes the arrays, and a row may be read both for a test and for itself.
      parts.set(
        leaf.path.at(-1)!.path.join('.'),
        Array.from(rows, (row) => copyArrays(this.decoded[i][base + row - this.start])),
      );
    }
    assembleNested(parts, this.column, DEFAULT_PARSERS);
    const assembled = parts.get(this.column.element.name)!;
    const values = new Array<unknown>(rows[rows.length - 1] - rows[0] + 1);
    for (let i = 0; i < rows.length; i++) values[rows[i] - rows[0]] = finishNested(assembled[i]);
    return vectorByRow(values, rows);
  }
}

function copyArrays(value: unknown): unknown {
  return Array.isArray(value) ? value.map(copyArrays) : value;
}

function decodePage(pages: Pages, count: number, rows: unknown[]): void {
  const { leaf } = pages;
  const { repetitions, definitions, values, codes: runs, present } = pages.decode();
  const codes = runs?.decodeAll(leaf.scratch.codes.take(present));
  const isKey = isMapKey(leaf.path.map(({ element }) => element));
  const shared: unknown[] | undefined = codes && values.arePrimitive && !values.numeric ? [] : undefined;
  const made = new Array<unknown>(present);
  for (let i = 0; i < present; i++) {
    const value = shared ? (shared[codes![i]] ??= values.at(codes![i])) : values.at(codes ? codes[i] : i);
    made[i] = isKey ? keyOf(value, leaf.where) : value;
  }
  // hyparquet only indexes the levels, so typed arrays serve.
  const levels = (array: Int32Array | undefined): number[] => (array?.subarray(0, count) ?? []) as number[];
  const assembled = assembleLists(rows, levels(definitions), levels(repetitions), made, leaf.path);
  if (assembled !== rows) for (const value of made) rows.push(value);
}
