/** Bytes `start` up to, not including, `end`. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

export interface StoreReadOptions extends Partial<ByteRange> {
  /** The version that a listing gave. Reading any other is an error. */
  readonly version?: string;
}

export interface ObjectInfo {
  readonly path: string;
  readonly size: number;
  /** Changes whenever the content does. */
  readonly version: string;
  readonly modified: number;
  /** Set if a local entry cannot be read, such as a broken link. An error message is the path followed by this text. */
  readonly fault?: string;
}

/** What lies directly in a folder. */
export interface Children {
  readonly objects: readonly ObjectInfo[];
  readonly folders: readonly string[];
}

/** An object that is written in full but that nobody sees until `publish`. */
export interface Staged {
  readonly path: string;
  readonly size: number;
  /** Meaningful only to the store that made it. */
  readonly ticket: string;
}

export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

/**
 * Objects in a folder or in S3. A path is absolute or `s3://bucket/key`.
 * Reads deliver every byte asked for or throw: NOT_FOUND, CORRUPT (too short), BAD_INPUT (changed), SETUP or STORE.
 */
export interface Store {
  /** A whole object, or a range of it, that fits in memory. */
  get(path: string, options?: StoreReadOptions): Promise<Buffer>;
  stream(path: string, options?: StoreReadOptions): AsyncIterable<Uint8Array>;
  /** Writes an object in bounded memory, all or nothing. */
  put(path: string, chunks: Chunks): Promise<void>;
  /**
   * Writes an object, all or nothing, unless there is one, and says whether it did. Of several that try at once, one
   * does. No other writer may use the same bytes, since a retry knows its own first try by them.
   */
  putIfAbsent(path: string, bytes: Uint8Array): Promise<boolean>;
  /**
   * Writes an object that stays invisible until `publish`. `group` comes from `beginStaging` on the object's folder.
   */
  stage(path: string, group: string, chunks: Chunks): Promise<Staged>;
  beginStaging(folder: string): Promise<string>;
  publish(staged: Staged): Promise<void>;
  /**
   * Discards what was staged and not published. S3 has no groups, so there `names` must match the job's own paths below
   * the folder, and no other job's.
   */
  endStaging(folder: string, group: string, names: RegExp): Promise<void>;
  /** Undefined for a folder, and where there is nothing. */
  stat(path: string): Promise<ObjectInfo | undefined>;
  /** Every object below a folder, at any depth, in order of path. */
  list(folder: string): Promise<ObjectInfo[]>;
  /**
   * One level of a folder: the names that start with `prefix` and that `wanted` accepts. `after` promises that `wanted`
   * accepts no name that sorts before it, which lets a listing start there.
   */
  children(folder: string, prefix: string, wanted: (name: string) => boolean, after?: string): Promise<Children>;
  /** Objects that do not exist are no error. */
  remove(paths: readonly string[]): Promise<void>;
  removeFolder(folder: string): Promise<void>;
}

/** S3 requests by price class: GET and HEAD, then PUT, POST and LIST, then the deletions, which are free. */
export interface RequestCounts {
  reads: number;
  writes: number;
  deletes: number;
}

export function noRequests(): RequestCounts {
  return { reads: 0, writes: 0, deletes: 0 };
}
