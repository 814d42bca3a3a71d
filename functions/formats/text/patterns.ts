// What the CSV and JSON readers share to cut fields out of text with a regular expression.

/**
 * Longer text is never given to a pattern. A loop over a group takes stack for each turn, and V8 throws when that runs
 * out.
 */
export const MOST_MATCHED_CHARACTERS = 256 << 10;

/** V8 does not optimize a longer pattern. */
export const MOST_SOURCE_LENGTH = 20_000;

/** V8 copies a shorter substring. One of this length or more is a view of the text that it was cut from. */
const LEAST_VIEW_LENGTH = 13;

/** Source that matches exactly this text, or that lists its characters inside a class. */
export function literal(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|-]/g, '\\$&');
}

/** An equal string that does not keep alive the whole piece of the file that it was cut from. */
export function detached(text: string): string {
  return text.length < LEAST_VIEW_LENGTH ? text : ` ${text}`.slice(1);
}
