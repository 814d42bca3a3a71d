// `Date.parse` will not do: it guesses the order of day and month, rolls 30 February over, and uses the local zone.
import { Unreadable, type CellReader } from './cell.js';

export type DateOrder = 'dmy' | 'mdy' | 'ymd';

type Day = readonly [year: string, month: string | number, day: string];

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const LONGEST_DATE = 80;
const ZERO = 48;
const USUAL =
  /^[1-9]\d{3}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\d|3[01])(?:[T ](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{3,9})?Z?)?$/;
const TIME =
  /(?:T|,?\s+(?:at\s+)?|(?<=\d{4}):)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(?:([ap])\.?m\.?)?\s*(?:Z|UTC|GMT)?(?:([-+])(\d\d):?([0-5]\d)?)?$/i;
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+/i;
const YEAR_FIRST = /^(\d{4})(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d)|年(\d\d?)月(\d\d?)日)$/;
const YEAR_LAST = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)$/;
const DAY_THEN_NAME = /^(\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?([a-z]{3,})\.?,?[-/ ]?(\d{4}|\d\d)$/i;
const NAME_THEN_DAY = /^([a-z]{3,})\.?[-/ ](\d\d?)(?:st|nd|rd|th)?,?[-/ ](\d{4}|\d\d)$/i;

const NOT_A_DATE = new Unreadable(
  "is not a date in a known spelling, such as 2026-01-31. Read the column as 'string'.",
);
const NO_SUCH_DATE = new Unreadable(
  'is not on the calendar or the clock. If day and month are swapped, pass dateOrder.',
);
const UNKNOWN_ORDER = new Unreadable("could have the day or the month first. Pass { dateOrder: 'dmy' } or 'mdy'.");
const SHORT_YEAR = new Unreadable(
  "has a year of two digits. Pass { dateOrder: 'dmy' }, 'mdy' or 'ymd' to read such years as 1969 to 2068.",
);

function monthNamed(name: string): number {
  return MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;
}

/** The date order that the cells imply, if they agree on one. `31/01/2026` implies that the day is first. */
export function orderShownBy(cells: readonly string[]): DateOrder | undefined {
  const orders = new Set<DateOrder>();
  for (const cell of cells) {
    const [, first, , second] = (cell.length <= LONGEST_DATE && YEAR_LAST.exec(cell.replace(TIME, ''))) || [];
    if (Number(first) > 12) orders.add('dmy');
    if (Number(second) > 12) orders.add('mdy');
  }
  return orders.size === 1 ? [...orders][0] : undefined;
}

function dayIn(text: string, order: DateOrder | undefined): Day | Unreadable {
  let match;
  if ((match = YEAR_FIRST.exec(text))) return match.slice(1).filter(Boolean) as unknown as Day;
  if ((match = NAME_THEN_DAY.exec(text)))
    return monthNamed(match[1]) ? [match[3], monthNamed(match[1]), match[2]] : NOT_A_DATE;
  if ((match = DAY_THEN_NAME.exec(text))) {
    const [, first, name, last] = match;
    if (!monthNamed(name)) return NOT_A_DATE;
    return order === 'ymd' && last.length === 2 ? [first, monthNamed(name), last] : [last, monthNamed(name), first];
  }
  if (!(match = YEAR_LAST.exec(text))) return NOT_A_DATE;
  const [, first, separator, second, last] = match;
  if (order === 'ymd') return [first, second, last];
  // Countries that write dates with dots all put the day first.
  order ??= separator === '.' || Number(first) > 12 || Number(first) === Number(second) ? 'dmy' : undefined;
  if (order === undefined && Number(second) <= 12) return UNKNOWN_ORDER;
  return order === 'dmy' ? [last, second, first] : [last, first, second];
}

/** Milliseconds from midnight UTC, or NaN. */
function timeIn([
  ,
  hours,
  minutes,
  seconds = '0',
  fraction = '',
  half,
  sign,
  zoneHours = '0',
  zoneMinutes = '0',
]: string[]): number {
  if (+hours > (half ? 12 : 23) || +minutes > 59 || +seconds > 59 || +zoneHours > 18) return NaN;
  const hour = half ? (+hours % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : +hours;
  const offset = (sign === '-' ? -1 : 1) * (+zoneHours * 60 + +zoneMinutes);
  return ((hour * 60 + +minutes - offset) * 60 + +seconds) * 1000 + +fraction.padEnd(3, '0').slice(0, 3);
}

function twoDigits(text: string, at: number): number {
  return (text.charCodeAt(at) - ZERO) * 10 + text.charCodeAt(at + 1) - ZERO;
}

/** A quick reading of the spelling that programs write, in milliseconds. NaN for any other, or for no such day. */
function usualTime(text: string): number {
  if (!USUAL.test(text)) return NaN;
  const year = twoDigits(text, 0) * 100 + twoDigits(text, 2);
  const month = twoDigits(text, 5) - 1;
  const day = twoDigits(text, 8);
  const midnight = Date.UTC(year, month, day);
  if (day > 28 && midnight >= Date.UTC(year, month + 1, 1)) return NaN;
  if (text.length === 10) return midnight;
  const seconds = (twoDigits(text, 11) * 60 + twoDigits(text, 14)) * 60 + twoDigits(text, 17);
  return midnight + seconds * 1000 + (text.length > 20 ? Number(text.slice(20, 23)) : 0);
}

/** A time with no zone is taken as UTC, so that every machine reads it alike. */
export function dateReader(asked: DateOrder | undefined, shown: DateOrder | undefined): CellReader<Date> {
  return (text) => {
    const usual = usualTime(text);
    if (!Number.isNaN(usual)) return new Date(usual);
    if (text.length > LONGEST_DATE) return NOT_A_DATE;
    const time = TIME.exec(text);
    const found = dayIn(text.slice(0, time?.index).replace(WEEKDAY, ''), asked ?? shown);
    if (found instanceof Unreadable) return found;
    const [year, month, day] = found.map(Number);
    const isShort = found[0].length < 4;
    if (isShort && asked === undefined) return SHORT_YEAR;
    const date = new Date(0);
    date.setUTCFullYear(isShort ? year + (year < 69 ? 2000 : 1900) : year, month - 1, day);
    if (date.getUTCMonth() !== month - 1 || date.getUTCDate() !== day) return NO_SUCH_DATE;
    date.setTime(date.getTime() + (time ? timeIn(time) : 0));
    return Number.isNaN(date.getTime()) ? NO_SUCH_DATE : date;
  };
}
