import { createHash } from 'node:crypto';
import { AsyncOnce } from '../../../core/async-once.js';
import { mapInParallel } from '../../../core/parallel.js';
import type { FileSplit } from '../../../core/protocol/file-settings.js';
import { isS3 } from '../../../core/store/paths.js';
import type { Store } from '../../../core/store/store.js';
import { isFresh, type Scratch } from '../scratch/scratch.js';

const PARALLEL_UPLOADS = 8;

/** A data file, or a file that says which of its rows are deleted. */
type LocalFile = Pick<FileSplit, 'path' | 'version'>;

/** Copies local input to S3 for workers that cannot see this machine's disk, once for each content. */
export class Uploads {
  private readonly store: Store;
  private readonly scratch: Scratch;
  private readonly workersAreRemote: boolean;
  private readonly copies = new Map<string, AsyncOnce<string>>();

  constructor(store: Store, scratch: Scratch, workersAreRemote: boolean) {
    this.store = store;
    this.scratch = scratch;
    this.workersAreRemote = workersAreRemote;
  }

  isOutOfReach(path: string): boolean {
    return this.workersAreRemote && !isS3(path);
  }

  async send(splits: readonly FileSplit[], throwIfStopped: () => void): Promise<void> {
    const files = splits.flatMap((split): LocalFile[] => [
      split,
      ...(split.deletes ?? []).filter((it) => 'path' in it),
    ]);
    const copies = new Set(files.filter(({ path }) => this.isOutOfReach(path)).map((file) => this.copyOf(file)));
    await mapInParallel([...copies], PARALLEL_UPLOADS, async (copy) => {
      throwIfStopped();
      return copy.get();
    });
  }

  /** The split with paths that workers can read. `send` must have finished for it. */
  reachable(split: FileSplit): FileSplit {
    const moved = <F extends LocalFile>(file: F): F =>
      this.isOutOfReach(file.path) ? { ...file, path: this.copyOf(file).known!, version: undefined } : file;
    const deletes = split.deletes?.map((it) => ('path' in it ? moved(it) : it));
    return moved(deletes ? { ...split, deletes } : split);
  }

  private copyOf({ path, version }: LocalFile): AsyncOnce<string> {
    const key = `${version} ${path}`;
    if (!this.copies.has(key)) this.copies.set(key, new AsyncOnce(() => this.upload(path, version)));
    return this.copies.get(key)!;
  }

  private async upload(path: string, version: string | undefined): Promise<string> {
    const hash = createHash('sha256');
    for await (const chunk of this.store.stream(path, { version })) hash.update(chunk);
    const copy = this.scratch.contentObject(`input-${hash.digest('hex')}`, true);
    if (!(await isFresh(this.store, copy))) await this.store.put(copy, this.store.stream(path, { version }));
    return copy;
  }
}
