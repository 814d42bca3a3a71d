// Small tables of plain files, and a store that records what is asked of it.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { AnyStore } from '../../core/store/any-store.js';
import { temporaryFolder } from '../contexts.js';

/** A new folder with these files. */
export function folderOf(files: Record<string, string | Uint8Array>): string {
  const root = temporaryFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return root;
}

/** A Parquet file, in which whole numbers are 32-bit integers and bigints 64-bit ones. */
export function parquet(columns: Record<string, unknown[]>): Uint8Array {
  const columnData = Object.entries(columns).map(([name, data]) => ({ name, data }));
  return new Uint8Array(parquetWriteBuffer({ columnData }));
}

export class WatchedStore extends AnyStore {
  readonly touched: string[] = [];

  override get(path, options?) {
    this.touched.push(path);
    return super.get(path, options);
  }

  override async list(folder) {
    const files = await super.list(folder);
    this.touched.push(folder, ...files.map(({ path }) => path));
    return files;
  }

  override children(folder, prefix, wanted) {
    this.touched.push(folder);
    return super.children(folder, prefix, wanted);
  }
}
