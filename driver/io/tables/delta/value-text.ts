// The spellings that Delta's writers give to times and decimals, in partition values and in statistics.

const MOMENT =
  /^([+-]?\d{4,6})-(\d\d?)-(\d\d?)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)?)? ?(Z|[+-][\d:]{2,8})?$/;
const DECIMAL = /^([+-]?)(\d{0,400})(?:\.(\d{0,400}))?(?:e([+-]?\d{1,3}))?$/i;

export interface Moment {
  /** Whole milliseconds since 1970. Text with no zone is taken as UTC. */
  readonly millis: number;
  /** The six digits that follow the milliseconds. */
  readonly rest: string;
  readonly hasZone: boolean;
}

/** Reads a date or a timestamp. */
export function parseMoment(text: string): Moment | undefined {
  const match = MOMENT.exec(text);
  if (!match) return undefined;
  const [year, month, day, hour, minute, second] = match.slice(1, 7).map((digits) => Number(digits ?? 0));
  const fraction = (match[7] ?? '').padEnd(9, '0');
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  if (date.getUTCMonth() !== month - 1 || hour > 23 || minute > 59 || second > 59) return undefined;
  const zone = match[8] ?? 'Z';
  const [hours = 0, minutes = 0, seconds = 0] = zone.match(/\d\d/g)?.map(Number) ?? [];
  const offset = (zone[0] === '-' ? -1 : 1) * (hours * 3600 + minutes * 60 + seconds);
  const millis = date.setUTCHours(hour, minute, second - offset, Number(fraction.slice(0, 3)));
  return Number.isNaN(millis) ? undefined : { millis, rest: fraction.slice(3), hasZone: match[8] !== undefined };
}

export function dateText(millis: number): string {
  return new Date(millis).toISOString().split('T')[0];
}

/** `digits` follow the milliseconds. */
export function timestampText(millis: number, digits = ''): string {
  return `${new Date(millis).toISOString().slice(0, -1)}${digits}Z`;
}

/** A decimal, which may have an exponent, as a whole number of its smallest unit. It is rounded to the nearest. */
export function parseUnscaled(text: string, scale: number): bigint | undefined {
  const [, sign, whole = '', fraction = '', exponent = '0'] = DECIMAL.exec(text) ?? [];
  if (whole + fraction === '') return undefined;
  const shift = scale + Number(exponent) - fraction.length;
  const power = 10n ** BigInt(Math.abs(shift));
  const digits = BigInt(whole + fraction);
  const magnitude = shift >= 0 ? digits * power : (digits + power / 2n) / power;
  return sign === '-' ? -magnitude : magnitude;
}

export function decimalText(unscaled: bigint, scale: number): string {
  const digits = String(unscaled < 0 ? -unscaled : unscaled).padStart(scale + 1, '0');
  const point = digits.length - scale;
  return `${unscaled < 0 ? '-' : ''}${digits.slice(0, point)}${scale > 0 ? '.' : ''}${digits.slice(point)}`;
}
