import { isUtf8 } from 'node:buffer';
import type { ParquetParsers, SchemaElement } from 'hyparquet';
import { asBuffer } from '../../../core/codec/bytes.js';
import { MayflyError } from '../../../core/errors.js';
import type { ParquetSettings } from '../../../core/protocol/file-settings.js';
import { exactInteger } from '../exact-integer.js';
import { parseExactly } from '../json/tokens.js';

/** Converts a value that hyparquet decoded into the one that the user sees. Never called with null. */
export type Converter = (value: never) => unknown;

/** A double tells apart all decimals of this many digits. */
const EXACT_DIGITS = 15;

function floorDivide(value: bigint, divisor: bigint): number {
  return Number(value / divisor) - Number(value % divisor < 0n);
}

/** Times stay numbers at this point. Otherwise all rows with the same dictionary entry would share one mutable Date. */
export const PARSERS: Partial<ParquetParsers> = {
  timestampFromMilliseconds: Number,
  timestampFromMicroseconds: (micros) => floorDivide(micros, 1000n),
  timestampFromNanoseconds: (nanos) => floorDivide(nanos, 1_000_000n),
  dateFromDays: (days) => days * 86_400_000,
  stringFromBytes(bytes) {
    const text = bytes && asBuffer(bytes).toString();
    if (text?.includes('\ufffd') && !isUtf8(bytes)) throw new Error('a string is not valid UTF-8');
    return text;
  },
  jsonFromBytes: (bytes) => bytes && parseExactly(PARSERS.stringFromBytes!(bytes)),
};

/** Hides a decimal's type from hyparquet, which would round its values. */
export function withoutDecimal(element: SchemaElement): SchemaElement {
  return isDecimal(element) ? { ...element, converted_type: undefined, logical_type: undefined } : element;
}

function isDecimal({ converted_type, logical_type }: SchemaElement): boolean {
  return converted_type === 'DECIMAL' || logical_type?.type === 'DECIMAL';
}

/** `where` names the file and the column. */
export function converterOf(element: SchemaElement, settings: ParquetSettings, where: string): Converter | undefined {
  const { type, converted_type: converted = '', logical_type: logical } = element;
  if (isDecimal(element)) {
    const scale = logical?.type === 'DECIMAL' ? logical.scale : (element.scale ?? 0);
    return decimalConverter(scale, settings, where);
  }
  if (type === 'INT96' || /^(DATE|TIMESTAMP)/.test(converted) || logical?.type === 'TIMESTAMP') {
    return (milliseconds: number) => dateAt(milliseconds, where);
  }
  if (logical?.type === 'DATE') return (days: number) => dateAt(days * 86_400_000, where);
  if (type === 'INT64') return settings.int64 === 'bigint' ? undefined : (value: bigint) => exactInteger(value, where);
  if (converted === 'ENUM' || logical?.type === 'ENUM') return (bytes: Uint8Array) => PARSERS.stringFromBytes!(bytes);
  const isBytes = type?.endsWith('BYTE_ARRAY') && converted === '' && logical === undefined;
  return isBytes ? (bytes: Uint8Array) => Buffer.from(bytes) : undefined;
}

export function unreadable(where: string, complaint: string): MayflyError {
  return new MayflyError(
    'BAD_INPUT',
    `${where} ${complaint}. Leave it out with the columns option, or export it in another form.`,
  );
}

function dateAt(milliseconds: number, where: string): Date {
  const date = new Date(milliseconds);
  if (!Number.isNaN(date.getTime())) return date;
  throw unreadable(where, "holds a time that no Date can, such as a database's 'infinity'");
}

function decimalConverter(scale: number, { decimals }: ParquetSettings, where: string): Converter {
  return (stored: number | bigint | Uint8Array) => {
    const unscaled =
      stored instanceof Uint8Array
        ? BigInt.asIntN(stored.length * 8, BigInt(`0x0${asBuffer(stored).toString('hex')}`))
        : stored;
    const digits = String(unscaled)
      .replace('-', '')
      .padStart(scale + 1, '0');
    const point = digits.length - scale;
    const text = `${unscaled < 0 ? '-' : ''}${digits.slice(0, point)}${scale > 0 ? '.' : ''}${digits.slice(point)}`;
    if (decimals === 'string') return text;
    if (digits.replace(/^0+|0+$/g, '').length <= EXACT_DIGITS) return Number(text);
    throw new MayflyError(
      'BAD_INPUT',
      `${where} holds ${text}, which a number would round. Pass { decimals: 'string' }.`,
    );
  };
}

/** Converts one page of a leaf column, whose values lie inside one array for each list around them. */
export function convertPage(page: ArrayLike<unknown>, convert: Converter): unknown[] {
  const converted = new Array<unknown>(page.length);
  for (let i = 0; i < page.length; i++) {
    const value = page[i];
    if (value === null || value === undefined) converted[i] = value;
    else converted[i] = Array.isArray(value) ? convertPage(value, convert) : convert(value as never);
  }
  return converted;
}
