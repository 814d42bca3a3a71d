import { leavesOf, type Reading } from '../../../core/parquet/reading.js';
import { ColumnBatch, RowLayout, type Field } from '../../pipeline/column-batch.js';
import { readAll, vectorByRow, type ColumnReader, type ColumnVector } from './column.js';
import type { FlatColumn } from './flat-column.js';

/** Whether a column is made only of structs and scalars, so that each leaf has one value for each row. */
export function hasOnlyStructs(reading: Reading): boolean {
  if (reading.kind !== 'struct') return reading.kind === 'leaf' || reading.kind === 'constant';
  return reading.fields.every(([, field]) => hasOnlyStructs(field)) && leavesOf(reading)[0].node.repetition === 0;
}

/** A struct of scalars and such structs. Its objects are built from its fields' vectors, as rows are. */
export class StructColumn implements ColumnReader {
  end = 0;
  private readonly layout: RowLayout;
  private readonly children: readonly ColumnReader[];
  private readonly guide: FlatColumn;
  private readonly level: number;

  /** The struct is there, and not null, where the definition level of `guide`, one of its leaves, is at least `level`. */
  constructor(fields: readonly Field[], children: readonly ColumnReader[], guide: FlatColumn, level: number) {
    this.layout = RowLayout.of(fields);
    this.children = children;
    this.guide = guide;
    this.level = level;
  }

  async advanceTo(row: number): Promise<void> {
    const readers = [this.guide, ...this.children];
    for (const reader of readers) await reader.advanceTo(row);
    this.end = Math.min(...readers.map(({ end }) => end));
  }

  read(rows: Int32Array, base: number): ColumnVector {
    const present = this.guide.definedTo(this.level, rows, base);
    const values = new Array<unknown>(rows[rows.length - 1] - rows[0] + 1).fill(null);
    if (present.length > 0) {
      const objects = new ColumnBatch(this.layout, readAll(this.children, present, base), present).records();
      for (let i = 0; i < present.length; i++) values[present[i] - rows[0]] = objects[i];
    }
    return vectorByRow(values, rows);
  }
}
