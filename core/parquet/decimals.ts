import { bigintAt, endOf, startOf, viewOf, type Stored } from './stored.js';

/** A double tells apart all decimals of this many digits. */
const EXACT_DIGITS = 15;
const EXACT_BELOW = 1e15;
/** The powers of ten that a double holds exactly. Scaling an exact integer by one rounds as parsing its text would. */
const POWERS = Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));
const MAX_WIDTH = 32;
const magnitude = new Uint8Array(MAX_WIDTH);

/** The text has `places` digits after its point. */
export function decimalText(stored: Stored, index: number, scale: number, places = scale, isUnsigned = false): string {
  const value = bigintAt(stored, index, isUnsigned);
  const shown = Math.max(places, 0);
  const unscaled = shown === scale ? value : value * 10n ** BigInt(shown - scale);
  const digits = String(unscaled < 0 ? -unscaled : unscaled).padStart(shown + 1, '0');
  const point = digits.length - shown;
  return `${unscaled < 0 ? '-' : ''}${digits.slice(0, point)}${shown > 0 ? '.' : ''}${digits.slice(point)}`;
}

/** Fills `out` with the decimals, and with NaN for those that a number would round. Returns whether there is none. */
export function convertDecimals(stored: Stored, scale: number, out: Float64Array): boolean {
  const divisor = POWERS[scale] ?? NaN;
  let isSmall;
  if (stored.isBinary) isSmall = scaleBinary(stored, divisor, out);
  else if (stored.width === 8) isSmall = scale64(viewOf(stored, Int32Array), divisor, out);
  else isSmall = scale32(viewOf(stored, Int32Array), divisor, out);
  if (isSmall && !Number.isNaN(divisor)) return true;
  let isExact = true;
  for (let i = 0; i < out.length; i++) {
    if (!Number.isNaN(out[i])) continue;
    out[i] = byDividing(stored, i, scale) ?? byParsing(decimalText(stored, i, scale));
    if (Number.isNaN(out[i])) isExact = false;
  }
  return isExact;
}

function scale32(words: Int32Array, divisor: number, out: Float64Array): boolean {
  for (let i = 0; i < out.length; i++) out[i] = words[i] / divisor;
  return true;
}

function scale64(words: Int32Array, divisor: number, out: Float64Array): boolean {
  let isSmall = true;
  for (let i = 0; i < out.length; i++) {
    const unscaled = words[2 * i + 1] * 2 ** 32 + (words[2 * i] >>> 0);
    if (Math.abs(unscaled) < EXACT_BELOW) out[i] = unscaled / divisor;
    else {
      out[i] = NaN;
      isSmall = false;
    }
  }
  return isSmall;
}

function scaleBinary(stored: Stored, divisor: number, out: Float64Array): boolean {
  const { bytes } = stored;
  let isSmall = true;
  for (let i = 0; i < out.length; i++) {
    let at = startOf(stored, i);
    const end = endOf(stored, i);
    let unscaled = at < end ? (bytes[at++] << 24) >> 24 : 0;
    while (at < end) unscaled = unscaled * 256 + bytes[at++];
    if (Math.abs(unscaled) < EXACT_BELOW) out[i] = unscaled / divisor;
    else {
      out[i] = NaN;
      isSmall = false;
    }
  }
  return isSmall;
}

/** For a long integer that ends in zeros, as in DECIMAL(38, 18): divides them away, a byte at a time. */
function byDividing(stored: Stored, index: number, scale: number): number | undefined {
  const { bytes, isBinary } = stored;
  const start = startOf(stored, index);
  const width = endOf(stored, index) - start;
  if (width > MAX_WIDTH || scale < 0) return undefined;
  const isNegative = width > 0 && bytes[isBinary ? start : start + width - 1] > 127;
  for (let i = width - 1, carry = 1; i >= 0; i--) {
    const byte = bytes[isBinary ? start + i : start + width - 1 - i];
    const digit = isNegative ? (byte ^ 255) + carry : byte;
    magnitude[i] = digit;
    carry = digit >> 8;
  }
  for (let exponent = -scale; ;) {
    let value = 0;
    for (let i = 0; i < width; i++) value = value * 256 + magnitude[i];
    if (value < EXACT_BELOW) {
      if (Math.abs(exponent) >= POWERS.length) return undefined;
      const scaled = exponent < 0 ? value / POWERS[-exponent] : value * POWERS[exponent];
      return isNegative ? -scaled : scaled;
    }
    // With at most six digits at once, the arithmetic stays within 32 bits.
    let digits = 1;
    while (digits < 6 && value >= EXACT_BELOW * POWERS[digits]) digits++;
    const divisor = POWERS[digits] | 0;
    let remainder = 0;
    for (let i = 0; i < width; i++) {
      const part = (remainder << 8) | magnitude[i];
      magnitude[i] = (part / divisor) | 0;
      remainder = part - magnitude[i] * divisor;
    }
    if (remainder !== 0) return undefined;
    exponent += digits;
  }
}

function byParsing(text: string): number {
  return text.replace(/[-.]/g, '').replace(/^0+|0+$/g, '').length <= EXACT_DIGITS ? Number(text) : NaN;
}
