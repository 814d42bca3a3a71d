import dayjs from 'dayjs';
import { Decimal } from 'decimal.js';
import { DateTime, Duration, Interval } from 'luxon';

export class RowError extends RangeError {
  override name = 'RowError';
  constructor(readonly row: number) {
    super(`Row ${row} is bad`, { cause: new SyntaxError('inner') });
  }
}

/** Each makes equal values of equal numbers. */
export const makers = {
  'a decimal': (n: number): unknown => new Decimal(n).div(10),
  'a DateTime': (n: number): unknown => DateTime.fromISO('2024-04-03', { zone: 'Asia/Tokyo', locale: 'fr' }).plus(n),
  'a Duration': (n: number): unknown => Duration.fromObject({ hours: n }),
  'an Interval': (n: number): unknown => Interval.after(DateTime.utc(2024), { days: n }),
  'a dayjs value': (n: number): unknown => dayjs(n * 1e9),
  'a URL': (n: number): unknown => new URL(`https://example.com/a?n=${n}`),
  'search parameters': (n: number): unknown => new URLSearchParams({ '?n': String(n) }),
  'a DOMException': (n: number): unknown => new DOMException(`After ${n}`, 'TimeoutError'),
  'an error of a subclass': (n: number): unknown => new RowError(n),
  'an AggregateError': (n: number): unknown => new AggregateError([new TypeError(String(n))], 'All failed'),
};

/** What a value's methods give, which shows that it has its class and all its state. */
export function describeValue(value: unknown): unknown {
  if (value instanceof Decimal) return ['Decimal', value.plus(0.2).toString()];
  if (value instanceof DateTime) return ['DateTime', value.plus({ months: 1 }).toFormat('d MMMM z S')];
  if (value instanceof Duration) return ['Duration', value.as('minutes')];
  if (value instanceof Interval) return ['Interval', value.toISO()];
  if (value instanceof dayjs) return ['dayjs', (value as dayjs.Dayjs).add(1, 'hour').toISOString()];
  if (value instanceof URL) return ['URL', value.host, value.searchParams.get('n')];
  if (value instanceof URLSearchParams) return ['URLSearchParams', [...value]];
  if (!(value instanceof Error)) return value;
  const { cause, errors } = value as Partial<AggregateError>;
  const fields = Object.entries(value);
  return [value.constructor.name, String(value), fields, describeValue(cause), errors?.map(describeValue)];
}
