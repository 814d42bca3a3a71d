import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** Keeps the latest task's side files on disk, together in one folder, where `pipe` also runs its commands. */
export class SideFiles {
  folder: string | undefined;
  private readonly parent: string;
  /** The payload that each file on disk came from. */
  private readonly written = new Map<string, string>();

  constructor(parent: string) {
    this.parent = parent;
  }

  /** Makes the folder hold exactly these files, and returns their paths by name. */
  async sync(
    files: Readonly<Record<string, string>>,
    fetch: (payload: string) => Promise<Uint8Array>,
  ): Promise<Map<string, string>> {
    for (const [name, payload] of this.written) {
      if (files[name] === payload) continue;
      rmSync(join(this.folder!, name), { force: true });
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
    if (this.folder === undefined) mkdirSync(this.parent, { recursive: true });
    return (this.folder ??= mkdtempSync(join(this.parent, 'mayfly-files-')));
  }
}
