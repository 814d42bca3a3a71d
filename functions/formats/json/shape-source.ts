// The source of regular expressions that match only valid JSON, in the shapes that some example values have.
// No text matches in two ways, so a match that fails never takes exponential time.
import { isStruct } from '../../../core/protocol/file-settings.js';
import { isIndex } from '../../../core/table/projection.js';
import { literal } from '../text/patterns.js';

export type JsonObject = Record<string, unknown>;

/** How a file writes JSON. A pattern that allows for less is quicker. */
export interface Style {
  /** What may follow a comma or a colon. */
  readonly gap: string;
  /** What may stand between any other two tokens. */
  readonly space: string;
  readonly hasEscapes: boolean;
}

export interface Member {
  readonly key: string;
  readonly values: unknown[];
  readonly isOptional: boolean;
}

/** Far below `MAX_JSON_DEPTH`, so whatever is too deep is left to the general parser. */
export const MOST_DEPTH = 16;
/** An object with more keys than this among its examples is taken for a map. */
const MOST_KEYS = 200;

export const UNESCAPED = '[^"\\\\\x00-\x1f]*';
export const ESCAPED = String.raw`(?:\\(?:["\\/bfnrt]|u[\da-fA-F]{4})${UNESCAPED})`;
export const NUMBER = String.raw`-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?`;
const ANY_SPACE = String.raw`[ \t\r\n]*`;

export function styleOf(texts: readonly string[]): Style {
  const hasEscapes = texts.some((text) => text.includes('\\'));
  const bare = texts.map((text) => text.replace(/\\./g, '').replace(/"[^"]*"/g, '"')).join('');
  if (!/\s/.test(bare)) return { gap: '', space: '', hasEscapes };
  if (!/[^,:] |[\t\r\n]/.test(bare)) return { gap: ' ?', space: '', hasEscapes };
  return { gap: ANY_SPACE, space: ANY_SPACE, hasEscapes };
}

/**
 * The keys of some objects, in one order that suits as many as it can. An object whose keys come in another order is
 * left out, and `isAll` is then false.
 */
export function membersOf(objects: readonly JsonObject[]): { members: Member[]; isAll: boolean } {
  const followers = new Map<string, Set<string>>();
  const fitting = objects.filter((object) => addOrder(followers, Object.keys(object)));
  const members = sortedKeys(followers)!.map((key) => {
    const values = fitting.filter((object) => Object.hasOwn(object, key)).map((object) => object[key]);
    return { key, values, isOptional: values.length < fitting.length };
  });
  return { members, isAll: fitting.length === objects.length };
}

/** Notes which key follows which, unless that contradicts what is already known. */
function addOrder(followers: Map<string, Set<string>>, keys: readonly string[]): boolean {
  const isKnown = (key: string, i: number): boolean | undefined =>
    i + 1 < keys.length ? followers.get(key)?.has(keys[i + 1]) : followers.has(key);
  if (keys.every(isKnown)) return true;
  // JavaScript lists keys that are integers first, so their order in the text is unknown.
  if (isIndex(keys[0]) || followers.size + keys.filter((key) => !followers.has(key)).length > MOST_KEYS) return false;
  const widened = new Map(followers);
  keys.forEach((key, i) => widened.set(key, new Set([...(followers.get(key) ?? []), ...keys.slice(i + 1, i + 2)])));
  if (!sortedKeys(widened)) return false;
  for (const [key, next] of widened) followers.set(key, next);
  return true;
}

/** A topological order, or undefined if there is none. */
function sortedKeys(followers: ReadonlyMap<string, ReadonlySet<string>>): string[] | undefined {
  const waits = new Map<string, number>();
  for (const next of followers.values()) for (const key of next) waits.set(key, (waits.get(key) ?? 0) + 1);
  const sorted = [...followers.keys()].filter((key) => !waits.has(key));
  for (const placed of sorted) {
    for (const key of followers.get(placed)!) {
      waits.set(key, waits.get(key)! - 1);
      if (waits.get(key) === 0) sorted.push(key);
    }
  }
  return sorted.length === followers.size ? sorted : undefined;
}

/** Matches null, and any value that is like one of these. It has no capturing groups. */
export function valueSource(values: readonly unknown[], style: Style, depth: number): string {
  const has = (type: string): boolean => values.some((value) => typeof value === type);
  const choices = [
    ...(has('string') ? [stringSource(mayHaveEscapes(values, style))] : []),
    ...(has('number') ? [NUMBER] : []),
    ...(has('boolean') ? ['true', 'false'] : []),
    ...containerSources(values, style, depth),
  ];
  return `(?:${[...choices, 'null'].join('|')})`;
}

/** One source for the arrays among the values and one for the objects, if there are any. */
export function containerSources(values: readonly unknown[], style: Style, depth: number): string[] {
  if (depth >= MOST_DEPTH) return [];
  const [arrays, objects] = [values.filter(Array.isArray), values.filter(isStruct)];
  const inner = (some: readonly unknown[]): string => valueSource(some, style, depth + 1);
  const sources = arrays.length > 0 ? [listSource('\\[', inner(arrays.flat()), '\\]', style)] : [];
  if (objects.length === 0) return sources;
  const { members, isAll } = membersOf(objects);
  if (isAll) return [...sources, objectSource(members, style, (member) => inner(member.values))];
  const entry = `${stringSource(style.hasEscapes)}${style.space}:${style.gap}${inner(objects.flatMap(Object.values))}`;
  return [...sources, listSource('\\{', entry, '\\}', style)];
}

/** Matches an object with these members, in this order. `sourceOf` is called for each in turn. */
export function objectSource(members: readonly Member[], style: Style, sourceOf: (member: Member) => string): string {
  const { gap, space } = style;
  const lastRequired = members.findLastIndex(({ isOptional }) => !isOptional);
  const entries = members.map((member, i) => {
    const end = i < lastRequired ? `${space},${gap}` : i === members.length - 1 ? space : itemEnd('\\}', style);
    const entry = `${keySource(member.key)}${space}:${gap}${sourceOf(member)}${end}`;
    return member.isOptional ? `(?:${entry})?` : entry;
  });
  return `\\{${space}${entries.join('')}\\}`;
}

/** Whether strings like these could be written with escapes. Some programs escape even `/`, `<` and `é`. */
export function mayHaveEscapes(values: readonly unknown[], style: Style): boolean {
  return style.hasEscapes && values.some((value) => typeof value === 'string' && /[^\w .,:;@#-]/.test(value));
}

function stringSource(hasEscapes: boolean): string {
  return `"${UNESCAPED}${hasEscapes ? `${ESCAPED}*` : ''}"`;
}

/** Python writes all that is not ASCII as escapes, and most other programs write none of it so. */
function keySource(key: string): string {
  const plain = JSON.stringify(key);
  const ascii = plain.replace(/[\x80-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
  return plain === ascii ? literal(plain) : `(?:${literal(plain)}|${literal(ascii)})`;
}

function listSource(open: string, item: string, close: string, style: Style): string {
  return `${open}${style.space}(?:${item}${itemEnd(close, style)})*${close}`;
}

/** A comma that another item follows, or else nothing before the closing bracket. */
function itemEnd(close: string, { gap, space }: Style): string {
  return `${space}(?:,${gap}(?!${close})|(?=${close}))`;
}
