import { chunkOf, type Footer, type GetRange, type RowGroup } from '../../../core/parquet/footer.js';
import type { SchemaNode } from '../../../core/parquet/schema.js';
import type { ColumnStatistics } from '../../../core/table/statistics.js';
import { ColumnBatch, type Field } from '../../pipeline/column-batch.js';
import { BATCH_ROWS, countingTo, readAll, type ColumnReader } from './column.js';
import { ChunkBytes, type Ahead } from './fetching.js';
import { FlatColumn } from './flat-column.js';
import { NestedColumn } from './nested-column.js';
import { Pages } from './pages.js';
import { RowFilter } from './row-filter.js';
import { fieldFor, type ScanPlan } from './scan-plan.js';
import { hasOnlyStructs, StructColumn } from './struct-column.js';

/** A batch of a wide table has fewer rows, since its strings are all made before the first row is. */
const BATCH_VALUES = 1 << 17;

export interface OpenFile {
  readonly name: string;
  readonly footer: Footer;
  readonly plan: ScanPlan;
  readonly get: GetRange;
}

/** Reads one row group. Making it starts to fetch its chunks. */
export class GroupScan {
  readonly file: OpenFile;
  readonly group: RowGroup;
  private readonly ahead: Ahead;
  private readonly tested = new Map<string, ColumnReader>();
  private readonly projected: ColumnReader[] = [];
  /** The chunks that are not fetched until a row passes. */
  private readonly deferred: ChunkBytes[] = [];

  /** If `expectsRows` is false, only the columns of the test are fetched at first. */
  constructor(file: OpenFile, group: RowGroup, ahead: Ahead, expectsRows: boolean) {
    this.file = file;
    this.group = group;
    this.ahead = ahead;
    const wanted: ChunkBytes[] = [];
    for (const { name, node, leaves, isTested, isProjected } of file.plan.columns) {
      const parts = leaves.map((leaf) => {
        const chunk = chunkOf(file.footer, group, leaf.path.at(-1)!);
        const bytes = new ChunkBytes(file.get, chunk);
        (isTested || expectsRows ? wanted : this.deferred).push(bytes);
        return new Pages(leaf, chunk, bytes);
      });
      const reader = hasOnlyStructs(node) ? readerOfStructs(node, parts, 0) : new NestedColumn(node, parts);
      if (isTested) this.tested.set(name, reader);
      if (isProjected) this.projected.push(reader);
    }
    ChunkBytes.request(wanted, ahead);
  }

  /** Waits for the columns of the test, and tells all the values of those that have small dictionaries. */
  async dictionaries(): Promise<(name: string) => ColumnStatistics['values']> {
    for (const reader of this.tested.values()) await reader.advanceTo(0);
    return (name) => {
      const reader = this.tested.get(name);
      return reader instanceof FlatColumn ? (reader.possibleValues() as ColumnStatistics['values']) : undefined;
    };
  }

  /**
   * A batch never crosses the end of a page, so that each of its vectors is one page as it was decoded. Batches start at
   * `firstRows` and double.
   */
  async *batches(firstRows: number): AsyncGenerator<ColumnBatch> {
    const { conditions, layout } = this.file.plan;
    const filter = new RowFilter(conditions, this.tested);
    const size = Math.min(BATCH_ROWS, this.group.rows, Math.ceil(BATCH_VALUES / this.projected.length));
    const room = new Int32Array(size);
    for (let start = 0, end; start < this.group.rows; start = end) {
      end = Math.min(start + Math.min(size, firstRows + start), this.group.rows);
      for (const reader of this.tested.values()) {
        if (reader.end <= start) await reader.advanceTo(start);
        end = Math.min(end, reader.end);
      }
      let rows = countingTo(size).subarray(0, end - start);
      if (conditions.length > 0) {
        room.set(rows);
        rows = filter.apply(room.subarray(0, rows.length), start);
      }
      if (rows.length > 0 && this.deferred.length > 0) ChunkBytes.request(this.deferred.splice(0), this.ahead);
      while (rows.length > 0) {
        let limit = end;
        for (const reader of this.projected) {
          if (reader.end <= start + rows[0]) await reader.advanceTo(start + rows[0]);
          limit = Math.min(limit, reader.end);
        }
        const some = limit === end ? rows : rows.subarray(0, countBelow(limit - start, rows));
        yield new ColumnBatch(layout, readAll(this.projected, some, start), some);
        rows = rows.subarray(some.length);
      }
    }
  }
}

/** Takes the node's leaves from the front of `leaves`. `above` counts the structs around it that may be null. */
function readerOfStructs(node: SchemaNode, leaves: Pages[], above: number): FlatColumn | StructColumn {
  if (node.children.length === 0) return new FlatColumn(leaves.shift()!);
  const level = above + Number(node.element.repetition_type !== 'REQUIRED');
  const fields: Field[] = [];
  const children = node.children.map((child) => {
    fields.push(fieldFor(child, leaves[0].leaf));
    return readerOfStructs(child, leaves, level);
  });
  return new StructColumn(fields, children, level);
}

function countBelow(limit: number, sorted: Int32Array): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}
