// Reads a reducer's text, with no parser, to find whether it is as simple as (a, b) => [a[0] + b[0], a[1] + b[1]].
// Whatever these patterns do not expect counts as not simple, which only costs speed.
const PARAMETER = String.raw`\s*([\w$]+|\[[\w$\s,]*\])\s*`;
const HEAD = String.raw`(?:function\b[\w$\s]*)?\(${PARAMETER},${PARAMETER}\)\s*(?:=>)?\s*`;
/** An array literal with no strings, comments, regular expressions or braces, so every bracket in it is real. */
const LITERAL = String.raw`(\[[\w$\s+\-*%<>?:|&^~=,.()[\]]*\])`;
const REDUCER = new RegExp(String.raw`^${HEAD}(?:${LITERAL}|\{\s*return *${LITERAL}[\s;]*\})$`);
/** Inner functions, spreads, optional calls, HTML comments, holes, and other ways to reach a parameter. */
const UNSAFE = /=>|\.\.\.|\?\.|--|[[,]\s*,|\b(?:arguments|eval)\b/;

/**
 * The length of the array that a reducer returns, if its text proves that the array is new on every call, and that the
 * reducer does nothing with its first argument but read items. No code can then tell one such array from the next.
 */
export function privateTupleLength(text: string): number | undefined {
  const [, total, , expression, returned] = REDUCER.exec(text) ?? [];
  const literal = expression ?? returned;
  if (literal === undefined || UNSAFE.test(literal)) return undefined;
  for (const { 0: word, index } of literal.matchAll(/[\w$]+/g)) {
    // A call of an item, as in a[0](), would pass the array as `this`.
    if (word === total && !/^\[\d+\](?![\s)]*\()/.test(literal.slice(index + word.length))) return undefined;
  }
  return lengthOf(literal);
}

/** Undefined if the first bracket closes before the end, as in `[x, y][i]`. */
function lengthOf(literal: string): number | undefined {
  const items = literal.slice(1, -1).replace(/,\s*$/, '');
  let length = 1;
  let depth = 0;
  for (const character of items) {
    if (character === '[' || character === '(') depth++;
    else if (character === ']' || character === ')') depth--;
    else if (character === ',' && depth === 0) length++;
    if (depth < 0) return undefined;
  }
  return items.trim() === '' ? undefined : length;
}
