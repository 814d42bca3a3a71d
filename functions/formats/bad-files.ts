// What `skipBadFiles` needs in order to leave out a whole file, and to count it once.
import { BadFileError, hasCode, type MayflyError } from '../../core/errors.js';
import type { FileSplit, ReadFormat } from '../../core/protocol/file-settings.js';
import { decompressAll, unwrap } from './compression/decompress.js';
import { InputFile, type ReadScope } from './input-file.js';

type Read = (format: ReadFormat, split: FileSplit) => AsyncIterable<unknown>;

export function isBadFile(error: unknown): error is MayflyError {
  return error instanceof BadFileError || hasCode(error, 'CORRUPT');
}

/**
 * Throws for a bad file before any of its records is given. A checksum comes after the bytes that it covers, so what
 * was read before the damage showed could be wrong.
 */
export async function checkWholeFile(
  scope: ReadScope,
  format: ReadFormat,
  split: FileSplit,
  read: Read,
): Promise<void> {
  if (split.start > 0 || format.kind === 'binary' || format.kind === 'fixed') return;
  // Which files are left out must not depend on what the optimizer pushed into the scan.
  const inFull = { ...format, projection: undefined, where: undefined, withPath: false, marksMalformed: true };
  const { rowGroups } = scope.counters;
  scope.counters.rowGroups = undefined;
  try {
    await drain((await cheaperCheck(new InputFile(scope, split), format)) ?? read(inFull, split));
  } catch (error) {
    // The reading itself meets any other error, unless it is in a column that the job does not use.
    if (isBadFile(error) || !hasCode(error, 'BAD_INPUT')) throw error;
  } finally {
    scope.counters.rowGroups = rowGroups;
  }
}

/** Text in lines is whole if it can be decompressed. */
async function cheaperCheck(file: InputFile, format: ReadFormat): Promise<AsyncIterable<unknown> | [] | undefined> {
  if (!['text', 'wholeText', 'csv', 'json'].includes(format.kind)) return undefined;
  const { codecs } = await unwrap(file);
  if (format.kind === 'json' && !(await (await import('./json/reader.js')).isInLines(file, format))) return undefined;
  return codecs.length > 0 ? decompressAll(file.bytes(), codecs, file) : [];
}

/** Whether a split that found its file bad is the one to count it. What is wrong at a file's start, all splits find. */
export async function isFirstToFind(format: ReadFormat, split: FileSplit, read: Read): Promise<boolean> {
  if (split.start === 0) return true;
  try {
    await drain(read(format, { ...split, start: 0, end: 1, startsInQuotes: false }));
    return true;
  } catch (error) {
    if (!hasCode(error, 'BAD_INPUT') && !isBadFile(error)) throw error;
    return !isBadFile(error);
  }
}

async function drain(items: AsyncIterable<unknown> | []): Promise<void> {
  for await (const item of items) void item;
}
