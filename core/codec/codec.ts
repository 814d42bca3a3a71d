import { compressIfWorthwhile, decompress } from '../compression.js';
import type { ClassTable } from './class-table.js';
import { ColumnDecoder } from './column-decoder.js';
import { ColumnEncoder } from './column-encoder.js';
import { Frame } from './frame.js';
import { generalFormat, type RowBuffer } from './row-buffer.js';

const FRAME_BYTES = 64 << 10;
const FIRST_FRAME_ROWS = 16;
const MAX_FRAME_ROWS = 4096;
/** Rows that are all numbers cost the garbage collector nothing while they wait, so their frames are this much larger. */
const NUMERIC_FRAME_SCALE = 3;
/** After a frame that did not compress well, this many frames are written without trying to compress them. */
const FRAMES_TO_SKIP = 15;
/** Roughly what a decoded value costs V8 beyond its content. */
const HEAP_BYTES_PER_CELL = 24;

/**
 * Encodes one stream of records as frames. It adapts the rows per frame to the size of the records and to nothing else,
 * so the same records always give the same frames.
 */
export class FrameEncoder {
  /** The mean encoded size of a row in the latest frame, before compression. */
  rowBytes = FRAME_BYTES / FIRST_FRAME_ROWS;
  /** How many rows the next frame should have. */
  frameRows = FIRST_FRAME_ROWS;
  private readonly columns: ColumnEncoder;
  private readonly compress: boolean;
  private framesToSkip = 0;
  private rawBytes = 0;

  constructor(classes: ClassTable, compress = false) {
    this.columns = new ColumnEncoder(classes);
    this.compress = compress;
  }

  /** An estimate of the memory that everything encoded so far takes once decoded. */
  get decodedBytes(): number {
    return this.rawBytes + this.columns.cells * HEAP_BYTES_PER_CELL;
  }

  /** Encodes columns of equal length. */
  encode(columns: readonly (readonly unknown[])[], bucket = 0): Frame {
    this.columns.out.length = 0;
    for (const column of columns) this.columns.write(column);
    return this.frame(columns[0].length, columns.length, bucket);
  }

  /** Gives the frame that `encode` would give for the rows' columns. */
  encodeRows(rows: RowBuffer, bucket: number): Frame {
    this.columns.out.length = 0;
    try {
      this.columns.writeRows(rows);
    } catch (error) {
      // Only whole records show where in a record the fault lies.
      rows.convert(generalFormat(rows.format.layouts.length));
      this.encode(rows.others);
      throw error;
    }
    const { layouts, others } = rows.format;
    return this.frame(rows.length, layouts.length, bucket, others === 0 ? NUMERIC_FRAME_SCALE : 1);
  }

  private frame(length: number, width: number, bucket: number, scale = 1): Frame {
    const { out } = this.columns;
    this.rawBytes += out.length;
    this.rowBytes = Math.max(1, out.length / Math.max(1, length));
    const fitting = Math.min(Math.ceil(FRAME_BYTES / this.rowBytes), MAX_FRAME_ROWS);
    this.frameRows = Math.min(fitting * scale, this.frameRows * 4);

    const raw = out.buffer.subarray(0, out.length);
    const compressed = this.tryToCompress(raw);
    return Frame.create(compressed ?? raw, { length, bucket, width, compressed: !!compressed });
  }

  /** Encodes columns of any length as frames of a good size. */
  *encodeAll(columns: readonly (readonly unknown[])[]): Generator<Frame> {
    for (let start = 0; start < columns[0].length;) {
      const end = start + this.frameRows;
      yield this.encode(columns.map((column) => column.slice(start, end)));
      start = end;
    }
  }

  private tryToCompress(raw: Buffer): Buffer | undefined {
    if (!this.compress || this.framesToSkip-- > 0) return undefined;
    const compressed = compressIfWorthwhile(raw);
    if (compressed === undefined && raw.length > 4096) this.framesToSkip = FRAMES_TO_SKIP;
    return compressed;
  }
}

function decoderOf(frame: Frame, classes: ClassTable): ColumnDecoder {
  return new ColumnDecoder(frame.compressed ? decompress(frame.body) : frame.body, classes);
}

/** Makes the values of the rows at some ascending positions. It can be called once. */
export type ValuePicker = (positions: Int32Array) => unknown[];

/** The keys of a frame of pairs, for a reader that may want only some of the values. */
export function decodeKeys(frame: Frame, classes: ClassTable): [keys: unknown[], pick: ValuePicker] {
  const decoder = decoderOf(frame, classes);
  return [decoder.read(frame.length), (positions) => decoder.read(frame.length, positions)];
}

export function decodeColumns(frame: Frame, classes: ClassTable): unknown[][] {
  const decoder = decoderOf(frame, classes);
  const columns: unknown[][] = [];
  for (let i = 0; i < frame.width; i++) columns.push(decoder.read(frame.length));
  return columns;
}

/** A frame's records, with keys and values put back together as pairs. */
export function decodeRecords(frame: Frame, classes: ClassTable): unknown[] {
  const [first, second] = decodeColumns(frame, classes);
  return second === undefined ? first : first.map((key, i) => [key, second[i]]);
}
