// Converts whole pages to numbers. Each loop is a function of its own, so that V8 optimises it early and keeps it so.
import { convertDecimals } from './decimals.js';
import { viewOf, type Stored } from './stored.js';
import { calendarShift, DAY_MS, JULIAN_DAY_OF_1970 } from './times.js';
import type { NumericType } from './value-types.js';

const WORD = 2 ** 32;
const MAX_DATE_MS = 8.64e15;
const UNITS_PER_MS = { DAYS: 1, MILLIS: 1, MICROS: 1e3, NANOS: 1e6 };
const SPANS_PER_MS = { millis: 1, micros: 1e3, nanos: 1e6 };

export interface Numbers {
  /** Integers stay in an Int32Array where they fit, since V8 does not allocate for those. */
  readonly numbers: Int32Array | Float64Array;
  /** If false, a NaN stands for a value that a number or a Date cannot hold. It is an error only if a row has it. */
  readonly isExact: boolean;
}

export function numbersOf(stored: Stored, type: NumericType): Numbers {
  if (type.kind === 'float') return { numbers: floatsOf(stored), isExact: true };
  if (type.kind === 'integer') return integersOf(stored, type.isUnsigned);
  const numbers = new Float64Array(stored.count);
  if (type.kind === 'decimal') return { numbers, isExact: convertDecimals(stored, type.scale, numbers) };
  const words = viewOf(stored, Int32Array);
  if (type.kind === 'span') {
    if (stored.width === 4) numbers.set(words);
    else widen(words, false, numbers);
    const { unit } = type;
    return {
      numbers: numbers.map((span) => (unit === 'seconds' ? span * 1000 : span / SPANS_PER_MS[unit])),
      isExact: true,
    };
  }
  if (type.unit === 'INT96') fromInt96(words, numbers);
  else if (stored.width === 4) multiply(words, type.unit === 'DAYS' ? DAY_MS : 1, numbers);
  else divide(words, UNITS_PER_MS[type.unit], numbers);
  if (type.calendar) for (let i = 0; i < numbers.length; i++) numbers[i] += calendarShift(numbers[i], type.calendar);
  return { numbers, isExact: markBeyond(MAX_DATE_MS, numbers) };
}

function floatsOf(stored: Stored): Float64Array {
  if (stored.width === 8) return viewOf(stored, Float64Array);
  if (stored.width === 4) return new Float64Array(viewOf(stored, Float32Array));
  if (stored.width === 2) return Float64Array.from(viewOf(stored, Uint16Array), fromFloat16);
  throw new Error('a float has the wrong length');
}

function fromFloat16(bits: number): number {
  const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, bits & 1023];
  if (exponent === 31) return fraction === 0 ? sign * Infinity : NaN;
  return sign * (exponent === 0 ? fraction * 2 ** -24 : (1024 + fraction) * 2 ** (exponent - 25));
}

function integersOf(stored: Stored, isUnsigned: boolean): Numbers {
  const words = viewOf(stored, Int32Array);
  if (stored.width === 4)
    return { numbers: isUnsigned ? new Float64Array(viewOf(stored, Uint32Array)) : words, isExact: true };
  const narrow = new Int32Array(stored.count);
  if (narrowAll(words, isUnsigned ? 0 : -1, narrow)) return { numbers: narrow, isExact: true };
  const numbers = new Float64Array(stored.count);
  widen(words, isUnsigned, numbers);
  return { numbers, isExact: markBeyond(Number.MAX_SAFE_INTEGER, numbers) };
}

/** Returns false at the first 64-bit integer that does not fit. `least` is the least high word that may. */
function narrowAll(words: Int32Array, least: number, out: Int32Array): boolean {
  for (let i = 0; i < out.length; i++) {
    const low = words[2 * i];
    const high = words[2 * i + 1];
    if (high !== low >> 31 || high < least) return false;
    out[i] = low;
  }
  return true;
}

function widen(words: Int32Array, isUnsigned: boolean, out: Float64Array): void {
  for (let i = 0; i < out.length; i++) {
    const high = words[2 * i + 1];
    out[i] = (isUnsigned ? high >>> 0 : high) * WORD + (words[2 * i] >>> 0);
  }
}

function multiply(words: Int32Array, factor: number, out: Float64Array): void {
  for (let i = 0; i < out.length; i++) out[i] = words[i] * factor;
}

function divide(words: Int32Array, divisor: number, out: Float64Array): void {
  for (let i = 0; i < out.length; i++) out[i] = floorDivide(words[2 * i], words[2 * i + 1], divisor);
}

/** Long division of a 64-bit integer, whose steps are exact for a divisor of up to a million. */
function floorDivide(low: number, high: number, divisor: number): number {
  const upper = Math.floor(high / divisor);
  return upper * WORD + Math.floor(((high - upper * divisor) * WORD + (low >>> 0)) / divisor);
}

/** Each is the nanoseconds into a day, and then the Julian day. Both are negative where the writer overflowed. */
function fromInt96(words: Int32Array, out: Float64Array): void {
  for (let i = 0; i < out.length; i++) {
    const day = words[3 * i + 2];
    const time = floorDivide(words[3 * i], words[3 * i + 1], UNITS_PER_MS.NANOS);
    out[i] = day < 0 && time < 0 ? Infinity : (day - JULIAN_DAY_OF_1970) * DAY_MS + time;
  }
}

/** Returns whether every number is within the limit. */
function markBeyond(limit: number, numbers: Float64Array): boolean {
  let isWithin = true;
  for (let i = 0; i < numbers.length; i++) {
    if (Math.abs(numbers[i]) <= limit) continue;
    numbers[i] = NaN;
    isWithin = false;
  }
  return isWithin;
}
