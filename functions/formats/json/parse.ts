import { messageOf, show } from '../../../core/errors.js';
import { MAX_JSON_DEPTH } from '../limits.js';
import { isWellFormed } from '../text/charset.js';
import { Fault, undecodable } from '../text/faults.js';
import type { TextFile } from '../text/text-file.js';
import { parseExactly, someToken } from './tokens.js';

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
  if (/[:,[]\s*(NaN|-?Infinity)\s*[,\]}]/.test(text)) return 'JSON has no NaN or Infinity, though Python writes them.';
  return 'JSON has no comments, single quotes or trailing commas. If the layout was misjudged, pass layout.';
}

/** One record's value, or a `Fault`. */
export function parseJson(file: TextFile, text: string, line: number): unknown {
  if (file.isDamaged && !isWellFormed(text)) return undecodable(file, line, text);
  if (isTooDeep(text)) return new Fault(line, TOO_DEEP);
  try {
    return parseExactly(text);
  } catch (error) {
    return new Fault(line, `${show(text.trim())} is not JSON (${messageOf(error)}). ${adviceOn(text)}`);
  }
}
