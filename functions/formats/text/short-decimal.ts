const [MINUS, POINT, ZERO] = Buffer.from('-.0');
/** A number holds any integer of this many digits exactly. */
const MOST_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: MOST_DIGITS + 1 }, (_, exponent) => Number(`1e${exponent}`));

/**
 * What `Number` gives for text such as `-12.50`, in a fraction of its time. NaN for any other spelling, and for more
 * than 15 digits. The digits and the power of ten are both exact, so dividing them rounds correctly.
 */
export function shortDecimal(text: string): number {
  const { length } = text;
  if (length === 0) return NaN;
  const first = text.charCodeAt(0) === MINUS ? 1 : 0;
  let digits = 0;
  let point = -1;
  for (let at = first; at < length; at++) {
    const code = text.charCodeAt(at);
    if (code >= ZERO && code <= ZERO + 9) digits = digits * 10 + (code - ZERO);
    else if (code === POINT && point < 0 && at > first && at < length - 1) point = at;
    else return NaN;
  }
  if (length === first || length - first - (point < 0 ? 0 : 1) > MOST_DIGITS) return NaN;
  const size = point < 0 ? digits : digits / POWERS_OF_TEN[length - 1 - point];
  return first === 1 ? -size : size;
}
