import { randomUUID } from 'node:crypto';
import { closeSync, fstatSync, linkSync, mkdirSync, openSync, readSync, renameSync, rmSync, writevSync } from 'node:fs';
import type { Stats } from 'node:fs';
import { lstat, mkdir, readdir, realpath, rename, rm, stat, writeFile as writeWhole } from 'node:fs/promises';
import { basename, dirname, join, sep } from 'node:path';
import { MayflyError } from '../errors.js';
import { byPath, changedWhileReading } from './paths.js';
import type { Children, Chunks, ObjectInfo, StoreReadOptions, Staged, Store } from './store.js';

const READ_BYTES = 256 << 10;
const WRITE_BYTES = 256 << 10;
const NOT_A_FILE = 'is a pipe or a device, which tasks cannot share. Save it to a file.';
const LINK_LOOP = 'is a link that leads back to itself, so it has no end. Remove it, or name the files with a pattern.';

/**
 * The local file system. Reads and writes are synchronous: a worker has nothing else to do meanwhile,
 * and a trip through the thread pool costs more than a read from the page cache.
 */
export class FolderStore implements Store {
  async get(path: string, options: StoreReadOptions = {}): Promise<Buffer> {
    const [whole] = readChunks(path, options, Infinity);
    return whole ?? Buffer.alloc(0);
  }

  async *stream(path: string, options: StoreReadOptions = {}): AsyncGenerator<Uint8Array> {
    yield* readChunks(path, options, READ_BYTES);
  }

  async put(path: string, chunks: Chunks): Promise<void> {
    const temporary = join(dirname(path), `.${basename(path)}.${randomUUID()}`);
    attempt(path, () => mkdirSync(dirname(path), { recursive: true }));
    await writeFile(temporary, chunks);
    attempt(path, () => renameSync(temporary, path));
  }

  /** A link appears with all of its content, and unlike a rename it never replaces a file. */
  async putIfAbsent(path: string, bytes: Uint8Array): Promise<boolean> {
    const temporary = join(dirname(path), `.${basename(path)}.${randomUUID()}`);
    attempt(path, () => mkdirSync(dirname(path), { recursive: true }));
    try {
      await writeWhole(temporary, bytes, { flush: true });
      linkSync(temporary, path);
      return true;
    } catch (error) {
      const { code, syscall } = error as NodeJS.ErrnoException;
      if (code === 'EEXIST') return false;
      if (syscall !== 'link' || !['EPERM', 'ENOTSUP', 'ENOSYS'].includes(code ?? '')) throw explain(path, error);
      const message = `Cannot write ${path} atomically, because its file system has no hard links. Use another disk, or S3.`;
      throw new MayflyError('SETUP', message, { cause: error });
    } finally {
      await rm(temporary, { force: true }).catch(() => {});
    }
  }

  async beginStaging(folder: string): Promise<string> {
    const group = join(folder, `_temporary-${randomUUID()}`);
    await mkdir(group, { recursive: true }).catch(rethrowFor(folder));
    return group;
  }

  /**
   * Does not create the staging folder. An attempt that outlives its job finds it gone, and so leaves no file behind.
   */
  async stage(path: string, group: string, chunks: Chunks): Promise<Staged> {
    const ticket = join(group, randomUUID());
    return { path, ticket, size: await writeFile(ticket, chunks) };
  }

  async publish({ ticket, path }: Staged): Promise<void> {
    await mkdir(dirname(path), { recursive: true }).catch(rethrowFor(path));
    await rename(ticket, path).catch(rethrowFor(path));
  }

  endStaging(_folder: string, group: string): Promise<void> {
    return this.removeFolder(group);
  }

  async stat(path: string): Promise<ObjectInfo | undefined> {
    const stats = await stat(path).catch(ignoreMissing(path));
    if (stats === undefined || stats.isDirectory()) return undefined;
    if (!stats.isFile()) throw new MayflyError('BAD_INPUT', `${path} ${NOT_A_FILE}`);
    return infoOf(path, stats);
  }

  async list(folder: string): Promise<ObjectInfo[]> {
    return (await listBelow(folder, [])).sort(byPath);
  }

  async children(folder: string, prefix: string, wanted: (name: string) => boolean): Promise<Children> {
    const names = (await readdir(folder).catch(ignoreMissing(folder))) ?? [];
    const paths = names.filter((name) => name.startsWith(prefix) && wanted(name)).map((name) => join(folder, name));
    const found = await Promise.all(paths.map(entryAt));
    return { objects: found.filter((object) => object !== undefined), folders: paths.filter((_, i) => !found[i]) };
  }

  async remove(paths: readonly string[]): Promise<void> {
    await Promise.all(paths.map((path) => rm(path, { force: true }).catch(rethrowFor(path))));
  }

  async removeFolder(folder: string): Promise<void> {
    await rm(folder, { recursive: true, force: true, maxRetries: 5 }).catch(rethrowFor(folder));
  }
}

function infoOf(path: string, stats: Stats, fault?: string): ObjectInfo {
  return { path, size: stats.size, version: versionOf(stats), modified: stats.mtimeMs, ...(fault && { fault }) };
}

