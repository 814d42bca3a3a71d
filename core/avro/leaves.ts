// Reads the values that are not nested, by the rules that Parquet's follow.
import { MayflyError } from '../errors.js';
import { decimalText } from '../parquet/decimals.js';
import { calendarShift, DAY_MS } from '../parquet/times.js';
import type { LegacyCalendar } from '../parquet/writer-notes.js';
import type { ExactValues } from '../protocol/file-settings.js';
import { valueOfScalar } from '../table/scalars.js';
import type { DataType } from '../table/schema.js';
import type { AvroInput } from './input.js';
import type { AvroLeaf } from './schema.js';

export type Read<T = unknown> = (input: AvroInput) => T;

export interface LeafSettings extends ExactValues {
  /** Gives every int and long as it is stored, whatever its logical type: a number if that is exact, or else a bigint. */
  readonly rawIntegers?: boolean;
  readonly calendar?: LegacyCalendar;
}

const MAX_DATE_MS = 8.64e15;
const UNITS_PER_MS = { millis: 1, micros: 1e3, nanos: 1e6 } as const;
/** Enough for the greatest precision that a schema may have. */
const MAX_DECIMAL_BYTES = 512;

/** The kinds that a table's column may have, where one of its files has a narrower kind. */
const WIDER: Partial<Record<DataType['kind'], readonly DataType['kind'][]>> = {
  integer: ['float', 'double', 'decimal'],
  float: ['double'],
  decimal: ['double'],
  date: ['timestamp'],
  uuid: ['string'],
};

/** Reads a leaf as the type `wanted`. `where` names the column and the file. */
export function leafReader(leaf: AvroLeaf, wanted: DataType, settings: LeafSettings, where: string): Read {
  const { kind, means } = leaf;
  if (kind === 'null') return () => null;
  if (means.kind !== wanted.kind && !WIDER[means.kind]?.includes(wanted.kind))
    throw mismatch(where, means.kind, wanted);
  if (settings.rawIntegers && (kind === 'int' || kind === 'long')) return (input) => input.long();
  switch (means.kind) {
    case 'boolean':
      return (input) => input.boolean();
    case 'float':
      return (input) => input.buffer.readFloatLE(input.advance(4));
    case 'double':
      return (input) => input.buffer.readDoubleLE(input.advance(8));
    case 'integer':
      return integerReader(leaf, wanted, settings, where);
    case 'decimal':
      return decimalReader(leaf, means.scale, wanted, settings, where);
    case 'date': {
      const readTime = (input: AvroInput): number => {
        const time = input.int() * DAY_MS;
        return settings.calendar ? time + calendarShift(time, {}) : time;
      };
      if (wanted.kind === 'timestamp' && settings.timestamps === 'bigint')
        return (input) => BigInt(readTime(input)) * 1_000_000n;
      return (input) => dateOf(readTime(input), where);
    }
    case 'time':
      return (input) => Number(input.long()) / UNITS_PER_MS[means.unit];
    case 'timestamp':
      return timestampReader(means, settings, where);
    case 'binary':
      return (input) => Buffer.from(input.bytes(leaf.kind === 'fixed' ? leaf.size : undefined));
    case 'struct':
      return readDuration;
    case 'unsupported':
      throw unreadable(where, `is a ${means.name}, which is not supported`);
    default:
      if (kind === 'fixed') return (input) => uuidText(input.bytes(16));
      return kind === 'enum' ? (input) => input.oneOf(leaf.symbols!) : (input) => input.string();
  }
}

export function uuidText(bytes: Buffer): string {
  return bytes.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** Of a big-endian integer in two's complement. */
export function decimalOfBytes(bytes: Buffer, scale: number): string {
  if (bytes.length > MAX_DECIMAL_BYTES) throw new Error('a decimal is longer than its precision allows');
  return decimalText({ bytes, count: 1, width: bytes.length, isBinary: true }, 0, scale);
}

export function mismatch(where: string, found: string, wanted: DataType): MayflyError {
  return unreadable(where, `has the type ${found}, where the table has ${wanted.kind}`);
}

function unreadable(where: string, complaint: string): MayflyError {
  return new MayflyError('BAD_INPUT', `${where} ${complaint}. Leave it out with the columns option.`);
}

function integerReader({ kind }: AvroLeaf, wanted: DataType, exact: ExactValues, where: string): Read {
  if (wanted.kind === 'decimal') return (input) => valueOfScalar(String(input.long()), wanted, exact, where);
  if (wanted.kind === 'integer' && wanted.bits === 64 && exact.int64 === 'bigint')
    return (input) => BigInt(input.long());
  if (kind === 'int') return (input) => input.int();
  return (input) => {
    const value = input.long();
    if (typeof value === 'number') return value;
    if (wanted.kind !== 'integer')
      throw unreadable(where, `holds ${value}, which the table's ${wanted.kind} would round`);
    return valueOfScalar(String(value), wanted, exact, where);
  };
}

function decimalReader(leaf: AvroLeaf, scale: number, wanted: DataType, exact: ExactValues, where: string): Read {
  // Dividing an exact integer by an exact power of ten rounds as parsing the decimal's text would.
  const divisor = scale <= 22 && exact.decimals !== 'string' ? Number(`1e${scale}`) : undefined;
  return (input) => {
    const length = leaf.kind === 'fixed' ? leaf.size! : input.int();
    const start = input.advance(length);
    if (divisor && length > 0 && length <= 6) return input.buffer.readIntBE(start, length) / divisor;
    return valueOfScalar(decimalOfBytes(input.buffer.subarray(start, input.at), scale), wanted, exact, where);
  };
}

function timestampReader(
  { unit, isUtc }: Extract<DataType, { kind: 'timestamp' }>,
  settings: LeafSettings,
  where: string,
): Read {
  const perMillisecond = UNITS_PER_MS[unit];
  const [divisor, nanos] = [BigInt(perMillisecond), BigInt(UNITS_PER_MS.nanos / perMillisecond)];
  const timeOf = (units: number | bigint): number => {
    // The remainder is taken off first, since the quotient of a large number may round up to the next millisecond.
    const rest = typeof units === 'number' ? units % perMillisecond : Number(units % divisor);
    const whole = typeof units === 'number' ? (units - rest) / perMillisecond : Number(units / divisor);
    return rest < 0 ? whole - 1 : whole;
  };
  // Spark's timestamps without a zone came after its old calendar.
  const calendar = isUtc ? settings.calendar : undefined;
  const shiftAt = (time: number): number => {
    const shift = calendar ? calendarShift(time, calendar) : 0;
    if (!Number.isNaN(shift)) return shift;
    throw unreadable(
      where,
      `holds a time before 1900 in Spark's legacy calendar for the zone ${calendar!.zone}, which is not supported`,
    );
  };
  if (settings.timestamps === 'bigint') {
    return (input) => {
      const units = input.long();
      return BigInt(units) * nanos + (calendar ? BigInt(shiftAt(timeOf(units))) * 1_000_000n : 0n);
    };
  }
  return (input) => {
    const time = timeOf(input.long());
    return dateOf(time + shiftAt(time), where);
  };
}

function dateOf(time: number, where: string): Date {
  if (Math.abs(time) > MAX_DATE_MS)
    throw unreadable(where, "holds a time that no Date can, such as a database's 'infinity'");
  return new Date(time);
}

function readDuration(input: AvroInput): object {
  const next = (): number => input.buffer.readUInt32LE(input.advance(4));
  return { months: next(), days: next(), milliseconds: next() };
}
