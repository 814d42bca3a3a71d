const [TRUE, FALSE, BYTE, I64, DOUBLE, BINARY, LIST, SET, STRUCT] = [1, 2, 3, 6, 7, 8, 9, 10, 12];

/** A struct's fields by id. An integer or a boolean is its value, and anything else is the position of its bytes. */
export type Fields = readonly (number | undefined)[];

/**
 * Reads Thrift's compact protocol, in which Parquet's footers and page headers are written. It builds only what is
 * asked for, because parsing a whole footer takes a cold worker longer than scanning a column of the file.
 */
export class Thrift {
  readonly bytes: Buffer;
  at: number;

  constructor(bytes: Buffer, at = 0) {
    this.bytes = bytes;
    this.at = at;
  }

  seek(at: number | undefined): this {
    this.at = required(at);
    return this;
  }

  /** The field `opened` is not passed over, but left for `open` to read. */
  struct(opened?: number, open?: () => void): Fields {
    const fields: number[] = [];
    for (let id = 0, head; (head = this.byte()) !== 0;) {
      const type = head & 15;
      id = head > 15 ? id + (head >> 4) : this.signed();
      if (type <= FALSE) fields[id] = Number(type === TRUE);
      else if (type <= I64) fields[id] = type === BYTE ? this.byte() : this.signed();
      else {
        fields[id] = this.at;
        if (id === opened) open!();
        else this.skip(type);
      }
    }
    return fields;
  }

  list<T>(readItem: () => T): T[] {
    const size = this.byte() >> 4;
    const items: T[] = [];
    for (let left = size === 15 ? this.unsigned() : size; left > 0; left--) items.push(readItem());
    return items;
  }

  binary(): Buffer {
    const length = this.unsigned();
    this.pass(length);
    return this.bytes.subarray(this.at - length, this.at);
  }

  byte(): number {
    if (this.at >= this.bytes.length) throw endsEarly();
    return this.bytes[this.at++];
  }

  /** A variable-length integer. It is exact up to 2^53. */
  unsigned(): number {
    let byte = this.byte();
    let value = byte & 127;
    for (let weight = 128; byte > 127; weight *= 128) {
      byte = this.byte();
      value += (byte & 127) * weight;
    }
    return value;
  }

  pass(length: number): void {
    if (!(length >= 0 && this.at + length <= this.bytes.length)) throw endsEarly();
    this.at += length;
  }

  private signed(): number {
    const value = this.unsigned();
    if (value <= 0x7fffffff) return (value >> 1) ^ -(value & 1);
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  }

  private skip(type: number): void {
    if (type === STRUCT) {
      for (let head; (head = this.byte()) !== 0;) {
        if (head <= 15) this.unsigned();
        if ((head & 15) > FALSE) this.skip(head & 15);
      }
    } else if (type === LIST || type === SET) {
      const head = this.byte();
      for (let left = head >> 4 === 15 ? this.unsigned() : head >> 4; left > 0; left--) this.skip(head & 15);
    } else if (type <= BYTE) this.byte();
    else if (type <= I64) while (this.byte() > 127);
    else if (type === DOUBLE) this.pass(8);
    else if (type === BINARY) this.pass(this.unsigned());
    else throw new Error('its metadata has a field of an unknown type');
  }
}

export function required<T>(field: T | undefined): T {
  if (field === undefined) throw new Error('its metadata lacks a field');
  return field;
}

export function endsEarly(): RangeError {
  return new RangeError('a part of it ends early');
}
