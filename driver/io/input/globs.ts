// Hadoop's patterns, and `**`. Folders are listed a level at a time, so a pattern never lists what it cannot match.
import { parse } from 'node:path';
import { MayflyError, show } from '../../../core/errors.js';
import { mapInParallel } from '../../../core/parallel.js';
import { isS3, joinPath, namesBelow, parseS3 } from '../../../core/store/paths.js';
import type { ObjectInfo, Store } from '../../../core/store/store.js';

const PARALLEL_LISTINGS = 16;
const MOST_ALTERNATIVES = 10_000;
const WILDCARD = /[*?[\\]/;

/**
 * Files that Hadoop and similar tools leave beside data: `_SUCCESS`, `.part-00000.crc`, folder markers and unfinished
 * copies.
 */
export function isHidden(name: string): boolean {
  return /^\.|^_[^=]*$|\._COPYING_$|_\$folder\$$/.test(name);
}

/** Cuts at the commas that are outside braces and brackets. */
export function splitAtCommas(text: string): string[] {
  const parts = [''];
  let depth = 0;
  for (const character of text) {
    if ('{['.includes(character)) depth++;
    if ('}]'.includes(character) && depth > 0) depth--;
    if (character === ',' && depth === 0) parts.push('');
    else parts[parts.length - 1] += character;
  }
  return parts;
}

/** `a{b,c}` is `ab` and `ac`. */
export function expandBraces(pattern: string): string[] {
  const done = new Set<string>();
  const pending = [pattern];
  for (let text; (text = pending.pop()) !== undefined;) {
    const [, before, choices, after] = /^(.*)\{([^{}]*)\}(.*)$/s.exec(text) ?? [];
    if (choices === undefined) done.add(text);
    else pending.push(...splitAtCommas(choices).map((choice) => before + choice + after));
    if (done.size > MOST_ALTERNATIVES) {
      throw new MayflyError(
        'BAD_ARGUMENT',
        `${show(pattern)} has over ${MOST_ALTERNATIVES} alternatives. Use * or [0-9].`,
      );
    }
  }
  return [...done];
}

/**
 * Matches one segment of a path. The pattern's literal text matches too, so that a glob can lie below a folder such as
 * `Reports [old]`.
 */
function matcherOf(pattern: string): (name: string) => boolean {
  const literal = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');
  const source = pattern.replace(
    /\\(.)|\[([!^]?)([^\]]+)\]|\*+|./gsu,
    (token, escaped?: string, not?: string, set?: string) => {
      if (set !== undefined) return `[${not ? '^' : ''}${literal(set)}]`;
      return token[0] === '*' ? '.*' : token === '?' ? '.' : literal(escaped ?? token);
    },
  );
  let expression: RegExp;
  try {
    expression = new RegExp(`^${source}$`, 'su');
  } catch {
    // A range that runs backwards, as in `[2025-01]`, can only be part of a name.
    return (name) => name === pattern;
  }
  return (name) => name === pattern || (expression.test(name) && (!isHidden(name) || /^[._]/.test(pattern)));
}

/** The files below a folder, at any depth, that are not hidden. */
export function visibleBelow(folder: string, objects: readonly ObjectInfo[]): ObjectInfo[] {
  return objects.filter(({ path }) => !namesBelow(folder, path).some(isHidden));
}

/** The files that a pattern matches, and those in the folders that it matches. */
export async function matchGlob(store: Store, pattern: string): Promise<ObjectInfo[]> {
  const root = isS3(pattern) ? `s3://${parseS3(pattern).Bucket}` : parse(pattern).root;
  const segments = namesBelow(root, pattern);
  // In S3, `a//b` is a key of its own. Where there is no such key, it is taken for a slip in joining paths.
  const exact = isS3(pattern) ? pattern.slice(root.length + 1).split('/') : segments;
  const found = exact.length > segments.length ? await matchSegments(store, root, exact) : [];
  return found.length > 0 ? found : matchSegments(store, root, segments);
}

async function matchSegments(store: Store, root: string, segments: readonly string[]): Promise<ObjectInfo[]> {
  const found: (readonly ObjectInfo[])[] = [];
  let folders = [root];
  let level = 0;
  for (; level < segments.length && segments[level] !== '**'; level++) {
    const segment = segments[level];
    const isLast = level === segments.length - 1;
    if (!isLast && !WILDCARD.test(segment)) {
      folders = folders.map((folder) => joinPath(folder, segment));
      continue;
    }
    const [prefix, matches] = [segment.split(WILDCARD)[0], matcherOf(segment)];
    const levels = await mapInParallel(folders, PARALLEL_LISTINGS, (folder) => store.children(folder, prefix, matches));
    if (isLast) found.push(levels.flatMap(({ objects }) => objects));
    folders = levels.flatMap((children) => children.folders);
  }
  const rest = segments
    .slice(level)
    .filter(Boolean)
    .map((segment) => (segment === '**' ? undefined : matcherOf(segment)));
  await mapInParallel(folders, PARALLEL_LISTINGS, async (folder) => {
    found.push((await store.list(folder)).filter(({ path }) => matchesNames(rest, namesBelow(folder, path))));
  });
  return found.flat();
}

/**
 * Matches path segments against matchers, where `undefined` stands for `**`. Segments left over at the end are a path
 * inside a folder that matched, and so match too unless they are hidden.
 */
function matchesNames(
  matchers: readonly (((name: string) => boolean) | undefined)[],
  names: readonly string[],
): boolean {
  if (matchers.length === 0) return !names.some(isHidden);
  if (names.length === 0) return false;
  const [first, ...rest] = matchers;
  if (first) return first(names[0]) && matchesNames(rest, names.slice(1));
  return matchesNames(rest, names) || (!isHidden(names[0]) && matchesNames(matchers, names.slice(1)));
}
