import { decodeColumns, FrameEncoder } from '../../../core/codec/codec.js';
import type { Frame } from '../../../core/codec/frame.js';
import type { Comparator } from '../../../core/keys/compare.js';
import type { Workspace } from '../../worker/partition-scope.js';
import { FrameBuckets } from './frame-buckets.js';

export type Columns = unknown[][];

/** A batch ends early once this much has been decoded for it. */
const BATCH_BYTES = 4 << 20;

interface Cursor {
  readonly run: number;
  readonly frames: Iterator<Frame, void>;
  /** The first key of each frame still to be read, or undefined for a key that is not a number. */
  readonly firstKeys: Iterator<number | undefined, undefined>;
  /** Undefined until a row of the next frame is wanted. */
  columns: Columns | undefined;
  row: number;
  key: unknown;
}

/** Sorted sequences of rows on disk, and their stable merge: of equal rows, the earlier run's comes first. */
export class SortedRuns {
  private readonly space: Workspace;
  private readonly frames: FrameBuckets;
  private readonly encoder: FrameEncoder;
  private readonly keyColumn: number;
  private readonly firstKeys: (number | undefined)[][] = [];

  constructor(space: Workspace, keyColumn: number) {
    this.space = space;
    this.keyColumn = keyColumn;
    this.encoder = new FrameEncoder(space.classes);
    this.frames = new FrameBuckets(space);
    this.frames.spill();
  }

  add(rows: Iterable<Columns>): void {
    const run = this.firstKeys.length;
    this.firstKeys.push([]);
    for (const columns of rows) {
      let row = 0;
      for (const frame of this.encoder.encodeAll(columns)) {
        const key = columns[this.keyColumn][row];
        this.firstKeys[run].push(typeof key === 'number' ? key : undefined);
        this.frames.append(run, frame);
        row += frame.length;
      }
    }
  }

  /**
   * Merges the runs. One row may be a large group, so a frame whose first key is known is not decoded until that row is
   * the next to be output.
   */
  *merge(compare: Comparator<unknown>): Generator<Columns> {
    const { keyColumn, space } = this;
    let decodedBytes = 0;
    const decode = (cursor: Cursor): Columns => {
      const frame = cursor.frames.next().value!;
      decodedBytes += frame.bytes.length;
      return (cursor.columns = decodeColumns(frame, space.classes));
    };
    const advance = (cursor: Cursor): boolean => {
      if (cursor.columns !== undefined && ++cursor.row < cursor.columns[0].length) {
        cursor.key = cursor.columns[keyColumn][cursor.row];
        return true;
      }
      const { done, value } = cursor.firstKeys.next();
      cursor.columns = undefined;
      cursor.row = 0;
      if (!done) cursor.key = value ?? decode(cursor)[keyColumn][0];
      return !done;
    };
    const order: Comparator<Cursor> = (a, b) => compare(a.key, b.key) || a.run - b.run;
    // A sorted array is a valid heap.
    const heap = this.firstKeys
      .map((keys, run): Cursor => {
        return {
          run,
          frames: this.frames.take(run),
          firstKeys: keys.values(),
          columns: undefined,
          row: 0,
          key: undefined,
        };
      })
      .filter(advance)
      .sort(order);
    while (heap.length > 0) {
      let out: Columns | undefined;
      decodedBytes = 0;
      for (let room = space.memory.check(); room > 0 && heap.length > 0 && decodedBytes < BATCH_BYTES; room--) {
        const least = heap[0];
        const columns = least.columns ?? decode(least);
        out ??= columns.map(() => []);
        for (let column = 0; column < out.length; column++) out[column].push(columns[column][least.row]);
        const moved = advance(least) ? least : heap.pop()!;
        if (heap.length > 0) siftDown(heap, moved, order);
      }
      yield out!;
    }
    this.frames.close();
  }
}

/** Puts a cursor in the place of the heap's root and restores the order. */
function siftDown(heap: Cursor[], cursor: Cursor, order: Comparator<Cursor>): void {
  let at = 0;
  for (let child = 1; child < heap.length; child = 2 * at + 1) {
    if (child + 1 < heap.length && order(heap[child + 1], heap[child]) < 0) child++;
    if (order(cursor, heap[child]) < 0) break;
    heap[at] = heap[child];
    at = child;
  }
  heap[at] = cursor;
}
