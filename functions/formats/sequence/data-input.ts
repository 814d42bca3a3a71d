import { isUtf8 } from 'node:buffer';

/** Reads the big-endian numbers and the strings that Hadoop writes. */
export class DataInput {
  /** How many bytes have been read. */
  position = 0;
  private readonly buffer: Buffer;

  constructor(buffer: Buffer) {
    this.buffer = buffer;
  }

  get isAtEnd(): boolean {
    return this.position === this.buffer.length;
  }

  bytes(count: number): Buffer {
    return this.buffer.subarray(this.skip(count), this.position);
  }

  signed(size: 1 | 2 | 4): number {
    return this.buffer.readIntBE(this.skip(size), size);
  }

  long(): bigint {
    return this.buffer.readBigInt64BE(this.skip(8));
  }

  /** One byte for a small number. Otherwise the first byte gives the sign and how many follow. */
  variableLong(): bigint {
    const first = this.signed(1);
    if (first >= -112) return BigInt(first);
    const isNegative = first < -120;
    const magnitude = BigInt(`0x${this.bytes((isNegative ? -120 : -112) - first).toString('hex')}`);
    return isNegative ? ~magnitude : magnitude;
  }

  variableInt(): number {
    return this.buffer[this.position] < 0x80 ? this.buffer[this.position++] : Number(this.variableLong());
  }

  text(): string {
    const start = this.skip(this.variableInt());
    const text = this.buffer.toString('utf8', start, this.position);
    if (text.includes('\ufffd') && !isUtf8(this.buffer.subarray(start, this.position))) {
      throw new Error('a Text is not valid UTF-8');
    }
    return text;
  }

  private skip(count: number): number {
    if (!(count >= 0 && this.position + count <= this.buffer.length)) throw new RangeError('it ends too early');
    const start = this.position;
    this.position += count;
    return start;
  }
}
