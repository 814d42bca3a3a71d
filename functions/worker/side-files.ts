import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { SideFileIds } from '../../core/protocol/task.js';

type Fetch = (payload: string) => Promise<Uint8Array>;

/** Keeps the latest task's side files on disk. Each set has a folder, where `pipe` also runs its commands. */
export class SideFiles {
  private readonly parent: string;
  private readonly folders: SetFolder[] = [];

  constructor(parent: string) {
    this.parent = parent;
  }

  /** Makes the folders hold exactly these sets, and returns the paths of each set's files by name. */
  async sync(sets: readonly SideFileIds[], fetch: Fetch): Promise<Map<string, string>[]> {
    while (this.folders.length < sets.length) this.folders.push(new SetFolder(this.parent));
    const paths: Map<string, string>[] = [];
    for (const [i, folder] of this.folders.entries()) paths.push(await folder.sync(sets[i] ?? {}, fetch));
    return paths.slice(0, sets.length);
  }

  /** Undefined if the set has never had a file. */
  folderOf(set = 0): string | undefined {
    return this.folders[set]?.path;
  }
}

class SetFolder {
  path: string | undefined;
  private readonly parent: string;
  /** The payload that each file on disk came from. */
  private readonly written = new Map<string, string>();

  constructor(parent: string) {
    this.parent = parent;
  }

  async sync(files: SideFileIds, fetch: Fetch): Promise<Map<string, string>> {
    for (const [name, payload] of this.written) {
      if (files[name] === payload) continue;
      rmSync(join(this.path!, name), { force: true });
      this.written.delete(name);
    }
    const paths = new Map<string, string>();
    for (const [name, payload] of Object.entries(files)) {
      const path = join(this.ensureFolder(), name);
      if (!this.written.has(name)) writeFileSync(path, await fetch(payload), { mode: 0o755 });
      this.written.set(name, payload);
      paths.set(name, path);
    }
    return paths;
  }

  private ensureFolder(): string {
    if (this.path === undefined) mkdirSync(this.parent, { recursive: true });
    return (this.path ??= mkdtempSync(join(this.parent, 'mayfly-files-')));
  }
}
