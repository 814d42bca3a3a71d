// Values that are not nested, as Parquet stores them: days and timestamps as counts, and decimals without their point.
import type { DataType, Scalar } from '../../../core/table/schema.js';
import { jsonLine } from '../json/writer.js';
import { TO_STORED } from '../scalar-checks.js';
import { checkStorable } from '../text/writer.js';

export const DAY_MS = 86_400_000;
const NANOS_PER = { millis: 1_000_000n, micros: 1000n, nanos: 1n } as const;
const UNITS_PER_MS = { millis: 1, micros: 1e3, nanos: 1e6 } as const;
const DECIMAL = /^([-+]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([-+]?\d{1,3}))?$/i;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
/** Beyond this many digits, a double's digits are the noise of arithmetic. */
const SURE_DIGITS = 15;

/** Is given a value other than null. Returns undefined if the value does not fit. */
export type ToStored = (value: unknown) => unknown;

/** An instance of decimal.js, big.js, bignumber.js or the like. */
export function isDecimalObject(value: unknown): value is { toFixed(): string } {
  const { toFixed, plus } = value as Record<string, unknown>;
  return typeof toFixed === 'function' && typeof plus === 'function';
}

/** An array, a Set or a typed array. */
export function isList(value: unknown): value is Iterable<unknown> {
  return Array.isArray(value) || value instanceof Set || (ArrayBuffer.isView(value) && Symbol.iterator in value);
}

/** With `mayRound`, which is for types that the caller asked for, a value may lose what its type has no room for. */
export function scalarStorer(type: DataType, mayRound: boolean): ToStored {
  switch (type.kind) {
    case 'boolean':
    case 'string':
      return TO_STORED[type.kind];
    case 'binary':
      return (value) => TO_STORED.bytes(value instanceof ArrayBuffer ? new Uint8Array(value) : value);
    case 'double':
      return TO_STORED.number;
    case 'float':
      return (value) => {
        const number = TO_STORED.number(value) as number | undefined;
        if (number === undefined) return undefined;
        const float = Math.fround(number);
        return (mayRound ? Number.isFinite(float) : spells(float, number)) || !Number.isFinite(number)
          ? float
          : undefined;
      };
    case 'integer':
      return integerStorer(type.bits, type.isUnsigned ?? false);
    case 'decimal':
      return decimalStorer(type.precision, type.scale, mayRound);
    case 'date':
      return (value) => {
        const days = (typeof value === 'string' ? timeOfDay(value) : timeOf(value)) / DAY_MS;
        return Number.isInteger(days) || (mayRound && !Number.isNaN(days)) ? Math.floor(days) : undefined;
      };
    case 'timestamp':
      return timestampStorer(NANOS_PER[type.unit]);
    case 'time':
    case 'duration': {
      const perMs = UNITS_PER_MS[type.unit];
      return (value) => {
        if (typeof value !== 'number' || (type.kind === 'time' && !(value >= 0 && value <= DAY_MS))) return undefined;
        const count = Math.round(value * perMs);
        if (!(Math.abs(count) < 2 ** 63) || (!mayRound && count / perMs !== value)) return undefined;
        return type.kind === 'time' && type.unit === 'millis' ? count : BigInt(count);
      };
    }
    case 'uuid':
      return (value) => (typeof value === 'string' && UUID.test(value) ? value.toLowerCase() : undefined);
    case 'json':
      return (value) => Buffer.from(checkStorable(jsonLine(value)));
    case 'variant':
      return (value) => structuredClone(value);
    default:
      return () => undefined;
  }
}

/** Whether a float is the number, or prints as it with the six digits that every float keeps. */
function spells(float: number, number: number): boolean {
  return float === number || Number(float.toPrecision(6)) === number;
}

function timeOf(value: unknown): number {
  return value instanceof Date ? value.getTime() : NaN;
}

/** `Date.parse` alone would take 30 February. */
function timeOfDay(text: string): number {
  const time = /^\d{4}-\d\d-\d\d$/.test(text) ? Date.parse(text) : NaN;
  return !Number.isNaN(time) && new Date(time).getUTCDate() === Number(text.slice(8)) ? time : NaN;
}

function integerStorer(bits: number, isUnsigned: boolean): ToStored {
  const end = 2 ** (isUnsigned ? bits : bits - 1);
  const least = isUnsigned ? 0 : -end;
  return (value) => {
    if (!Number.isSafeInteger(value) && typeof value !== 'bigint') return undefined;
    const whole = value as number | bigint;
    if (whole < least || whole >= end) return undefined;
    return bits === 64 ? BigInt(whole) : Number(whole) + 0;
  };
}

function decimalStorer(precision: number, scale: number, mayRound: boolean): ToStored {
  const end = 10n ** BigInt(precision);
  const factor = 10 ** scale;
  const parse = (text: string): bigint | undefined => {
    const [, sign, whole, fraction = '', exponent = '0'] = DECIMAL.exec(text) ?? [];
    if (sign === undefined) return undefined;
    const shift = scale - fraction.length + Number(exponent);
    const [digits, power] = [BigInt(sign + whole + fraction), 10n ** BigInt(Math.abs(shift))];
    return shift >= 0 ? digits * power : digits % power === 0n ? digits / power : undefined;
  };
  const unscaled = (value: unknown): bigint | undefined => {
    if (typeof value === 'string' || typeof value === 'bigint') return parse(String(value));
    if (typeof value !== 'number') return isDecimalObject(value) ? parse(value.toFixed()) : undefined;
    const count = Math.round(value * factor);
    if (scale <= SURE_DIGITS && Math.abs(count) < 10 ** SURE_DIGITS && count / factor === value) return BigInt(count);
    return parse(String(value)) ?? (mayRound ? parse(value.toPrecision(SURE_DIGITS)) : undefined);
  };
  return (value) => {
    const count = unscaled(value);
    return count !== undefined && count < end && count > -end ? count : undefined;
  };
}

/** A bigint counts nanoseconds, as readers give it. */
function timestampStorer(nanosPerUnit: bigint): ToStored {
  const unitsPerMs = NANOS_PER.millis / nanosPerUnit;
  return (value) => {
    let count: bigint;
    if (typeof value === 'bigint' && value % nanosPerUnit === 0n) count = value / nanosPerUnit;
    else if (Number.isNaN(timeOf(value))) return undefined;
    else count = BigInt(timeOf(value)) * unitsPerMs;
    return BigInt.asIntN(64, count) === count ? count : undefined;
  };
}

/** A stored value as exact text. */
export function scalarOfStored(stored: unknown, type: DataType): Scalar {
  if (stored === null) return null;
  switch (type.kind) {
    case 'decimal': {
      const count = stored as bigint;
      const digits = String(count < 0n ? -count : count).padStart(type.scale + 1, '0');
      const point = digits.length - type.scale;
      return `${count < 0n ? '-' : ''}${digits.slice(0, point)}${type.scale > 0 ? '.' : ''}${digits.slice(point)}`;
    }
    case 'date':
      return new Date((stored as number) * DAY_MS).toISOString().split('T')[0];
    case 'timestamp': {
      const nanos = (stored as bigint) * NANOS_PER[type.unit];
      const fraction = ((nanos % 1_000_000_000n) + 1_000_000_000n) % 1_000_000_000n;
      const seconds = new Date(Number((nanos - fraction) / NANOS_PER.millis)).toISOString().slice(0, -5);
      return `${seconds}${`.${String(fraction).padStart(9, '0')}`.replace(/\.?(000)+$/, '')}Z`;
    }
    case 'binary':
      return Buffer.from(stored as Uint8Array).toString('base64');
    default:
      return String(stored);
  }
}
