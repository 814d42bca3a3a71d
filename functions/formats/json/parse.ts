import { messageOf, show } from '../../../core/errors.js';
import { MAX_JSON_DEPTH } from '../limits.js';
import { isWellFormed } from '../text/charset.js';
import { Fault, undecodable } from '../text/faults.js';
import type { TextFile } from '../text/text-file.js';
import { longIntegerIn, parseExactly, someToken, type Int64 } from './tokens.js';

export const TOO_DEEP = `The value is nested deeper than the limit of ${MAX_JSON_DEPTH} levels.`;

export function isTooDeep(text: string): boolean {
  if (text.length <= 2 * MAX_JSON_DEPTH) return false;
  let brackets = 0;
  for (const bracket of '[{') {
    for (let at = -1; brackets <= MAX_JSON_DEPTH && (at = text.indexOf(bracket, at + 1)) >= 0;) brackets++;
  }
  let depth = 0;
  return (
    brackets > MAX_JSON_DEPTH &&
    someToken(text, (token) => (depth += Number('[{'.includes(token)) - Number(']}'.includes(token))) > MAX_JSON_DEPTH)
  );
}

function adviceOn(text: string): string {
  if (/\}\s*\{"/.test(text)) return "If objects follow each other on one line, pass { layout: 'documents' }.";
  return 'JSON has no comments, single quotes or trailing commas. If the layout was misjudged, pass layout.';
}

/** One record's value, or a `Fault`. */
export function parseJson(file: TextFile, text: string, line: number, int64?: Int64): unknown {
  if (file.isDamaged && !isWellFormed(text)) return undecodable(file, line, text);
  if (isTooDeep(text)) return new Fault(line, TOO_DEEP);
  const tooLong = int64 === 'number' && longIntegerIn(text);
  if (tooLong) return new Fault(line, `${tooLong} would be rounded as a number. Pass { int64: 'bigint' }.`);
  try {
    return parseExactly(text, int64);
  } catch (error) {
    return new Fault(line, `${show(text.trim())} is not JSON (${messageOf(error)}). ${adviceOn(text)}`);
  }
}
