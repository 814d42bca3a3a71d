// Reads a reducer's text, with no parser, to find whether it is as simple as (a, b) => [a[0] + b[0], a[1] + b[1]] or
// (a, b) => ({ n: a.n + b.n }). Whatever these patterns do not expect counts as not simple, which only costs speed.
const PARAMETER = String.raw`\s*([\w$]+|\[[\w$\s,]*\]|\{[\w$\s,:]*\})\s*`;
const HEAD = String.raw`(?:function\b[\w$\s]*)?\(${PARAMETER},${PARAMETER}\)\s*(?:=>)?\s*`;
/** Text with no strings, comments, regular expressions or braces, so every bracket in it is real. */
const ITEMS = String.raw`[\w$\s+\-*%<>?:|&^~=,.()[\]]*`;
const ARRAY = String.raw`\[${ITEMS}\]`;
const OBJECT = String.raw`\{${ITEMS}\}`;
const BODY = String.raw`(${ARRAY})|\(\s*(${OBJECT})\s*\)|\{\s*return *(${ARRAY}|${OBJECT})[\s;]*\}`;
const REDUCER = new RegExp(String.raw`^${HEAD}(?:${BODY})$`);
/** Inner functions, spreads, optional calls, HTML comments, holes, and other ways to reach or reshape a parameter. */
const UNSAFE = /=>|\.\.\.|\?\.|--|[[,]\s*,|\b(?:arguments|eval|delete|__proto__)\b/;
/** The reading of one part. A call of it, as in a[0](), would pass the whole as `this`. */
const READ = /^(\[\d+\]|\.[\w$]+)(?![\w$]|[\s)]*\()/;

/**
 * The parts of the array or object that a reducer returns, as `[0]` or `.name`, if its text proves that the result is
 * new on every call, and that the reducer does nothing with its first argument but use those parts. No code can then
 * tell one such result from the next.
 */
export function privateParts(text: string): string[] | undefined {
  const [, total, , ...bodies] = REDUCER.exec(text) ?? [];
  const literal = bodies.find((body) => body !== undefined);
  if (literal === undefined || UNSAFE.test(literal)) return undefined;
  const parts = itemsOf(literal)?.map((item, i) => (literal.startsWith('[') ? `[${i}]` : fieldOf(item)));
  if (parts === undefined || !parts.every((part) => part !== undefined)) return undefined;
  for (const { 0: word, index } of literal.matchAll(/[\w$]+/g)) {
    if (word === total && !parts.includes(READ.exec(literal.slice(index + word.length))?.[1] ?? '')) return undefined;
  }
  return parts;
}

function fieldOf(item: string): string | undefined {
  const name = /^\s*([A-Za-z_$][\w$]*)\s*(?::|$)/.exec(item)?.[1];
  return name && `.${name}`;
}

/** Undefined if there are none, or if the first bracket closes before the end, as in `[x, y][i]`. */
function itemsOf(literal: string): string[] | undefined {
  const items = [''];
  let depth = 0;
  for (const character of literal.slice(1, -1).replace(/,\s*$/, '')) {
    if (character === '[' || character === '(') depth++;
    else if (character === ']' || character === ')') depth--;
    if (depth < 0) return undefined;
    if (character === ',' && depth === 0) items.push('');
    else items[items.length - 1] += character;
  }
  return items[0].trim() === '' ? undefined : items;
}
