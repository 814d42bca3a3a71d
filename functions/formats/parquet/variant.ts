// Decodes the binary form of a VARIANT.
import { endsEarly } from '../../../core/parquet/thrift.js';
import type { ValueType } from '../../../core/parquet/value-types.js';
import type { ExactValues } from '../../../core/protocol/file-settings.js';
import { Unsupported } from '../../../core/parquet/input-errors.js';
import { setField } from './set-field.js';
import { textOf, Values } from './values.js';

const [PRIMITIVE, SHORT_STRING, OBJECT] = [0, 1, 2];
const MAX_DEPTH = 500;

/** Reads the values of one row, which share its dictionary of names. */
export class VariantDecoder {
  private readonly metadata: Buffer;
  private readonly exact: ExactValues;
  private readonly where: string;
  private readonly names: string[] = [];
  /** Each value takes a byte or more. Offsets that point at the same bytes could otherwise make any number of values. */
  private budget = 0;

  constructor(metadata: Buffer, exact: ExactValues, where: string) {
    if ((metadata[0] & 15) !== 1) throw new Unsupported(`a variant of version ${metadata[0] & 15}`);
    this.metadata = metadata;
    this.exact = exact;
    this.where = where;
  }

  decode(bytes: Buffer): unknown {
    this.budget = bytes.length;
    return this.valueAt(bytes, 0, 0);
  }

  /** As in JSON, an integer is a bigint only where a number would round it, unless the reader asks for bigints. */
  int64(value: bigint): number | bigint {
    return this.exact.int64 !== 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value;
  }

  private valueAt(bytes: Buffer, at: number, depth: number): unknown {
    if (depth > MAX_DEPTH) throw new Unsupported(`a variant of over ${MAX_DEPTH} levels`);
    if (this.budget-- <= 0) throw endsEarly();
    const basic = bytes.readUInt8(at) & 3;
    const header = bytes[at++] >> 2;
    if (basic === PRIMITIVE) return this.primitive(header, bytes, at);
    if (basic === SHORT_STRING) return textOf(bytes, at, within(bytes, at + header));
    const offsetSize = (header & 3) + 1;
    const idSize = basic === OBJECT ? ((header >> 2) & 3) + 1 : 0;
    const countSize = header & (basic === OBJECT ? 16 : 4) ? 4 : 1;
    const count = bytes.readUIntLE(at, countSize);
    const ids = at + countSize;
    const offsets = ids + count * idSize;
    const values = within(bytes, offsets + (count + 1) * offsetSize);
    const item = (i: number): unknown =>
      this.valueAt(bytes, values + bytes.readUIntLE(offsets + i * offsetSize, offsetSize), depth + 1);
    if (basic !== OBJECT) return Array.from({ length: count }, (_, i) => item(i));
    const object = {};
    for (let i = 0; i < count; i++) setField(object, this.nameOf(bytes.readUIntLE(ids + i * idSize, idSize)), item(i));
    return object;
  }

  private nameOf(id: number): string {
    if (this.names[id] !== undefined) return this.names[id];
    const { metadata } = this;
    const size = (metadata[0] >> 6) + 1;
    const count = metadata.readUIntLE(1, size);
    if (id >= count) throw new Error('a variant has a field with no name');
    const boundOf = (i: number): number => 1 + (count + 2) * size + metadata.readUIntLE(1 + (i + 1) * size, size);
    return (this.names[id] = textOf(metadata, boundOf(id), within(metadata, boundOf(id + 1))));
  }

  private primitive(type: number, bytes: Buffer, at: number): unknown {
    const { decimals, timestamps } = this.exact;
    const slice = (start: number, length: number): Buffer => bytes.subarray(start, within(bytes, start + length));
    const convert = (value: Buffer, as: ValueType, isBinary = false): unknown =>
      new Values({ bytes: value, count: 1, width: value.length, isBinary }, as, this.where).at(0);
    switch (type) {
      case 0:
        return null;
      case 1:
      case 2:
        return type === 1;
      case 3:
      case 4:
      case 5:
        return bytes.readIntLE(at, 1 << (type - 3));
      case 6:
        return this.int64(bytes.readBigInt64LE(at));
      case 7:
        return bytes.readDoubleLE(at);
      case 8:
      case 9:
      case 10: {
        const scale = bytes[at];
        const digits = Buffer.from(slice(at + 1, 4 << (type - 8))).reverse();
        const as = decimals === 'string' ? 'decimalText' : 'decimal';
        return convert(digits, { kind: as, scale, places: scale }, true);
      }
      case 11:
        return convert(slice(at, 4), { kind: 'time', unit: 'DAYS' });
      case 12:
      case 13:
      case 18:
      case 19: {
        const kind = timestamps === 'bigint' ? 'nanos' : 'time';
        return convert(slice(at, 8), { kind, unit: type < 18 ? 'MICROS' : 'NANOS' });
      }
      case 14:
        return bytes.readFloatLE(at);
      case 15:
        return Buffer.from(slice(at + 4, bytes.readUInt32LE(at)));
      case 16:
        return textOf(bytes, at + 4, within(bytes, at + 4 + bytes.readUInt32LE(at)));
      case 17:
        return convert(slice(at, 8), { kind: 'span', unit: 'micros' });
      case 20:
        return convert(slice(at, 16), { kind: 'uuid' }, true);
      default:
        throw new Unsupported(`a variant with a value of type ${type}`);
    }
  }
}

function within(bytes: Buffer, end: number): number {
  if (end > bytes.length) throw endsEarly();
  return end;
}
