import { show } from '../../../core/errors.js';
import type { CsvHeader, FileSplit, ReadFormatOf } from '../../../core/protocol/file-settings.js';
import type { ObjectInfo } from '../../../core/store/store.js';
import { wholeFile } from './splits.js';

const SAMPLED_FILES = 4;
const FILES_IN_A_TASK = 64;

/**
 * Compares the headers of several CSV files, which no one task sees together. It warns if they seem not to be headers,
 * and finds which optional columns exist. `scan` reads the headers of each task's files.
 */
export async function withHeadersChecked(
  format: ReadFormatOf<'csv'>,
  files: readonly ObjectInfo[],
  scan: (tasks: FileSplit[][]) => Promise<CsvHeader[]>,
  warn: (message: string) => void,
): Promise<ReadFormatOf<'csv'>> {
  const { header, columns = {} } = format;
  const optional = Object.keys(columns).filter((name) => columns[name].endsWith('?'));
  const all = files.filter(({ size }) => size > 0).map(wholeFile);
  // Typed columns that must be there already show that each file has a header.
  const isInDoubt = header === undefined && Object.keys(columns).length === optional.length;
  if (all.length < 2 || !(isInDoubt || ((header ?? true) === true && optional.length > 0))) return format;

  const step = (all.length - 1) / (SAMPLED_FILES - 1);
  const sampled = new Set(Array.from({ length: SAMPLED_FILES }, (_, i) => all[Math.round(i * step)]));
  const headers = await scan([[...sampled]]);
  const doubt = isInDoubt && (headers.find(({ doubt }) => doubt)?.doubt ?? noNameInCommon(headers));
  if (doubt) warn(doubt);

  const found = new Set(headers.flatMap((header) => header.found));
  const rest = all.filter((file) => !sampled.has(file));
  if (rest.length > 0 && !optional.every((name) => found.has(name))) {
    const starts = rest.flatMap((_, i) => (i % FILES_IN_A_TASK === 0 ? [i] : []));
    const others = await scan(starts.map((start) => rest.slice(start, start + FILES_IN_A_TASK)));
    for (const name of others.flatMap((header) => header.found)) found.add(name);
  }
  // With `header` given, the tasks do not repeat the warning for every file.
  return { ...format, ...(doubt && { header: true }), columnsInSomeFile: optional.filter((name) => found.has(name)) };
}

export function noNameInCommon([first, ...others]: readonly CsvHeader[]): string | undefined {
  const names = new Set(first?.names.map((name) => name.toLowerCase()));
  const shared = (header: CsvHeader): number => header.names.filter((name) => names.has(name.toLowerCase())).length;
  const other = others.find((header) => shared(header) === 0);
  return (
    other &&
    `The first rows of ${first.file} (${show(first.names)}) and ${other.file} (${show(other.names)}) were taken as ` +
      'headers, and share no name. If the files have no header, pass the names as header, or { header: false }. ' +
      'If they have one, pass { header: true }.'
  );
}
