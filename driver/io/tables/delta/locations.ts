// Turns the URIs of a log into the paths of a store, and back.
import { posix } from 'node:path';
import { MayflyError } from '../../../../core/errors.js';
import { isS3, joinPath, parseS3 } from '../../../../core/store/paths.js';
import type { Store } from '../../../../core/store/store.js';

const SCHEME = /^[a-z][a-z0-9+.-]+:\//i;

/** The path that a URI names. One of a scheme that no store has is only decoded. */
export function locationOf(folder: string, uri: string): string {
  const path = uri.includes('%') ? uri.replace(/(%[0-9a-f]{2})+/gi, decodeEscapes) : uri;
  if (SCHEME.test(uri)) return path.replace(/^s3[an]:/i, 's3:').replace(/^file:(\/\/(localhost)?(?=\/))?/i, '');
  if (!isS3(folder)) return uri.startsWith('/') ? path : joinPath(folder, path);
  const { Bucket, Key } = parseS3(folder);
  return `s3://${Bucket}${posix.resolve('/', Key, path)}`;
}

function decodeEscapes(escapes: string): string {
  return Buffer.from(escapes.replaceAll('%', ''), 'hex').toString();
}

/** The URI of a file, from its name below the table's folder. */
export function uriOf(name: string): string {
  return encodeURIComponent(name).replaceAll('%2F', '/').replaceAll('%3D', '=');
}

/** Refuses a location in another kind of store. A table in S3 may not name files of the machine that reads it. */
export function reachable(table: string, location: string): string {
  if (isS3(location) || !(isS3(table) || SCHEME.test(location) || location.includes('\0'))) return location;
  throw new MayflyError(
    'BAD_INPUT',
    `The Delta table ${table} names the file ${location}, which Mayfly cannot reach from there. ` +
      "Copy its files into the table's folder.",
  );
}

/**
 * A log that has absolute paths still names the old folder after the table is copied. This gives the function that
 * finds each file, in the table's own folder if the first file of the same old folder is there.
 */
export async function followCopy(
  store: Store,
  table: string,
  files: readonly { readonly location: string; readonly size: number }[],
): Promise<(location: string) => string> {
  const isCopied = new Map<string, boolean>();
  for (const { location, size } of files) {
    if (location.startsWith(`${table}/`)) continue;
    const [folder, name] = splitAtTable(location);
    if (!isCopied.has(folder)) isCopied.set(folder, (await store.stat(joinPath(table, name)))?.size === size);
  }
  const copied = [...isCopied.keys()].filter((folder) => isCopied.get(folder));
  return (location) => {
    const folder = location.startsWith(`${table}/`) ? undefined : copied.find((old) => location.startsWith(old));
    return folder === undefined ? reachable(table, location) : joinPath(table, location.slice(folder.length));
  };
}

/** Splits a path before its `key=value` folders and its name. */
function splitAtTable(location: string): [folder: string, name: string] {
  const names = location.split('/');
  const depth = names.slice(0, -1).findLastIndex((name) => !name.includes('=')) + 1;
  return [`${names.slice(0, depth).join('/')}/`, names.slice(depth).join('/')];
}
