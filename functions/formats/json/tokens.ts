import { randomUUID } from 'node:crypto';

/** Written out, this lets V8 skip several characters at a time. */
const SIXTEEN_DIGITS = new RegExp('\\d'.repeat(16));
const LONG_NUMBER = /(?:^|[\s,:[-])\d{16}/;
const QUOTE_BRACKET_OR_NUMBER = /["[\]{}]|-?\d[\d.eE+-]*/g;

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

function mayHoldLongInteger(text: string): boolean {
  return SIXTEEN_DIGITS.test(text) && LONG_NUMBER.test(text);
}

/** Whether a number is one that is read as a bigint. */
export function isLongInteger(token: string): boolean {
  return /^-?\d{16,100}$/.test(token) && !Number.isSafeInteger(Number(token));
}

/** Replaces each integer beyond 2^53 in some JSON text by what `rewrite` returns for it. */
export function replaceLongIntegers(text: string, rewrite: (digits: string) => string): string {
  return mayHoldLongInteger(text) ? replaceEach(text, rewrite) : text;
}

function replaceEach(text: string, rewrite: (digits: string) => string): string {
  let replaced = '';
  let copied = 0;
  someToken(text, (token, at) => {
    if (isLongInteger(token)) {
      replaced += text.slice(copied, at) + rewrite(token);
      copied = at + token.length;
    }
    return false;
  });
  return replaced + text.slice(copied);
}

/** `JSON.parse` would round a 64-bit id, so such integers pass through it as marked strings and become bigints. */
export function parseExactly(text: string): unknown {
  const rounded: unknown = JSON.parse(text);
  return mayHoldLongInteger(text) ? withLongIntegers(text, rounded) : rounded;
}

function withLongIntegers(text: string, rounded: unknown): unknown {
  const mark = randomUUID();
  const marked = replaceEach(text, (digits) => `"${mark}${digits}"`);
  if (marked.length === text.length) return rounded;
  return JSON.parse(marked, (_, value: unknown) =>
    typeof value === 'string' && value.startsWith(mark) ? BigInt(value.slice(mark.length)) : value,
  );
}
