import { isUtf8 } from 'node:buffer';

/** Values such as null take no bytes, so the length of a block does not limit how many it may claim to hold. */
const MAX_EMPTY_VALUES = 1 << 20;

export class EndOfInput extends Error {
  constructor() {
    super('it ends too early');
  }
}

/** Reads Avro's binary encoding. Every length is checked against the bytes that are left. */
export class AvroInput {
  readonly buffer: Buffer;
  at: number;
  private emptyValues = 0;

  constructor(buffer: Buffer, at = 0) {
    this.buffer = buffer;
    this.at = at;
  }

  /** Moves past `length` bytes, and returns where they start. */
  advance(length: number): number {
    const { at } = this;
    if (length < 0) throw new Error('a length is negative');
    if (length > this.buffer.length - at) throw new EndOfInput();
    this.at = at + length;
    return at;
  }

  /** A bigint only if it is not a safe integer. */
  long(): number | bigint {
    let low = 0;
    for (let shift = 0; shift < 28; shift += 7) {
      const byte = this.byte();
      low |= (byte & 127) << shift;
      if (byte < 128) return (low >>> 1) ^ -(low & 1);
    }
    let high = 0;
    for (let factor = 1, byte = 128; byte >= 128; factor *= 128) {
      byte = this.byte();
      if (factor === 2 ** 35 && byte > 1) throw new Error('an integer has over 64 bits');
      high += (byte & 127) * factor;
    }
    const isNegative = low & 1;
    const magnitude = high * 2 ** 27 + (low >>> 1) + isNegative;
    if (magnitude <= Number.MAX_SAFE_INTEGER) return isNegative ? -magnitude : magnitude;
    const large = (BigInt(high) << 27n) + BigInt(low >>> 1);
    return isNegative ? ~large : large;
  }

  int(): number {
    const value = this.long();
    if (typeof value !== 'number' || (value | 0) !== value) throw new Error('an int or a length has over 32 bits');
    return value;
  }

  boolean(): boolean {
    const byte = this.byte();
    if (byte > 1) throw new Error('a boolean is neither 0 nor 1');
    return byte === 1;
  }

  /** The result shares the input's memory. */
  bytes(length = this.int()): Buffer {
    return this.buffer.subarray(this.advance(length), this.at);
  }

  string(): string {
    const start = this.advance(this.int());
    const text = this.buffer.toString(undefined, start, this.at);
    if (text.includes('\ufffd') && !isUtf8(this.buffer.subarray(start, this.at)))
      throw new Error('a string is not valid UTF-8');
    return text;
  }

  /** The choice among a union's branches or an enum's symbols. */
  oneOf<T>(choices: readonly T[]): T {
    const choice = choices[this.int()];
    if (choice === undefined) throw new Error('a union or an enum has no such choice');
    return choice;
  }

  /** How many items the next run of an array or a map has. The last run has none. */
  runLength(areEmpty: boolean): number {
    const count = this.int();
    // A negative count is followed by the run's size in bytes.
    if (count < 0) this.int();
    return this.checkCount(Math.abs(count), areEmpty);
  }

  checkCount(count: number, areEmpty: boolean): number {
    if (!areEmpty && count > this.buffer.length - this.at) throw new EndOfInput();
    if (areEmpty && (this.emptyValues += count) > MAX_EMPTY_VALUES)
      throw new Error(`a block has over ${MAX_EMPTY_VALUES} values that take no bytes`);
    return count;
  }

  private byte(): number {
    if (this.at >= this.buffer.length) throw new EndOfInput();
    return this.buffer[this.at++];
  }
}
