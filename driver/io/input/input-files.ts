import { statSync } from 'node:fs';
import { hasCode, MayflyError } from '../../../core/errors.js';
import { mapInParallel } from '../../../core/parallel.js';
import { byPath, isS3, normalizePath } from '../../../core/store/paths.js';
import type { ObjectInfo, Store } from '../../../core/store/store.js';
import { expandBraces, matchGlob, splitAtCommas, visibleBelow } from './globs.js';

const PARALLEL_INPUTS = 16;
/**
 * Matches a path of up to 1,024 characters with no segment over 255. Anything longer is too long for S3 or a file
 * system, so it can only be a list or a pattern.
 */
const POSSIBLE_NAME = /^(?!.*[^\\/]{256}).{0,1024}$/s;
/** Matches a pattern such as `*.{gz,zst}`, whose alternatives are not all expected to exist. */
const CHOICE_OF_KINDS = /\*[^\\/]*\{[^\\/]*$/;

/**
 * A path that a user gave, with its other readings: a comma-separated list, or glob patterns. A file or folder with
 * exactly that name takes precedence.
 */
export interface Input {
  readonly path: string;
  /** Spark takes several paths in one string, with commas between. */
  readonly parts?: readonly Input[];
  readonly patterns?: readonly string[];
}

type Warn = (message: string) => void;

/** Makes a path absolute, which must be done before the working folder can change. */
export function parseInput(given: string | URL, operation: string): Input {
  const path = normalizePath(given, operation);
  if (typeof given !== 'string') return { path };
  const listed = splitAtCommas(given).filter((part) => part !== '');
  const parts = listed.length > 1 ? listed.map((part) => parseInput(part, operation)) : undefined;
  // If several parts have braces, this is a list. Taken as one pattern, their alternatives would multiply.
  const mayBePattern = !parts || parts.filter(({ patterns = [] }) => patterns.length > 1).length < 2;
  if (!mayBePattern || !/[*?[{]/.test(given)) return { path, parts };
  return { path, parts, patterns: expandBraces(given).map((pattern) => normalizePath(pattern, operation)) };
}

/** The files of each input in turn, in order of path. A file that two inputs name is read twice, as in Spark. */
export async function listInputs(store: Store, inputs: readonly Input[], warn: Warn = () => {}): Promise<ObjectInfo[]> {
  const files = (await mapInParallel(inputs, PARALLEL_INPUTS, (input) => listInput(store, input, warn))).flat();
  const faulty = files.find(({ fault }) => fault !== undefined);
  if (faulty) throw new MayflyError('BAD_INPUT', `${faulty.path} ${faulty.fault}`);
  return withoutFolderMarkers(files);
}

async function listInput(store: Store, { path, parts, patterns }: Input, warn: Warn): Promise<ObjectInfo[]> {
  const mayBeName = POSSIBLE_NAME.test(path);
  const literal = (!parts && !patterns) || mayBeName ? await listLiteral(store, path, warn) : undefined;
  if (literal) return literal;
  if (parts) {
    return listInputs(store, parts, warn).catch(async (error: unknown) => {
      if (!hasCode(error, 'NOT_FOUND') || !mayBeName) throw error;
      const matches = await listMatches(store, path, patterns ?? [], warn);
      if (matches.length > 0) return matches;
      throw new MayflyError(
        'NOT_FOUND',
        `${error.message} It is a part of ${path}, which as one path matches nothing.`,
      );
    });
  }
  if (!patterns) throw new MayflyError('NOT_FOUND', `The input ${path} does not exist. Check the path.`);
  const matches = await listMatches(store, path, patterns, warn);
  if (matches.length === 0) throw new MayflyError('NOT_FOUND', `The input ${path} matches no file. Check the pattern.`);
  return matches;
}

async function listMatches(store: Store, path: string, patterns: readonly string[], warn: Warn): Promise<ObjectInfo[]> {
  const matches = await mapInParallel(patterns, PARALLEL_INPUTS, (pattern) => matchGlob(store, pattern));
  const missing = patterns.filter((_, i) => matches[i].length === 0).reverse();
  if (missing.length > 0 && missing.length < patterns.length && !CHOICE_OF_KINDS.test(path)) {
    const others = missing.length > 1 ? ` and ${missing.length - 1} more of the alternatives` : '';
    warn(`Nothing matches ${missing[0]}${others} in ${path}. The other alternatives are read.`);
  }
  return [...new Map(matches.flat().map((file) => [file.path, file])).values()].sort(byPath);
}

/** A file, or what is below a folder and not hidden. Undefined if there is neither. */
async function listLiteral(store: Store, path: string, warn: Warn): Promise<ObjectInfo[] | undefined> {
  const file = await store.stat(path);
  if (file !== undefined && (file.size > 0 || !isS3(path))) return [file];
  const below = await store.list(path).catch((error: unknown) => {
    // Permission to read an object does not imply permission to list.
    if (file !== undefined && hasCode(error, 'SETUP')) return [];
    throw error;
  });
  if (below.length === 0) {
    if (file !== undefined) return [file];
    return !isS3(path) && statSync(path, { throwIfNoEntry: false }) ? [] : undefined;
  }
  const visible = visibleBelow(path, below);
  if (visible.length === 0) {
    warn(
      `${path} gives no records, because it holds only hidden or uncommitted files, such as ${below[0].path}. ` +
        'If a job is writing it, wait for that job. To read hidden files, name them.',
    );
  }
  return visible;
}

/** Some tools mark the S3 folder `events/` with an empty object `events`. */
function withoutFolderMarkers(files: ObjectInfo[]): ObjectInfo[] {
  const empty = new Set(files.filter(({ path, size }) => size === 0 && isS3(path)).map(({ path }) => path));
  if (empty.size === 0) return files;
  const markers = new Set<string>();
  for (const { path } of files) {
    for (let end = path.indexOf('/'); end >= 0; end = path.indexOf('/', end + 1)) {
      if (empty.has(path.slice(0, end))) markers.add(path.slice(0, end));
    }
  }
  return files.filter(({ path }) => !markers.has(path));
}
