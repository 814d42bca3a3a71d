import { existsSync, realpathSync, rmdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { sep } from 'node:path';
import { MayflyError } from '../../../core/errors.js';
import { mapInParallel } from '../../../core/parallel.js';
import { isS3, joinPath, namesBelow, parseS3 } from '../../../core/store/paths.js';
import type { Staged, Store } from '../../../core/store/store.js';

const PARALLEL_REQUESTS = 32;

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
  private isNew = false;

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
      await folder.open();
      // A failed clean-up is ignored. What it leaves is invisible to readers, and its error must not fail the job or
      // hide the job's own error.
      return await write(folder).finally(() => folder.close().catch(() => {}));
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

  private async open(): Promise<void> {
    if (await this.store.stat(this.path)) {
      throw new MayflyError('OUTPUT_EXISTS', `${this.path} is a file, and output is a folder. Choose another path.`);
    }
    if (this.overwrite && isProtectedPath(this.path)) throw this.willNotOverwrite('it is not a folder of output');
    await this.replaceable();
    this.isNew = !isS3(this.path) && !existsSync(this.path);
    this.group = await this.store.beginStaging(this.path);
  }

  private async close(): Promise<void> {
    await this.store.endStaging(this.path, this.group);
    // Removes a folder that a failed job created and left empty. If it holds output, this throws and the caller ignores
    // it.
    if (this.isNew) rmdirSync(this.path);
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
      .find((names) => names.length > 1 && !names[0].startsWith('_temporary'));
    if (nested) throw this.willNotOverwrite(`it holds the folder ${nested[0]}, which no job wrote`);
    return old;
  }

  private willNotOverwrite(why: string): MayflyError {
    const message = `Overwriting would delete all that is in ${this.path}, and ${why}.`;
    return new MayflyError('OUTPUT_EXISTS', `${message} Choose another path, or empty it yourself.`);
  }
}

/** A whole bucket, or the working or home folder, or one above them. */
function isProtectedPath(path: string): boolean {
  if (isS3(path)) return parseS3(path).Key === '';
  if (!existsSync(path)) return false;
  const real = realpathSync(path);
  return [process.cwd(), homedir()].some((folder) =>
    `${folder}${sep}`.startsWith(real.endsWith(sep) ? real : real + sep),
  );
}
