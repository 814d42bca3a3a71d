import type { SchemaElement } from 'hyparquet';

/** Values as Parquet's plain encoding has them, whichever encoding they came in. A boolean takes a byte. */
export interface Stored {
  readonly bytes: Buffer;
  readonly count: number;
  /** The bytes that each value takes, or 0 if that varies. */
  readonly width: number;
  /** If the width varies, where each value starts and then ends. */
  readonly bounds?: Int32Array;
  /** Whether the values are byte arrays, in which a number is big-endian. */
  readonly isBinary: boolean;
}

const WIDTHS = { BOOLEAN: 1, INT32: 4, INT64: 8, INT96: 12, FLOAT: 4, DOUBLE: 8, BYTE_ARRAY: 0 };

export function layoutOf({ type, type_length: length = 0 }: SchemaElement): Pick<Stored, 'width' | 'isBinary'> {
  if (type !== 'FIXED_LEN_BYTE_ARRAY') return { width: WIDTHS[type!], isBinary: type === 'BYTE_ARRAY' };
  if (length <= 0) throw new Error('a column of fixed length has no length');
  return { width: length, isBinary: true };
}

export function startOf({ bounds, width }: Stored, index: number): number {
  return bounds === undefined ? index * width : bounds[2 * index];
}

export function endOf({ bounds, width }: Stored, index: number): number {
  return bounds === undefined ? (index + 1) * width : bounds[2 * index + 1];
}

export function bytesAt(stored: Stored, index: number): Buffer {
  return stored.bytes.subarray(startOf(stored, index), endOf(stored, index));
}

export function bigintAt(stored: Stored, index: number, isUnsigned = false): bigint {
  const { bytes, width, isBinary } = stored;
  if (isBinary) {
    const digits = bytesAt(stored, index);
    return BigInt.asIntN(digits.length * 8, BigInt(`0x0${digits.toString('hex')}`));
  }
  if (width === 4) return BigInt(isUnsigned ? bytes.readUInt32LE(index * 4) : bytes.readInt32LE(index * 4));
  return isUnsigned ? bytes.readBigUInt64LE(index * 8) : bytes.readBigInt64LE(index * 8);
}

/** The values' bytes as a typed array, which shares their memory if that is aligned. */
export function viewOf<T>(
  { bytes, count, width }: Stored,
  View: { new (buffer: ArrayBufferLike, offset: number, length: number): T; BYTES_PER_ELEMENT: number },
): T {
  const size = View.BYTES_PER_ELEMENT;
  const aligned = bytes.byteOffset % size === 0 ? bytes : new Uint8Array(bytes.subarray(0, count * width));
  return new View(aligned.buffer, aligned.byteOffset, (count * width) / size);
}
