import type { FileColumns } from '../../../core/parquet/file-columns.js';
import { chunkOf, type Footer, type GetRange, type RowGroup } from '../../../core/parquet/footer.js';
import { leavesOf, type LeafReading, type Reading } from '../../../core/parquet/reading.js';
import type { ColumnStatistics } from '../../../core/table/statistics.js';
import { ColumnBatch } from '../../pipeline/column-batch.js';
import { BATCH_ROWS, countingTo, readAll, type ColumnReader } from './column.js';
import { ComputedColumn, constantColumn } from './computed-columns.js';
import { ChunkBytes, type Ahead } from './fetching.js';
import { FlatColumn } from './flat-column.js';
import { NestedColumn } from './nested-column.js';
import { Pages } from './pages.js';
import { RowFilter } from './row-filter.js';
import { fieldFor, type PlannedColumn, type ScanPlan } from './scan-plan.js';
import { hasOnlyStructs, StructColumn } from './struct-column.js';

/** A batch of a wide table has fewer rows, since its strings are all made before the first row is. */
const BATCH_VALUES = 1 << 17;

export interface OpenFile {
  readonly name: string;
  readonly footer: Footer;
  readonly columns: FileColumns;
  readonly plan: ScanPlan;
  /** The positions in the file of the rows to leave out, in order. */
  readonly deleted: Float64Array | undefined;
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
    for (const column of file.plan.columns) {
      const { name, isTested, isProjected } = column;
      const leaves = new Map<LeafReading, Pages>();
      for (const [reading, leaf] of column.leaves) {
        const chunk = chunkOf(file.footer, group, leaf.node);
        const bytes = new ChunkBytes(file.get, chunk);
        (isTested || expectsRows ? wanted : this.deferred).push(bytes);
        leaves.set(reading, new Pages(leaf, chunk, bytes));
      }
      const reader = readerOf(column, leaves, group);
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
    const { deleted } = this.file;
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
      if (deleted) rows = liveRows(deleted, this.group.firstRow + start, rows.length, room);
      else if (conditions.length > 0) room.set(rows);
      if (conditions.length > 0) rows = filter.apply(room.subarray(0, rows.length), start);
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

function readerOf({ reading, where }: PlannedColumn, leaves: Map<LeafReading, Pages>, group: RowGroup): ColumnReader {
  if (reading.kind === 'index') return new ComputedColumn((row) => reading.valueAt(group.firstRow + row));
  if (!hasOnlyStructs(reading)) return new NestedColumn(reading, leaves, where);
  const flat = new Map([...leaves].map(([leaf, pages]) => [leaf, new FlatColumn(pages)]));
  const readerOfPart = (part: Reading): ColumnReader => {
    if (part.kind === 'constant') return constantColumn(part.value);
    const first = flat.get(leavesOf(part)[0])!;
    if (part.kind !== 'struct') return first;
    const fields = part.fields.map(([name, field]) => fieldFor(name, field));
    const children = part.fields.map(([, field]) => readerOfPart(field));
    return new StructColumn(fields, children, first, part.level);
  };
  return readerOfPart(reading);
}

/** Fills `room` with the rows from 0 to `count` that are not deleted. Row 0 is at `first` in the file. */
function liveRows(deleted: Float64Array, first: number, count: number, room: Int32Array): Int32Array {
  let length = 0;
  for (let row = 0, next = countBelow(first, deleted); row < count; row++) {
    if (next < deleted.length && deleted[next] === first + row) next++;
    else room[length++] = row;
  }
  return room.subarray(0, length);
}

function countBelow(limit: number, sorted: Int32Array | Float64Array): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}
