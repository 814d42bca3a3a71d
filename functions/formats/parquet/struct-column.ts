import type { SchemaNode } from '../../../core/parquet/schema.js';
import { ColumnBatch, RowLayout, type Field } from '../../pipeline/column-batch.js';
import { readAll, vectorByRow, type ColumnReader, type ColumnVector } from './column.js';
import type { FlatColumn } from './flat-column.js';

/** Whether a column is made only of structs and scalars, so that each leaf has one value for each row. */
export function hasOnlyStructs({ element, children }: SchemaNode): boolean {
  if (element.repetition_type === 'REPEATED') return false;
  return children.length === 0 || (!element.converted_type && !element.logical_type && children.every(hasOnlyStructs));
}

/** A struct of scalars and such structs. Its objects are built from its fields' vectors, as rows are. */
export class StructColumn implements ColumnReader {
  end = 0;
  private readonly layout: RowLayout;
  private readonly children: readonly (FlatColumn | StructColumn)[];
  private readonly level: number;

  /** The struct is there, and not null, where the definition level of its leaves is at least `level`. */
  constructor(fields: readonly Field[], children: readonly (FlatColumn | StructColumn)[], level: number) {
    this.layout = RowLayout.of(fields);
    this.children = children;
    this.level = level;
  }

  async advanceTo(row: number): Promise<void> {
    for (const child of this.children) await child.advanceTo(row);
    this.end = Math.min(...this.children.map(({ end }) => end));
  }

  read(rows: Int32Array, base: number): ColumnVector {
    const present = this.definedTo(this.level, rows, base);
    const values = new Array<unknown>(rows[rows.length - 1] - rows[0] + 1).fill(null);
    if (present.length > 0) {
      const objects = new ColumnBatch(this.layout, readAll(this.children, present, base), present).records();
      for (let i = 0; i < present.length; i++) values[present[i] - rows[0]] = objects[i];
    }
    return vectorByRow(values, rows);
  }

  /** The rows whose definition level is at least `level`. */
  definedTo(level: number, rows: Int32Array, base: number): Int32Array {
    return this.children[0].definedTo(level, rows, base);
  }
}
