import { statSync } from 'node:fs';
import { MayflyError } from '../../../core/errors.js';
import { isS3 } from '../../../core/store/paths.js';
import type { Store } from '../../../core/store/store.js';
import { listInputs, type Input } from '../input/input-files.js';
import { hudiError, ICEBERG_METADATA, logFormatOf, type FileFormat, type LogFormat } from './detect-format.js';
import { FolderTree } from './folder-tree.js';
import type { Snapshot } from './snapshot.js';

export interface OpenLog {
  readonly format: LogFormat;
  readonly snapshot: Snapshot;
}

export interface OpenFolders {
  /** Undefined unless the caller gave it. */
  readonly format: FileFormat | undefined;
  readonly tree: FolderTree;
  readonly isFile: boolean;
}

export type Version = number | bigint | string;

/** A table as it is now: one version of a log, or folders that will each be listed once. */
export async function openTable(
  store: Store,
  input: Input,
  { format, version }: { readonly format?: FileFormat | LogFormat; readonly version?: Version },
): Promise<OpenLog | OpenFolders> {
  const { path, parts, patterns } = input;
  if (format === 'delta' || format === 'iceberg') return openLog(store, path, format, version);
  const file = await store.stat(path);
  if (file && !format && ICEBERG_METADATA.test(path)) return openLog(store, path, 'iceberg', version);
  // In S3, an empty object may mark a folder.
  if (!file || (file.size === 0 && isS3(path))) {
    const tree = new FolderTree(store, path);
    const children = await tree.childrenOf(path);
    const logged = await logFormatOf(store, children);
    if (logged === 'hudi') throw hudiError(path);
    if (logged && !format) return openLog(store, path, logged, version);
    const isThere = children.objects.length + children.folders.length > 0;
    if (isThere || (!isS3(path) && statSync(path, { throwIfNoEntry: false }))) return { format, tree, isFile: false };
  }
  if (parts && !file) {
    const advice = 'To read several, give a pattern such as {a,b}, or join their RDDs with union.';
    throw new MayflyError('NOT_FOUND', `The table ${path} does not exist. ${advice}`);
  }
  const files = file ? [file] : await listInputs(store, [input]);
  const fixed = file || !patterns ? path : path.split(/[*?[{]/)[0];
  const root = fixed.replace(isS3(path) ? /\/[^/]*$/ : /(?<=.)[\\/][^\\/]*$|(?<=^\/)[^/]*$/, '');
  return { format, tree: new FolderTree(store, root, files), isFile: file !== undefined };
}

export async function openLog(store: Store, path: string, format: LogFormat, version?: Version): Promise<OpenLog> {
  const open =
    format === 'delta' ? (await import('./delta/open.js')).openDelta : (await import('./iceberg/open.js')).openIceberg;
  return { format, snapshot: await open(store, path, { version }) };
}
