import { randomUUID } from 'node:crypto';
import type { JsonSettings } from '../../../core/protocol/file-settings.js';

export type Int64 = JsonSettings['int64'];

/** Written out, this lets V8 skip several characters at a time. */
const SIXTEEN_DIGITS = new RegExp('\\d'.repeat(16));
const LONG_NUMBER = /(?:^|[\s,:[-])\d{16}/;
const QUOTE_BRACKET_OR_NUMBER = /["[\]{}]|-?\d[\d.eE+-]*|NaN|-?Infinity/g;
const COLON = /\s*:/y;
const NOT_FINITE = ['NaN', 'Infinity', '-Infinity'];
const MARK = randomUUID();

/** Calls `visit` with each bracket and number that is outside strings, until it returns true. */
export function someToken(text: string, visit: (token: string, at: number) => boolean): boolean {
  const pattern = QUOTE_BRACKET_OR_NUMBER;
  pattern.lastIndex = 0;
  for (let match; (match = pattern.exec(text));) {
    if (match[0] === '"') {
      let at = match.index + 1;
      while (at < text.length && text[at] !== '"') at += text[at] === '\\' ? 2 : 1;
      pattern.lastIndex = at + 1;
    } else if (visit(match[0], match.index)) return true;
  }
  return false;
}

export function mayHoldLongInteger(text: string): boolean {
  return SIXTEEN_DIGITS.test(text) && LONG_NUMBER.test(text);
}

/** Whether a number is written as an integer, and is short enough to be made a bigint. */
export function isInteger(token: string): boolean {
  return /^-?(?:0|[1-9]\d{0,99})$/.test(token);
}

/** Whether a number is one that is read as a bigint by default. */
export function isLongInteger(token: string): boolean {
  return token.length >= 16 && isInteger(token) && !Number.isSafeInteger(Number(token));
}

/** The first integer beyond 2^53 in some JSON text. */
export function longIntegerIn(text: string): string | undefined {
  let found: string | undefined;
  if (mayHoldLongInteger(text)) someToken(text, (token) => isLongInteger(token) && Boolean((found = token)));
  return found;
}

/** Replaces each integer beyond 2^53 in some JSON text by what `rewrite` returns for it. */
export function replaceLongIntegers(text: string, rewrite: (digits: string) => string): string {
  return mayHoldLongInteger(text) ? replaceValues(text, isLongInteger, rewrite) : text;
}

function replaceValues(text: string, isWanted: (token: string) => boolean, rewrite: (token: string) => string): string {
  let replaced = '';
  let copied = 0;
  someToken(text, (token, at) => {
    if (!isWanted(token)) return false;
    // A bare key is an error, which putting it in quotes would hide.
    COLON.lastIndex = at + token.length;
    if (COLON.test(text)) return false;
    replaced += text.slice(copied, at) + rewrite(token);
    copied = at + token.length;
    return false;
  });
  return replaced + text.slice(copied);
}

/** `JSON.parse`, but it does not round a 64-bit id, and it takes the `NaN` and `Infinity` that Python writes. */
export function parseExactly(text: string, int64?: Int64): unknown {
  const isBigint = int64 === 'bigint' ? isInteger : isLongInteger;
  let rounded: unknown;
  try {
    rounded = JSON.parse(text);
  } catch (error) {
    const value = /NaN|Infinity/.test(text) ? parseMarking(text, isBigint) : undefined;
    if (value === undefined) throw error;
    return value;
  }
  return int64 === 'bigint' || mayHoldLongInteger(text) ? (parseMarking(text, isBigint) ?? rounded) : rounded;
}

/**
 * Passes the numbers that `JSON.parse` cannot give through it as marked strings. Undefined if there are none, or if the
 * text is invalid in some other way.
 */
function parseMarking(text: string, isBigint: (token: string) => boolean): unknown {
  const isMarked = (token: string): boolean => NOT_FINITE.includes(token) || isBigint(token);
  const marked = replaceValues(text, isMarked, (token) => `"${MARK}${token}"`);
  if (marked.length === text.length) return undefined;
  try {
    return JSON.parse(marked, (_, value: unknown) => {
      if (typeof value !== 'string' || !value.startsWith(MARK)) return value;
      const token = value.slice(MARK.length);
      return NOT_FINITE.includes(token) ? Number(token) : BigInt(token);
    });
  } catch {
    return undefined;
  }
}
