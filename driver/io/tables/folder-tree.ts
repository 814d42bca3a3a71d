import { AsyncOnce } from '../../../core/async-once.js';
import { joinPath, namesBelow } from '../../../core/store/paths.js';
import type { Children, ObjectInfo, Store } from '../../../core/store/store.js';

/** The folders of one table. Each is listed at most once, so all the RDDs that come from the table see the same files. */
export class FolderTree {
  readonly root: string;
  /** Whether its files were named or matched, and so are wanted even if they look hidden. */
  readonly isChosen: boolean;
  private readonly store: Store;
  private readonly levels = new Map<string, AsyncOnce<Children>>();
  private readonly listedDeeply = new Set<string>();

  /** With `files`, the tree has just those, and nothing is listed. */
  constructor(store: Store, root: string, files?: readonly ObjectInfo[]) {
    this.store = store;
    this.root = root;
    this.isChosen = files !== undefined;
    if (files) this.add(root, files);
  }

  childrenOf(folder: string): Promise<Children> {
    if (!this.levels.has(folder))
      this.levels.set(folder, new AsyncOnce(() => this.store.children(folder, '', () => true)));
    return this.levels.get(folder)!.get();
  }

  /** Lists all that is below a folder at once, which in S3 takes far fewer requests than one level at a time. */
  async listDeeply(folder: string): Promise<void> {
    if (!this.listedDeeply.has(folder)) this.add(folder, await this.store.list(folder));
  }

  private add(top: string, files: readonly ObjectInfo[]): void {
    const found = new Map([[top, { objects: [] as ObjectInfo[], folders: [] as string[] }]]);
    for (const file of files) {
      let folder = top;
      for (const name of namesBelow(top, file.path).slice(0, -1)) {
        const inner = joinPath(folder, name);
        if (!found.has(inner)) {
          found.set(inner, { objects: [], folders: [] });
          found.get(folder)!.folders.push(inner);
        }
        folder = inner;
      }
      found.get(folder)!.objects.push(file);
    }
    for (const [folder, children] of found) {
      this.listedDeeply.add(folder);
      if (!this.levels.has(folder)) this.levels.set(folder, new AsyncOnce(() => children));
    }
  }
}
