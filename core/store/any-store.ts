import { FolderStore } from './folder-store.js';
import { isS3 } from './paths.js';
import { noRequests } from './store.js';
import type { Children, Chunks, ObjectInfo, StoreReadOptions, RequestCounts, Staged, Store } from './store.js';

/** Routes each call to the local file system or to S3, by its path. The AWS SDK is loaded at the first `s3://` path. */
export class AnyStore implements Store {
  private readonly requests = noRequests();
  private readonly folder = new FolderStore();
  private s3: Promise<Store & { close(): void }> | undefined;

  /** The S3 requests made since the last call. */
  takeRequests(): RequestCounts {
    const taken = { ...this.requests };
    Object.assign(this.requests, noRequests());
    return taken;
  }

  private storeOf(path: string): Store | Promise<Store> {
    if (!isS3(path)) return this.folder;
    return (this.s3 ??= import('./s3-store.js').then(({ S3Store }) => new S3Store(this.requests)));
  }

  async get(path: string, options?: StoreReadOptions): Promise<Buffer> {
    return (await this.storeOf(path)).get(path, options);
  }

  async *stream(path: string, options?: StoreReadOptions): AsyncGenerator<Uint8Array> {
    yield* (await this.storeOf(path)).stream(path, options);
  }

  async put(path: string, chunks: Chunks): Promise<void> {
    return (await this.storeOf(path)).put(path, chunks);
  }

  async putIfAbsent(path: string, bytes: Uint8Array): Promise<boolean> {
    return (await this.storeOf(path)).putIfAbsent(path, bytes);
  }

  async beginStaging(folder: string): Promise<string> {
    return (await this.storeOf(folder)).beginStaging(folder);
  }

  async stage(path: string, group: string, chunks: Chunks): Promise<Staged> {
    return (await this.storeOf(path)).stage(path, group, chunks);
  }

  async publish(staged: Staged): Promise<void> {
    return (await this.storeOf(staged.path)).publish(staged);
  }

  async endStaging(folder: string, group: string, names: RegExp): Promise<void> {
    return (await this.storeOf(folder)).endStaging(folder, group, names);
  }

  async stat(path: string): Promise<ObjectInfo | undefined> {
    return (await this.storeOf(path)).stat(path);
  }

  async list(folder: string): Promise<ObjectInfo[]> {
    return (await this.storeOf(folder)).list(folder);
  }

  async children(folder: string, prefix: string, wanted: (name: string) => boolean, after?: string): Promise<Children> {
    return (await this.storeOf(folder)).children(folder, prefix, wanted, after);
  }

  /** The paths must be all local or all in S3. */
  async remove(paths: readonly string[]): Promise<void> {
    if (paths.length > 0) await (await this.storeOf(paths[0])).remove(paths);
  }

  async removeFolder(folder: string): Promise<void> {
    return (await this.storeOf(folder)).removeFolder(folder);
  }

  async close(): Promise<void> {
    (await this.s3)?.close();
  }
}
