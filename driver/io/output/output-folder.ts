import { existsSync, realpathSync, rmdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { sep } from 'node:path';
import { MayflyError } from '../../../core/errors.js';
import { mapInParallel } from '../../../core/parallel.js';
import { isS3, joinPath, namesBelow, parseS3 } from '../../../core/store/paths.js';
import type { Staged, Store } from '../../../core/store/store.js';

const PARALLEL_REQUESTS = 32;
const PART_NAME = /^part-\d+(\.\w+)*$/;
/** Mayfly's, or Hadoop's. */
export const STAGING_FOLDER = /^_temporary(-|$)/;

/** The file whose presence says that a folder is complete. */
export interface Marker {
  readonly name: string;
  readonly bytes: Uint8Array;
}

export const SUCCESS: Marker = { name: '_SUCCESS', bytes: new Uint8Array() };

const beingWritten = new Set<string>();

/**
 * The folder that a job saves to. Tasks stage their part files where readers cannot see them, and the folder's old
 * content is not touched until all parts exist.
 */
export class OutputFolder {
  readonly path: string;
  /** What tasks pass to `Store.stage`. */
  group = '';
  private readonly store: Store;
  private readonly overwrite: boolean;

  private constructor(store: Store, path: string, overwrite: boolean) {
    this.store = store;
    this.path = path;
    this.overwrite = overwrite;
  }

  /** Calls `write`, which should commit, and then discards whatever is still staged. */
  static async use<T>(
    store: Store,
    path: string,
    overwrite: boolean,
    write: (folder: OutputFolder) => Promise<T>,
  ): Promise<T> {
    if (beingWritten.has(path)) throw new MayflyError('OUTPUT_EXISTS', `Another action is writing to ${path}.`);
    beingWritten.add(path);
    const folder = new OutputFolder(store, path, overwrite);
    try {
      await refuseFile(store, path);
      if (overwrite && isProtectedPath(path)) throw folder.willNotOverwrite('it is not a folder of output');
      await folder.replaceable();
      return await withStaging(store, path, PART_NAME, (group) => {
        folder.group = group;
        return write(folder);
      });
    } finally {
      beingWritten.delete(path);
    }
  }

  /**
   * Replaces the folder's content with these parts. The marker is removed first and written last, so a reader that
   * finds it finds exactly these parts.
   */
  async commit(parts: readonly Staged[], marker: Marker): Promise<void> {
    const { store } = this;
    const markerPath = joinPath(this.path, marker.name);
    const old = await this.replaceable();
    const replaced = new Set([markerPath, ...parts.map(({ path }) => path)]);
    if (old.includes(markerPath)) await store.remove([markerPath]);
    await mapInParallel(parts, PARALLEL_REQUESTS, (part) => store.publish(part));
    await store.remove(old.filter((path) => !replaced.has(path)));
    if (!isS3(this.path)) {
      const folders = old.map((path) => namesBelow(this.path, path)).filter((names) => names.length > 1);
      for (const name of new Set(folders.map(([first]) => first))) await store.removeFolder(joinPath(this.path, name));
    }
    await store.put(markerPath, [marker.bytes]);
  }

  /** The files that were in the folder before this job. Throws if they may not be deleted. */
  private async replaceable(): Promise<string[]> {
    const all = (await this.store.list(this.path)).map(({ path }) => path);
    const old = all.filter((path) => this.group === '' || !path.startsWith(this.group));
    if (old.length > 0 && !this.overwrite) {
      throw new MayflyError('OUTPUT_EXISTS', `${this.path} exists. Pass { overwrite: true }, or choose another path.`);
    }
    const nested = old
      .map((path) => namesBelow(this.path, path))
      .find((names) => names.length > 1 && !STAGING_FOLDER.test(names[0]));
    if (nested) throw this.willNotOverwrite(`it holds the folder ${nested[0]}, which no job wrote`);
    return old;
  }

  private willNotOverwrite(why: string): MayflyError {
    const message = `Overwriting would delete all that is in ${this.path}, and ${why}.`;
    return new MayflyError('OUTPUT_EXISTS', `${message} Choose another path, or empty it yourself.`);
  }
}

export async function refuseFile(store: Store, path: string): Promise<void> {
  if (!(await store.stat(path))) return;
  throw new MayflyError('OUTPUT_EXISTS', `${path} is a file, and output is a folder. Choose another path.`);
}

/** Calls `write`, which should commit, and then discards what is still staged. `names` is as for `Store.endStaging`. */
export async function withStaging<T>(
  store: Store,
  path: string,
  names: RegExp,
  write: (group: string) => Promise<T>,
): Promise<T> {
  const isNew = !isS3(path) && !existsSync(path);
  const group = await store.beginStaging(path);
  const close = async (): Promise<void> => {
    await store.endStaging(path, group, names);
    // Removes a folder that a failed job created and left empty. If it holds output, this throws.
    if (isNew) rmdirSync(path);
  };
  // A failed clean-up is ignored. What it leaves is invisible to readers, and its error must not fail the job or hide
  // the job's own error.
  return write(group).finally(() => close().catch(() => {}));
}

/** A whole bucket, or the working or home folder, or one above them. */
export function isProtectedPath(path: string): boolean {
  if (isS3(path)) return parseS3(path).Key === '';
  if (!existsSync(path)) return false;
  const real = realpathSync(path);
  return [process.cwd(), homedir()].some((folder) =>
    `${folder}${sep}`.startsWith(real.endsWith(sep) ? real : real + sep),
  );
}
