// Columns whose values are not in the file's pages.
import { BATCH_ROWS, vectorByRow, type ColumnReader, type ColumnVector } from './column.js';

const ZEROS = new Int32Array(BATCH_ROWS);

export function copyOf(value: unknown): unknown {
  return value instanceof Date ? new Date(value) : value instanceof Buffer ? Buffer.from(value) : value;
}

/** Works out each row's value from its position in the row group. */
export class ComputedColumn implements ColumnReader {
  readonly end = Infinity;
  private readonly valueAt: (row: number) => unknown;

  constructor(valueAt: (row: number) => unknown) {
    this.valueAt = valueAt;
  }

  async advanceTo(): Promise<void> {}

  read(rows: Int32Array, base: number): ColumnVector {
    const values = new Array<unknown>(rows[rows.length - 1] - rows[0] + 1);
    for (const row of rows) values[row - rows[0]] = this.valueAt(base + row);
    return vectorByRow(values, rows);
  }
}

/** The vector is a dictionary of one entry. It holds a Date as its milliseconds, as any column of times does. */
export function constantColumn(value: unknown): ColumnReader {
  if (value instanceof Buffer) return new ComputedColumn(() => copyOf(value));
  const values = [value instanceof Date ? value.getTime() : value];
  const vector = { values, codes: ZEROS, offset: 0, nullCode: 1, dictionary: { count: 1 } };
  return { end: Infinity, advanceTo: async () => {}, read: () => vector };
}
