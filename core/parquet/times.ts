// Timestamps as exact nanoseconds, and Spark's old calendar.
import { bigintAt, type Stored } from './stored.js';
import type { TimeScale } from './value-types.js';
import type { LegacyCalendar } from './writer-notes.js';

export const DAY_MS = 86_400_000;
export const JULIAN_DAY_OF_1970 = 2_440_588;
/** From 1900 on, the old calendar and the present one agree in every time zone. */
export const CALENDARS_AGREE_MS = Date.UTC(1900, 0, 1);
const FIRST_GREGORIAN_MS = Date.UTC(1582, 9, 15);
const NANOS_PER_UNIT = { DAYS: 86_400_000_000_000n, MILLIS: 1_000_000n, MICROS: 1000n, NANOS: 1n };

/**
 * The milliseconds to add to a time in the old calendar, so that it shows the date that was written. It is NaN where
 * that depends on Java's old record of a time zone.
 */
export function calendarShift(ms: number, { zone }: LegacyCalendar): number {
  if (zone !== undefined && ms < CALENDARS_AGREE_MS) return NaN;
  if (!(ms < FIRST_GREGORIAN_MS)) return 0;
  // The Julian year, counted from March so that a leap day ends it.
  const year = Math.floor((4 * (Math.floor(ms / DAY_MS) + JULIAN_DAY_OF_1970 + 32_082) + 3) / 1461) - 4800;
  return (2 + Math.floor(year / 400) - Math.floor(year / 100)) * DAY_MS;
}

/** Nanoseconds since 1970, or undefined where `calendarShift` is not known. */
export function nanosAt(stored: Stored, index: number, { unit, calendar }: TimeScale): bigint | undefined {
  const nanos = unit === 'INT96' ? int96At(stored.bytes, index * 12) : bigintAt(stored, index) * NANOS_PER_UNIT[unit];
  if (calendar === undefined || nanos >= 0n) return nanos;
  const shift = calendarShift(Number((nanos + 1n) / NANOS_PER_UNIT.MILLIS) - 1, calendar);
  return Number.isNaN(shift) ? undefined : nanos + BigInt(shift) * NANOS_PER_UNIT.MILLIS;
}

function int96At(bytes: Buffer, at: number): bigint {
  const [time, day] = [bytes.readBigInt64LE(at), bytes.readInt32LE(at + 8)];
  const nanos = BigInt(day - JULIAN_DAY_OF_1970) * NANOS_PER_UNIT.DAYS + time;
  // Both are negative where Spark's 64 bits of microseconds overflowed.
  return day < 0 && time < 0n ? BigInt.asIntN(64, nanos / 1000n) * 1000n : nanos;
}
