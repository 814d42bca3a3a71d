import { constants, gunzipSync } from 'node:zlib';
import { MayflyError } from '../../../core/errors.js';
import { mapInParallel } from '../../../core/parallel.js';
import { codecOfName, EXTENSIONS } from '../../../core/protocol/file-settings.js';
import { namesBelow } from '../../../core/store/paths.js';
import type { Children, Store } from '../../../core/store/store.js';
import type { DataFile } from './snapshot.js';

export type FileFormat = 'parquet' | 'avro' | 'csv' | 'json';
export type LogFormat = 'delta' | 'iceberg';

const HEAD_BYTES = 4096;
const BY_EXTENSION = new Map<string, FileFormat | 'orc'>([
  ...['parquet', 'parq', 'pq'].map((extension) => [extension, 'parquet'] as const),
  ...['csv', 'tsv', 'tab', 'psv'].map((extension) => [extension, 'csv'] as const),
  ...['json', 'jsonl', 'ndjson'].map((extension) => [extension, 'json'] as const),
  ['avro', 'avro'],
  ['orc', 'orc'],
]);
/** Of the files with no telling name, this many are looked into. The reader refuses a later one of another format. */
const MOST_SNIFFED = 16;

export const ICEBERG_METADATA = /\.metadata\.json(\.gz)?$/;

export function nameOf(path: string): string {
  return namesBelow('', path).at(-1) ?? '';
}

/** The kind of table that a folder is the root of, if it has a log. */
export async function logFormatOf(store: Store, { folders }: Children): Promise<LogFormat | 'hudi' | undefined> {
  const named = (name: string): string | undefined => folders.find((folder) => nameOf(folder) === name);
  if (named('.hoodie')) return 'hudi';
  if (named('_delta_log')) return 'delta';
  const metadata = named('metadata');
  const found = metadata && (await store.children(metadata, '', (name) => ICEBERG_METADATA.test(name)));
  return found && found.objects.length > 0 ? 'iceberg' : undefined;
}

export function hudiError(folder: string): MayflyError {
  const advice = 'Export it as Parquet, Delta or Iceberg.';
  return new MayflyError('BAD_INPUT', `${folder} is a Hudi table, which sc.table does not read. ${advice}`);
}

/** A folder of plain files must not hold a table with a log, whose removed rows would be read. */
export function refuseLogFolders(folder: string, { folders, objects }: Children): void {
  if (folders.some((inner) => nameOf(inner) === '.hoodie')) throw hudiError(folder);
  if (folders.some((inner) => nameOf(inner) === '_delta_log'))
    throw new MayflyError('BAD_INPUT', `${folder} is a Delta table of its own. Read it with sc.table('${folder}').`);
  if (objects.some(({ path }) => ICEBERG_METADATA.test(path))) {
    const advice = "Give sc.table that table's own folder, or one metadata file.";
    throw new MayflyError('BAD_INPUT', `${folder} holds the metadata of an Iceberg table. ${advice}`);
  }
}

/** The one format that the files have, by their names or else by their first bytes. */
export async function fileFormatOf(store: Store, files: readonly DataFile[]): Promise<FileFormat> {
  const examples = new Map<FileFormat | 'orc', string>();
  const unnamed: DataFile[] = [];
  for (const file of files) {
    const format = BY_EXTENSION.get(extensionOf(file.path));
    if (format === undefined) unnamed.push(file);
    else if (!examples.has(format)) examples.set(format, file.path);
  }
  // Any text looks like CSV, so a README would become rows.
  const stray = examples.has('csv') ? unnamed.find(({ path }) => /^[a-z]+$/.test(extensionOf(path))) : undefined;
  if (stray) throw mixed(`${examples.get('csv')} is csv, and ${stray.path} may not be`);
  const sniffed = unnamed.slice(0, MOST_SNIFFED);
  const formats = await mapInParallel(sniffed, MOST_SNIFFED, (file) => sniff(store, file));
  formats.forEach((format, i) => format && !examples.has(format) && examples.set(format, sniffed[i].path));
  if (examples.has('orc')) {
    const advice = 'Convert it to Parquet.';
    throw new MayflyError('BAD_INPUT', `${examples.get('orc')} is ORC, which sc.table does not read. ${advice}`);
  }
  if (examples.size > 1) throw mixed([...examples].map(([format, path]) => `${path} is ${format}`).join(', and '));
  const [format] = examples.keys();
  if (format) return format as FileFormat;
  throw new MayflyError(
    'BAD_INPUT',
    `The format of ${files[0].path} shows neither in its name nor in its first bytes. Pass format, such as { format: 'csv' }.`,
  );
}

function mixed(finding: string): MayflyError {
  const advice = "A table has one format. Choose its files with a pattern such as '**/*.csv', or pass format.";
  return new MayflyError('BAD_INPUT', `${finding}. ${advice}`);
}

function extensionOf(path: string): string {
  const codec = codecOfName(path);
  const name = nameOf(codec ? path.slice(0, -EXTENSIONS[codec].length) : path);
  return /\.([^.]*)$/.exec(name)?.[1].toLowerCase() ?? '';
}

async function sniff(store: Store, { path, size, version }: DataFile): Promise<FileFormat | 'orc' | undefined> {
  let head = await store.get(path, { start: 0, end: Math.min(size, HEAD_BYTES), version });
  const magic = head.toString('latin1', 0, 4);
  if (magic === 'PAR1' || magic === 'PARE') return 'parquet';
  if (magic === 'Obj\x01') return 'avro';
  if (magic.startsWith('ORC') && head.some((byte) => byte < 9)) return 'orc';
  const isGzip = (): boolean => head[0] === 0x1f && head[1] === 0x8b;
  if (!isGzip() && codecOfName(path)) return undefined;
  try {
    while (isGzip()) head = gunzipSync(head, { finishFlush: constants.Z_SYNC_FLUSH }).subarray(0, HEAD_BYTES);
  } catch {
    return undefined;
  }
  // This leaves the ASCII of UTF-16, and drops a byte-order mark.
  const text = head.toString('latin1').replace(/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)|\0/g, '');
  if (text.trim() === '' || [...text.slice(0, 200)].some((character) => character < '\t')) return undefined;
  return /^\s*(\{\s*["}]|\[\s*[{[\]"\d-])/.test(text) ? 'json' : 'csv';
}
