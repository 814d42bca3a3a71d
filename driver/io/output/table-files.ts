// Tells a table's files from whatever else is in the folder that a save is given.
import { hasCode, MayflyError } from '../../../core/errors.js';
import { codecOfName, EXTENSIONS } from '../../../core/protocol/file-settings.js';
import { namesBelow } from '../../../core/store/paths.js';
import type { ObjectInfo, Store } from '../../../core/store/store.js';
import { isHidden } from '../input/globs.js';
import { logFormatOf, nameOf } from '../tables/detect-format.js';
import { pairOf } from '../tables/folder-values.js';
import { STAGING_FOLDER } from './output-folder.js';

export type PlainFormat = 'parquet' | 'csv' | 'json';

const FORMATS = new Map<string, PlainFormat>([
  ...['parquet', 'parq', 'pq'].map((extension) => [extension, 'parquet'] as const),
  ...['csv', 'tsv'].map((extension) => [extension, 'csv'] as const),
  ...['json', 'jsonl', 'ndjson'].map((extension) => [extension, 'json'] as const),
]);
/** How Mayfly, Spark, Dask, pyarrow, DuckDB and Hive name their files. */
const PART = /^(part[-.](untyped-|[mr]-)?\d|data_\d+\.|\d{6}_\d)/;
/** What those tools, and file browsers, leave beside the data. */
const BOOKKEEPING =
  /^(_SUCCESS|_(common_)?metadata|_(started|committed)_\d+|\..*\.crc|\._SUCCESS\..*|\.DS_Store|.*_\$folder\$)$/;
const TABLE_NAMES = { delta: 'a Delta', iceberg: 'an Iceberg', hudi: 'a Hudi' };

export interface Contents {
  /** The files that a reader would take for data. */
  readonly visible: readonly ObjectInfo[];
  /** The others, but for those that some save has staged. */
  readonly hidden: readonly ObjectInfo[];
}

export async function contentsOf(store: Store, folder: string): Promise<Contents> {
  const [visible, hidden]: ObjectInfo[][] = [[], []];
  for (const file of await store.list(folder)) {
    const names = namesBelow(folder, file.path);
    if (names.length === 1 || !STAGING_FOLDER.test(names[0])) (names.some(isHidden) ? hidden : visible).push(file);
  }
  return { visible, hidden };
}

/** `'unnamed'` is for a name with no extension. */
export function formatOfName(path: string): PlainFormat | 'unnamed' | undefined {
  const codec = codecOfName(path);
  const name = nameOf(codec ? path.slice(0, -EXTENSIONS[codec].length) : path);
  return name.includes('.') ? FORMATS.get(name.split('.').at(-1)!.toLowerCase()) : 'unnamed';
}

/** Whether a file is surely part of a table. A CSV or JSON file with a name of its own may be anybody's. */
export function isTablesFile(folder: string, path: string): boolean {
  const names = namesBelow(folder, path);
  const name = names.pop()!;
  if (!names.every(pairOf)) return false;
  const format = formatOfName(path);
  if (isHidden(name)) return BOOKKEEPING.test(name);
  return (
    format === 'parquet' || (format !== undefined && (PART.test(name) || (names.length > 0 && format !== 'unnamed')))
  );
}

/** Refuses a folder that is a table with a log, unless it is of the `own` kind, or that holds part of one's data. */
export async function refuseForeignTable(store: Store, path: string, own?: 'delta'): Promise<void> {
  const parentOf = (folder: string): string => folder.slice(0, -nameOf(folder).length - 1);
  const roots = [path];
  while (pairOf(nameOf(roots.at(-1)!))) roots.push(parentOf(roots.at(-1)!));
  if (nameOf(roots.at(-1)!) === 'data' && roots.at(-1) !== 's3://data') roots.push(parentOf(roots.at(-1)!));
  for (const root of roots) {
    const isMarker = (name: string): boolean => ['_delta_log', 'metadata', '.hoodie'].includes(name);
    const format = await store
      .children(root, '', isMarker)
      .then((children) => logFormatOf(store, children))
      .catch((error: unknown) => {
        // Whoever may write to a folder need not be allowed to list those above it.
        if (root === path || !hasCode(error, 'SETUP', 'NOT_FOUND')) throw error;
      });
    if (!format || (format === own && root === path)) continue;
    // A Delta table keeps no data in a folder of that name.
    if (format !== 'iceberg' && root !== path && nameOf(roots.at(-2)!) === 'data' && root === roots.at(-1)) continue;
    const advice = format === 'delta' ? `Save to ${root} with { format: 'delta' }, or choose` : 'Choose';
    throw new MayflyError(
      'OUTPUT_EXISTS',
      `${root} is ${TABLE_NAMES[format]} table, whose log would not know of files saved in ${path}. ${advice} another path.`,
    );
  }
}
