import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { MayflyError, show } from '../errors.js';

export function isS3(path: string): boolean {
  return path.startsWith('s3://');
}

/** Keys are taken literally, with no URL decoding, as the AWS CLI takes them. */
export function parseS3(path: string): { Bucket: string; Key: string } {
  const slash = path.indexOf('/', 5);
  return slash < 0 ? { Bucket: path.slice(5), Key: '' } : { Bucket: path.slice(5, slash), Key: path.slice(slash + 1) };
}

export function joinPath(folder: string, ...names: string[]): string {
  return isS3(folder) ? [folder, ...names].join('/') : join(folder, ...names);
}

/** The segments of `path` that follow `folder`. */
export function namesBelow(folder: string, path: string): string[] {
  return path
    .slice(folder.length)
    .split(isS3(path) || process.platform !== 'win32' ? '/' : /[\\/]/)
    .filter(Boolean);
}

/** A user's path in the form that stores take: absolute or `s3://`, with no slash at the end. */
export function normalizePath(path: string | URL, operation: string): string {
  const text = path instanceof URL ? path.href : path;
  if (typeof text !== 'string' || text === '') {
    throw new MayflyError('BAD_ARGUMENT', `${operation} needs a path, and got ${show(path)}.`);
  }
  if (text.startsWith('file:')) return resolve(fileURLToPath(text));
  if (/^s3[an]?:\/\/[^/]/.test(text)) return text.replace(/^s3[an]/, 's3').replace(/\/+$/, '');
  if (/^[a-z][a-z0-9+]+:\/\//i.test(text)) {
    throw new MayflyError('BAD_ARGUMENT', `${operation} takes a local path or s3://bucket/key, and got ${show(text)}.`);
  }
  return resolve(text);
}

export function byPath(a: { path: string }, b: { path: string }): number {
  return a.path < b.path ? -1 : Number(a.path > b.path);
}

export function changedWhileReading(path: string): MayflyError {
  return new MayflyError(
    'BAD_INPUT',
    `${path} has changed since it was listed. Make a new RDD to read it as it is now, once nothing is writing to it.`,
  );
}
