import { mkdirSync, rmSync } from 'node:fs';
import { MayflyError, messageOf } from '../../../core/errors.js';
import { scramble } from '../../../core/keys/hash.js';
import { isS3, joinPath } from '../../../core/store/paths.js';
import type { Store } from '../../../core/store/store.js';
import { LEASE, RENEW_MS } from './lease.js';

/** Where objects named by their content are shared among contexts. Only a lifecycle rule removes them. */
const SHARED_FOLDER = 'mayfly-shared';

const privateFolders = new Set<string>();

function removePrivateFolders(): void {
  for (const folder of privateFolders) rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
}

/** Makes a folder that only this user can write, since workers run what is in it. It goes when the process exits. */
export function makePrivateFolder(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
  } catch (error) {
    throw new MayflyError('SETUP', `Cannot make the scratch folder (${messageOf(error)}). Set scratch to another.`);
  }
  if (privateFolders.size === 0) process.on('exit', removePrivateFolders);
  privateFolders.add(folder);
}

export function removePrivateFolder(folder: string): void {
  if (!privateFolders.delete(folder)) return;
  if (privateFolders.size === 0) process.off('exit', removePrivateFolders);
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
}

/** Names one context's temporary objects, and removes them. */
export class Scratch {
  readonly folder: string;
  private readonly root: string;
  private readonly store: Store;
  private readonly background = new Set<Promise<void>>();
  private readonly renewal: NodeJS.Timeout;
  private serial = 0;
  private removed = false;

  /** `workFolder` holds the local workers' own files. If it is not the scratch folder, it gets a lease of its own. */
  constructor(store: Store, root: string, name: string, workFolder?: string) {
    this.store = store;
    this.root = root;
    this.folder = joinPath(root, name);
    const leases = [...new Set([this.folder, workFolder ?? this.folder])].map((folder) => joinPath(folder, LEASE));
    const renew = (): void => leases.forEach((path) => this.inBackground(store.put(path, [new Uint8Array()])));
    this.renewal = setInterval(renew, RENEW_MS).unref();
  }

  /** A path that no other attempt gets. S3 limits the request rate for each prefix, so paths there use 256 prefixes. */
  newObject(label: string): string {
    const name = `${label}.${this.serial++}`;
    if (!isS3(this.folder)) return joinPath(this.folder, name);
    return joinPath(this.folder, (scramble(this.serial) & 0xff).toString(16).padStart(2, '0'), name);
  }

  /** The path of an object named by its content. In S3, a `shared` one serves later contexts too. */
  contentObject(id: string, shared: boolean): string {
    return shared && isS3(this.root) ? joinPath(this.root, SHARED_FOLDER, id) : joinPath(this.folder, id);
  }

  /** Deletes objects in the background. Any that this misses go with the folder. */
  discard(paths: readonly string[]): void {
    if (paths.length > 0 && !this.removed) this.inBackground(this.store.remove(paths));
  }

  async remove(): Promise<void> {
    this.removed = true;
    clearInterval(this.renewal);
    await Promise.all(this.background);
    await this.store.removeFolder(this.folder);
  }

  private inBackground(request: Promise<void>): void {
    const settled = request.catch(() => {}).finally(() => this.background.delete(settled));
    this.background.add(settled);
  }
}

/** The lifecycle rule may expire an object after two days at the earliest, so one this young has a day left. */
const FRESH_MS = 24 * 3600_000;

/** Whether an earlier context left this object, and recently enough that it will outlast this one. */
export async function isFresh(store: Store, path: string): Promise<boolean> {
  const object = await store.stat(path);
  return object !== undefined && Date.now() - object.modified < FRESH_MS;
}
