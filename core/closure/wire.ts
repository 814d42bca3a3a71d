import { Tag } from './format.js';

/** Below this length, copying a string in a loop is faster than calling Node's string codecs. */
const SHORT_STRING = 24;
/** How many bytes the reader decodes at once, to slice short ASCII strings from. */
const WINDOW = 4096;
const LONE_SURROGATE = /\p{Surrogate}/u;

/** Writes the primitives of a captured graph. Equal values always give equal bytes. */
export class WireWriter {
  #buffer = Buffer.allocUnsafe(128);
  #at = 0;

  get written(): Uint8Array {
    return this.#buffer.subarray(0, this.#at);
  }

  #reserve(size: number): void {
    if (this.#at + size <= this.#buffer.length) return;
    const larger = Buffer.allocUnsafe(Math.max(this.#at + size, this.#buffer.length * 2));
    this.#buffer.copy(larger, 0, 0, this.#at);
    this.#buffer = larger;
  }

  byte(value: number): void {
    this.#reserve(1);
    this.#buffer[this.#at++] = value;
  }

  /** A whole number below 2^32, seven bits to a byte. */
  varint(value: number): void {
    this.#reserve(5);
    for (; value > 127; value >>>= 7) this.#buffer[this.#at++] = value | 128;
    this.#buffer[this.#at++] = value;
  }

  tagged(tag: number, value: number): void {
    this.byte(tag);
    this.varint(value);
  }

  bytes(bytes: Uint8Array): void {
    this.varint(bytes.length);
    this.#reserve(bytes.length);
    this.#buffer.set(bytes, this.#at);
    this.#at += bytes.length;
  }

  /** Any primitive but a symbol. */
  primitive(value: unknown): void {
    if (typeof value === 'string') this.#string(value);
    else if (typeof value === 'number') this.#number(value);
    else if (typeof value === 'boolean') this.byte(value ? Tag.True : Tag.False);
    else if (typeof value !== 'bigint') this.byte(value === null ? Tag.Null : Tag.Undefined);
    else this.#text(Tag.BigInt, String(value), 'latin1');
  }

  #number(value: number): void {
    if (Object.is(value >>> 0, value)) return this.tagged(Tag.Uint32, value);
    this.byte(Tag.Double);
    this.#reserve(8);
    // NaN has many bit patterns. Always writing the same one keeps equal values equal as bytes.
    this.#at = this.#buffer.writeDoubleLE(Number.isNaN(value) ? NaN : value, this.#at);
  }

  #string(value: string): void {
    if (value.length < SHORT_STRING) {
      this.#reserve(SHORT_STRING + 2);
      const buffer = this.#buffer;
      let at = this.#at;
      let bits = 0;
      buffer[at++] = Tag.Ascii;
      buffer[at++] = value.length;
      for (let i = 0; i < value.length; i++) {
        const code = value.charCodeAt(i);
        buffer[at++] = code;
        bits |= code;
      }
      if (bits < 128) {
        this.#at = at;
        return;
      }
    }
    if (LONE_SURROGATE.test(value)) this.#text(Tag.Utf16, value, 'utf16le');
    else this.#text(Tag.Utf8, value, 'utf8');
  }

  #text(tag: number, value: string, encoding: BufferEncoding): void {
    const size = Buffer.byteLength(value, encoding);
    this.tagged(tag, size);
    this.#reserve(size);
    this.#at += this.#buffer.write(value, this.#at, size, encoding);
  }
}

export class WireReader {
  readonly #buffer: Buffer;
  #at = 0;
  #window = '';
  #windowStart = 0;

  constructor(buffer: Buffer) {
    this.#buffer = buffer;
  }

  byte(): number {
    return this.#buffer[this.#at++];
  }

  varint(): number {
    let value = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = this.#buffer[this.#at++];
      value |= (byte & 127) << shift;
      if (!(byte > 127)) return value >>> 0;
    }
  }

  bytes(): Uint8Array {
    const size = this.varint();
    const start = this.#advance(size);
    return this.#buffer.subarray(start, start + size);
  }

  /** Moves past the next `size` bytes, and returns the offset at which they start. */
  #advance(size: number): number {
    const start = this.#at;
    this.#at += size;
    return start;
  }

  /** The primitive that starts with `tag`, which has just been read. */
  primitive(tag: number): unknown {
    switch (tag) {
      case Tag.Uint32:
        return this.varint();
      case Tag.Double:
        return this.#buffer.readDoubleLE(this.#advance(8));
      case Tag.Ascii:
        return this.#ascii();
      case Tag.Utf8:
        return this.#text('utf8');
      case Tag.Utf16:
        return this.#text('utf16le');
      case Tag.BigInt:
        return BigInt(this.#text('latin1'));
      case Tag.Null:
        return null;
      default:
        return tag === Tag.Undefined ? undefined : tag === Tag.True;
    }
  }

  /**
   * Slicing a short string from an already decoded window of the input is several times faster than decoding it alone.
   */
  #ascii(): string {
    const size = this.#buffer[this.#at++];
    if (this.#at + size > this.#windowStart + this.#window.length) {
      this.#windowStart = this.#at;
      this.#window = this.#buffer.toString('latin1', this.#at, this.#at + WINDOW);
    }
    const start = this.#advance(size) - this.#windowStart;
    // V8 copies only very short slices. A longer one stays a view, which is slower to hash and to compare.
    return size < 13
      ? this.#window.slice(start, start + size)
      : this.#buffer.toString('latin1', this.#at - size, this.#at);
  }

  #text(encoding: BufferEncoding): string {
    const size = this.varint();
    const start = this.#advance(size);
    return this.#buffer.toString(encoding, start, start + size);
  }
}
