import type { LeafReading, Reading } from '../../../core/parquet/reading.js';
import { assemblerOf, type Assemble } from './assemble.js';
import { vectorByRow, type ColumnReader, type ColumnVector } from './column.js';
import { LeafCursor } from './leaf-cursor.js';
import type { Pages } from './pages.js';

/** Nested values take far more memory than their pages. */
const ROWS_AT_ONCE = 2048;

/** A column with a list, a map or a variant in it. Only the rows that are read are put together. */
export class NestedColumn implements ColumnReader {
  end = 0;
  private readonly cursors: readonly LeafCursor[];
  private readonly assemble: Assemble;

  /** `where` names the file and the column. */
  constructor(reading: Reading, leaves: ReadonlyMap<LeafReading, Pages>, where: string) {
    const cursors = new Map([...leaves].map(([leaf, pages]) => [leaf, new LeafCursor(pages)]));
    this.cursors = [...cursors.values()];
    this.assemble = assemblerOf(reading, cursors, where);
  }

  async advanceTo(row: number): Promise<void> {
    if (row < this.end) return;
    let end = row + ROWS_AT_ONCE;
    for (const cursor of this.cursors) end = Math.min(end, await cursor.load(row));
    this.end = end;
  }

  read(rows: Int32Array, base: number): ColumnVector {
    const { cursors, assemble } = this;
    const values = new Array<unknown>(rows[rows.length - 1] - rows[0] + 1);
    for (let i = 0; i < rows.length; i++) {
      if (i === 0 || rows[i] !== rows[i - 1] + 1) for (const cursor of cursors) cursor.seek(base + rows[i]);
      values[rows[i] - rows[0]] = assemble();
      for (const cursor of cursors) cursor.endRow();
    }
    return vectorByRow(values, rows);
  }
}
