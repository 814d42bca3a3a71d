import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { MayflyError, messageOf } from '../../../core/errors.js';
import { isS3, joinPath, namesBelow } from '../../../core/store/paths.js';
import type { ObjectInfo, Store } from '../../../core/store/store.js';
import { ownerOf } from './lease.js';

/** The scratch folder of one context. */
export interface ScratchFolder {
  readonly path: string;
  readonly bytes: number;
  /** When the folder was created or last written to. */
  readonly lastActive: number;
  /** `recent` is a folder from another machine whose context may still be running. */
  readonly state: 'running' | 'recent' | 'stale';
}

/**
 * The folders that contexts have made directly below `root`. Nothing else there is ever reported, which keeps
 * checkpoints and shared uploads safe. One is stale if its process is known to be gone or it has been idle too long.
 */
export async function findScratchFolders(store: Store, root: string, idleMs: number): Promise<ScratchFolder[]> {
  const folders: ScratchFolder[] = [];
  for (const [name, objects] of await (isS3(root) ? listS3(store, root) : listLocal(store, root))) {
    const owner = ownerOf(name);
    if (owner === undefined) continue;
    const lastActive = objects.reduce((latest, { modified }) => Math.max(latest, modified), owner.started);
    const isStale = owner.isAlive === undefined ? Date.now() - lastActive > idleMs : !owner.isAlive;
    folders.push({
      path: joinPath(root, name),
      bytes: objects.reduce((sum, { size }) => sum + size, 0),
      lastActive,
      state: isStale ? 'stale' : owner.isAlive ? 'running' : 'recent',
    });
  }
  return folders;
}

async function listS3(store: Store, root: string): Promise<Map<string, ObjectInfo[]>> {
  const byFolder = new Map<string, ObjectInfo[]>();
  for (const object of await store.list(root)) {
    const [name, below] = namesBelow(root, object.path);
    if (below === undefined) continue;
    if (!byFolder.has(name)) byFolder.set(name, []);
    byFolder.get(name)!.push(object);
  }
  return byFolder;
}

/** The root is usually the system's temporary folder, so only this user's own scratch folders are entered. */
async function listLocal(store: Store, root: string): Promise<Map<string, ObjectInfo[]>> {
  const byFolder = new Map<string, ObjectInfo[]>();
  for (const name of subfolders(root)) {
    if (ownerOf(name) === undefined) continue;
    const stats = statSync(join(root, name), { throwIfNoEntry: false });
    const isOwn = stats !== undefined && stats.uid === (process.getuid?.() ?? stats.uid);
    if (isOwn) byFolder.set(name, await store.list(join(root, name)));
  }
  return byFolder;
}

function subfolders(root: string): string[] {
  try {
    return readdirSync(root, { withFileTypes: true }).flatMap((entry) => (entry.isDirectory() ? entry.name : []));
  } catch (error) {
    throw new MayflyError(
      'SETUP',
      `Cannot list ${root} (${messageOf(error)}). Give --scratch the folder that jobs use.`,
    );
  }
}