/** `above` holds the real paths of the folders that led here. */
async function listBelow(folder: string, above: readonly string[]): Promise<ObjectInfo[]> {
  const real = await realpath(folder).catch(ignoreMissing(folder));
  if (real === undefined) return [];
  const prefix = join(real, sep);
  if (above.some((path) => path.startsWith(prefix))) return [infoOf(folder, await lstat(folder), LINK_LOOP)];
  const names = (await readdir(folder).catch(ignoreMissing(folder))) ?? [];
  const paths = names.map((name) => join(folder, name));
  const found = await Promise.all(
    paths.map(async (path) => (await entryAt(path)) ?? listBelow(path, [...above, prefix])),
  );
  return found.flat();
}

/** Describes one entry of a folder listing. Undefined for a subfolder, or for an entry removed since the listing. */
async function entryAt(path: string): Promise<ObjectInfo | undefined> {
  const stats = await stat(path).catch((error) => (error.code === 'ELOOP' ? undefined : ignoreMissing(path)(error)));
  if (stats) return stats.isDirectory() ? undefined : infoOf(path, stats, stats.isFile() ? undefined : NOT_A_FILE);
  const link = await lstat(path).catch(ignoreMissing(path));
  if (link?.isSymbolicLink())
    return infoOf(path, link, 'is a link to something that does not exist. Mend or remove it.');
  // Node lists a name that is not valid UTF-8 with U+FFFD in it, and then finds no file by that name.
  if (!link && basename(path).includes('\ufffd'))
    throw new MayflyError('BAD_INPUT', `${path} has a name that is not valid UTF-8. Rename it.`);
  return undefined;
}

function versionOf(stats: Stats): string {
  return `${stats.size}-${stats.mtimeMs}`;
}

function* readChunks(
  path: string,
  { start = 0, end, version }: StoreReadOptions,
  chunkSize: number,
): Generator<Buffer> {
  const file = attempt(path, () => openSync(path, 'r'));
  const assertUnchanged = (): void => {
    if (version !== undefined && version !== versionOf(fstatSync(file))) throw changedWhileReading(path);
  };
  try {
    assertUnchanged();
    end ??= fstatSync(file).size;
    for (let position = start; position < end;) {
      const chunk = Buffer.allocUnsafe(Math.min(chunkSize, end - position));
      let filled = 0;
      for (let read = -1; read !== 0 && filled < chunk.length; filled += read) {
        read = attempt(path, () => readSync(file, chunk, filled, chunk.length - filled, position + filled));
      }
      assertUnchanged();
      if (filled < chunk.length) throw new MayflyError('CORRUPT', `${path} is damaged: it is cut short.`);
      position += filled;
      yield chunk;
    }
  } finally {
    closeSync(file);
  }
}

/** Returns the size. Leaves no file if it fails. */
async function writeFile(path: string, chunks: Chunks): Promise<number> {
  const file = attempt(path, () => openSync(path, 'wx'));
  let pending: Uint8Array[] = [];
  let written = 0;
  let size = 0;
  const flush = (): void => {
    attempt(path, () => writeAll(file, pending, written));
    pending = [];
    written = size;
  };
  try {
    for await (const chunk of chunks) {
      pending.push(chunk);
      size += chunk.length;
      if (size - written >= WRITE_BYTES) flush();
    }
    flush();
    return size;
  } catch (error) {
    rmSync(path, { force: true });
    throw error;
  } finally {
    closeSync(file);
  }
}

/** Writes every byte. One system call may write only some of them, as happens just before the disk is full. */
export function writeAll(file: number, chunks: readonly Uint8Array[], position: number): void {
  for (let rest = chunks; rest.length > 0;) {
    let written = writevSync(file, rest, position);
    position += written;
    let done = 0;
    while (done < rest.length && written >= rest[done].length) written -= rest[done++].length;
    rest = rest.slice(done).map((chunk, i) => (i === 0 ? chunk.subarray(written) : chunk));
  }
}

function explain(path: string, error: unknown): MayflyError {
  const { code, message } = error as NodeJS.ErrnoException;
  if (code === 'ENOENT') return new MayflyError('NOT_FOUND', `${path} does not exist.`);
  if (code === 'ENOSPC') return new MayflyError('STORE', `The disk that holds ${path} is full. Free some space.`);
  const isPermanent = ['EACCES', 'EPERM', 'EROFS', 'ENOTDIR', 'EEXIST', 'EISDIR', 'ELOOP'].includes(code ?? '');
  return new MayflyError(isPermanent ? 'SETUP' : 'STORE', `Cannot use ${path}: ${message}`, { cause: error });
}

function attempt<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw explain(path, error);
  }
}

function rethrowFor(path: string): (error: unknown) => never {
  return (error) => {
    throw explain(path, error);
  };
}

function ignoreMissing(path: string): (error: NodeJS.ErrnoException) => undefined {
  return (error) => (error.code === 'ENOENT' || error.code === 'ENOTDIR' ? undefined : rethrowFor(path)(error));
}
