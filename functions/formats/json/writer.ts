import { randomUUID } from 'node:crypto';
import { MayflyError } from '../../../core/errors.js';
import { toJson } from '../../../core/to-json.js';
import { isTooDeep, TOO_DEEP } from './parse.js';
import { isLongInteger, replaceLongIntegers } from './tokens.js';

/** `JSON.stringify` cannot write a bigint's digits bare, so they pass through it as a marked string. */
const MARK = `bigint-${randomUUID()}`;
const MARKED = new RegExp(`"${MARK}(-?\\d+)"`, 'g');

/** Beyond 2^53, a bigint is written out and a number gets an exponent, so that each is read back as what it was. */
export function jsonLine(record: unknown): string {
  const line = replaceLongIntegers(toJson(record, marked), withExponent);
  if (isTooDeep(line)) throw new MayflyError('BAD_RECORD', `${TOO_DEEP} Flatten it, or use saveAsObjectFile.`);
  return line.includes(MARK) ? line.replace(MARKED, '$1') : line;
}

function marked(large: bigint): string {
  const digits = String(large);
  return isLongInteger(digits) ? MARK + digits : digits;
}

function withExponent(digits: string): string {
  return Number(digits).toExponential();
}
