import { statSync } from 'node:fs';
import { MayflyError } from '../../../core/errors.js';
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

/** Makes a path absolute, which must be done before the working folder can change. */
export function parseInput(given: string | URL, operation: string): Input {
  const path = normalizePath(given, operation);
  if (typeof given !== 'string') return { path };
  const parts = splitAtCommas(given).filter((part) => part !== '');
  if (parts.length > 1) return { path, parts: parts.map((part) => parseInput(part, operation)) };
  if (!/[*?[{]/.test(given)) return { path };
  return { path, patterns: expandBraces(given).map((pattern) => normalizePath(pattern, operation)) };
}

/** The files of each input in turn, in order of path. A file that two inputs name is read twice, as in Spark. */
export async function listInputs(store: Store, inputs: readonly Input[]): Promise<ObjectInfo[]> {
  const files = (await mapInParallel(inputs, PARALLEL_INPUTS, (input) => listInput(store, input))).flat();
  const faulty = files.find(({ fault }) => fault !== undefined);
  if (faulty) throw new MayflyError('BAD_INPUT', `${faulty.path} ${faulty.fault}`);
  return files;
}

async function listInput(store: Store, { path, parts, patterns }: Input): Promise<ObjectInfo[]> {
  const literal = (!parts && !patterns) || POSSIBLE_NAME.test(path) ? await listLiteral(store, path) : undefined;
  if (literal) return literal;
  if (parts) return listInputs(store, parts);
  if (!patterns) throw new MayflyError('NOT_FOUND', `The input ${path} does not exist. Check the path.`);
  const matches = (await mapInParallel(patterns, PARALLEL_INPUTS, (pattern) => matchGlob(store, pattern))).flat();
  if (matches.length === 0) throw new MayflyError('NOT_FOUND', `The input ${path} matches no file. Check the pattern.`);
  return [...new Map(matches.map((file) => [file.path, file])).values()].sort(byPath);
}

/** A file, or what is below a folder and not hidden. Undefined if there is neither. */
async function listLiteral(store: Store, path: string): Promise<ObjectInfo[] | undefined> {
  const file = await store.stat(path);
  if (file !== undefined) return [file];
  const below = await store.list(path);
  const exists = below.length > 0 || (!isS3(path) && statSync(path, { throwIfNoEntry: false }));
  return exists ? visibleBelow(path, below) : undefined;
}
