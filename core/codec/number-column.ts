import type { ByteWriter } from './bytes.js';
import { ColumnType } from './column-type.js';

/** Writes `count` numbers that lie `stride` apart, from `start`, as a column of the narrowest type that holds them. */
export function writeNumbers(
  out: ByteWriter,
  numbers: Float64Array,
  start: number,
  stride: number,
  count: number,
): void {
  const end = start + stride * count;
  const type = narrowestType(numbers, start, stride, end);
  out.byte(type);
  const at = out.reserve(count * bytesOf(type));
  if (type === ColumnType.Uint8) writeUint8(out.view, at, numbers, start, stride, end);
  else if (type === ColumnType.Int32) writeInt32(out.view, at, numbers, start, stride, end);
  else writeFloat64(out.view, at, numbers, start, stride, end);
}

/** The size of one number in a column of this type. */
export function bytesOf(type: ColumnType): number {
  return type === ColumnType.Uint8 ? 1 : type === ColumnType.Int32 ? 4 : 8;
}

// Each loop is a function of its own, so that V8 need not compile them all again when the first column of a new type
// comes.

function narrowestType(numbers: Float64Array, from: number, stride: number, end: number): ColumnType {
  let bits = 0;
  for (; from < end; from += stride) {
    const n = numbers[from];
    if ((n | 0) !== n || Object.is(n, -0)) break;
    bits |= n;
  }
  return from < end ? ColumnType.Float64 : bits >>> 8 === 0 ? ColumnType.Uint8 : ColumnType.Int32;
}

function writeUint8(
  view: DataView,
  at: number,
  numbers: Float64Array,
  from: number,
  stride: number,
  end: number,
): void {
  for (; from < end; from += stride) view.setUint8(at++, numbers[from]);
}

function writeInt32(
  view: DataView,
  at: number,
  numbers: Float64Array,
  from: number,
  stride: number,
  end: number,
): void {
  for (; from < end; from += stride, at += 4) view.setInt32(at, numbers[from], true);
}

function writeFloat64(
  view: DataView,
  at: number,
  numbers: Float64Array,
  from: number,
  stride: number,
  end: number,
): void {
  for (; from < end; from += stride, at += 8) view.setFloat64(at, numbers[from], true);
}

/** Reads the numbers at the positions in `rows`, from a column whose content starts at `at`. */
export function readNumbers(view: DataView, at: number, type: ColumnType, rows: Int32Array): number[] {
  if (type === ColumnType.Uint8) return readUint8(view, at, rows);
  return type === ColumnType.Int32 ? readInt32(view, at, rows) : readFloat64(view, at, rows);
}

function readUint8(view: DataView, at: number, rows: Int32Array): number[] {
  const numbers = new Array<number>(rows.length);
  for (let i = 0; i < rows.length; i++) numbers[i] = view.getUint8(at + rows[i]);
  return numbers;
}

function readInt32(view: DataView, at: number, rows: Int32Array): number[] {
  const numbers = new Array<number>(rows.length);
  for (let i = 0; i < rows.length; i++) numbers[i] = view.getInt32(at + rows[i] * 4, true);
  return numbers;
}

function readFloat64(view: DataView, at: number, rows: Int32Array): number[] {
  const numbers = new Array<number>(rows.length);
  for (let i = 0; i < rows.length; i++) numbers[i] = view.getFloat64(at + rows[i] * 8, true);
  return numbers;
}
