import { shortDecimal } from '../text/short-decimal.js';
import { Unreadable, type CellReader } from './cell.js';

export type DecimalMark = '.' | ',';
/** The decimal mark of a column. If it is unknown, only a number that can be read in just one way is accepted. */
export type MarkInUse = DecimalMark | 'unknown' | 'point unless a comma shows' | 'comma unless a point could be';

/** Digits, perhaps in groups of three or in Indian groups of two, then a fraction and an exponent. */
function numberPattern(mark: DecimalMark): RegExp {
  const separator = `[${mark === '.' ? ',' : '.'} \u00a0\u202f\u2009'’]`;
  const grouped = String.raw`[1-9]\d{0,2}(?<separator>${separator})(?:(?:\d{3}\k<separator>)*|(?:\d{2}\k<separator>)+)\d{3}`;
  return new RegExp(
    String.raw`^(?=[${mark}]?\d)(?<whole>\d*|${grouped})(?:[${mark}](?<fraction>\d*))?(?<exponent>e[-+]?\d+)?$`,
    'i',
  );
}

const NUMBER_PATTERNS = { '.': numberPattern('.'), ',': numberPattern(',') };
const PLAIN_INTEGER = /^-?\d+$/;
const PLAIN_DECIMAL = /^-?\d+(?:\.\d+)?$/;
const FULL_WIDTH = /[\uff01-\uff5e]+/g;
/** Accounts put a negative number in brackets, or its minus at the end. */
const SIGNED = /^(?:\((?<bracketed>.*)\)|(?<trailed>.*)-|(?<sign>[-+\u2212]?)(?<digits>.*))$/s;
const NOT_FINITE = /^(?:nan|[-+]?inf(?:inity)?)$/i;

/** Rewrites a number in JavaScript's syntax. Undefined if the text is not a number with this decimal mark. */
function normalizeNumber(text: string, mark: DecimalMark): string | undefined {
  const { bracketed, trailed, sign, digits } = SIGNED.exec(
    text.replace(FULL_WIDTH, (wide) => wide.normalize('NFKC')),
  )!.groups!;
  const parts = NUMBER_PATTERNS[mark].exec(bracketed ?? trailed ?? digits)?.groups;
  if (!parts) return undefined;
  const { whole, fraction, exponent = '' } = parts;
  const minus = sign === '' || sign === '+' ? '' : '-';
  return `${minus}${whole.replace(/\D/g, '') || 0}${fraction ? `.${fraction}` : ''}${exponent}`;
}

export function isNumber(text: string): boolean {
  return (normalizeNumber(text, '.') ?? normalizeNumber(text, ',')) !== undefined;
}

/** The decimal marks that the cells imply. `1,5` implies a comma, and `1,500` could be read with either. */
export function marksShownBy(cells: readonly string[]): DecimalMark[] {
  const needs = (mark: DecimalMark, other: DecimalMark): boolean =>
    cells.some((cell) =>
      cell.includes(mark) || cell.includes(other)
        ? normalizeNumber(cell, mark) && !normalizeNumber(cell, other)
        : false,
    );
  return [...(needs('.', ',') ? (['.'] as const) : []), ...(needs(',', '.') ? ([','] as const) : [])];
}

function isPoint(mark: MarkInUse): boolean {
  return mark === '.' || mark === 'point unless a comma shows';
}

function numberNormalizer(mark: MarkInUse): CellReader<string> {
  if (mark === 'comma unless a point could be') {
    const [withComma, inDoubt] = [numberNormalizer(','), numberNormalizer('unknown')];
    return (text) => (text.includes('.') && normalizeNumber(text, ',') ? inDoubt(text) : withComma(text));
  }
  const plain = isPoint(mark) ? PLAIN_DECIMAL : PLAIN_INTEGER;
  return (text) => {
    if (plain.test(text)) return text;
    const [byPoint, byComma] = [normalizeNumber(text, '.'), normalizeNumber(text, ',')];
    if (byPoint === undefined && byComma === undefined) {
      return new Unreadable(
        "is not a number. If it stands for no value, list it in nullValues; or read the column as 'string'.",
      );
    }
    if (mark === '.' || mark === ',') {
      const other = mark === '.' ? ',' : '.';
      const reading = mark === '.' ? byPoint : byComma;
      return reading ?? new Unreadable(`is no number if '${mark}' is the decimal mark. Pass { decimal: '${other}' }.`);
    }
    // Other rows may already have been read with a point.
    if (mark !== 'unknown' && byPoint === undefined)
      return new Unreadable("needs a decimal comma. Pass { decimal: ',' }.");
    if (byPoint === undefined || byComma === undefined || byPoint === byComma) return (byPoint ?? byComma)!;
    return new Unreadable(`could be ${byPoint} or ${byComma}. Pass { decimal: '.' } or { decimal: ',' }.`);
  };
}

/** `findMark` is not called until a cell needs it, which in a column of plain integers none does. */
export function numberReader(
  type: 'number' | 'integer' | 'bigint',
  findMark: () => MarkInUse,
): CellReader<number | bigint> {
  let takesPoint = false;
  let read: CellReader<string> = (text) => {
    if (PLAIN_INTEGER.test(text)) return text;
    const mark = findMark();
    takesPoint = type === 'number' && isPoint(mark);
    read = numberNormalizer(mark);
    return read(text);
  };
  return (text) => {
    const short = type === 'bigint' ? NaN : shortDecimal(text);
    if (!Number.isNaN(short) && (takesPoint || !text.includes('.'))) return short;
    const digits = read(text);
    if (digits instanceof Unreadable) {
      return type === 'number' && NOT_FINITE.test(text) ? Number(text.replace(/inf.*/i, 'Infinity')) : digits;
    }
    const number = Number(digits);
    if (type === 'number' && Math.abs(number) <= Number.MAX_SAFE_INTEGER) return number;
    const whole = PLAIN_INTEGER.test(digits) ? digits : /^(-?\d+)\.0+$/.exec(digits)?.[1];
    if (whole === undefined) {
      if (type !== 'number') return new Unreadable("is not a whole number written out. Read the column as 'number'.");
      return Number.isFinite(number) ? number : new Unreadable("is too large. Read the column as 'string'.");
    }
    if (type === 'bigint') return BigInt(whole);
    const isExact = type === 'number' ? String(number) === whole : Number.isSafeInteger(number);
    return isExact ? number : new Unreadable("would be rounded as a number. Read the column as 'bigint' or 'string'.");
  };
}
