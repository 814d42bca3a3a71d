import { linkSync, mkdirSync, rmSync, statfsSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { portablePath, unpackArchive, type FileSetRef } from '../../core/closure/shipped-files.js';
import { MayflyError } from '../../core/errors.js';

const ROOT = join(tmpdir(), `mayfly-files-shipped-${process.pid}`);
/** The share of the disk that files may take when the present task does not need them. The rest is for spills. */
const IDLE_SHARE = 0.25;

/** Where a set of files is while a task that uses it runs. */
export function folderOfFiles(id: string): string {
  return join(ROOT, id);
}

/** What to add to the message of an error on Lambda that may mean that a file of the driver's was not sent. */
export function missingFileAdvice(error: unknown): string {
  const isMissing = error instanceof Error && /ENOENT|no such file|file (is missing|not found)/i.test(error.message);
  if (!isMissing || !process.env.LAMBDA_TASK_ROOT) return '';
  return "\nLambda cannot see the driver's disk. Send a file with sc.addFile(path), and read it from sideFile(name).";
}

/**
 * Keeps the files of packages and jobs on the container's disk. An archive is fetched and unpacked once, and the folder
 * of each set that includes it has hard links to its files.
 */
export class ShippedFiles {
  readonly #archives = new Map<string, { readonly names: readonly string[]; readonly bytes: number }>();
  /** Least recently used first. */
  readonly #sets = new Map<string, FileSetRef>();
  readonly #redirects = new Map<string, string>();
  readonly #idleBytes: number | undefined;

  /** @param idleBytes How much to keep of files that the present task does not need. */
  constructor(idleBytes?: number) {
    this.#idleBytes = idleBytes;
  }

  /** Puts these sets on disk, for the task that is about to start. */
  async sync(sets: readonly FileSetRef[], fetch: (payload: string) => Promise<Uint8Array>): Promise<void> {
    this.#redirects.clear();
    if (sets.some(({ id }) => !this.#sets.has(id))) await this.#add(sets, fetch);
    for (const set of sets) {
      this.#sets.delete(set.id);
      this.#sets.set(set.id, set);
      for (const [named, copy] of set.redirects) this.#redirects.set(resolve(named), join(folderOfFiles(set.id), copy));
    }
  }

  /** The copy of a file that the present task's code knows by its path on the driver. */
  copyOf(path: string): string | undefined {
    return this.#redirects.size === 0 ? undefined : this.#redirects.get(resolve(portablePath(path)));
  }

  async #add(sets: readonly FileSetRef[], fetch: (payload: string) => Promise<Uint8Array>): Promise<void> {
    mkdirSync(ROOT, { recursive: true });
    const needed = new Map(sets.flatMap(({ archives }) => archives.map(({ id, bytes }) => [id, bytes] as const)));
    const missing = [...needed].filter(([id]) => !this.#archives.has(id));
    this.#makeRoom(
      needed,
      missing.reduce((sum, [, bytes]) => sum + bytes, 0),
    );
    // All must settle before a failure is reported, or one could still be writing during the next task.
    const results = await Promise.allSettled(missing.map(async ([id]) => this.#unpack(id, await fetch(id))));
    for (const result of results) if (result.status === 'rejected') throw result.reason;
    for (const set of sets) if (!this.#sets.has(set.id)) this.#link(set);
  }

  #makeRoom(needed: ReadonlyMap<string, number>, incoming: number): void {
    const { bsize, blocks } = statfsSync(ROOT);
    const free = (): number => statfsSync(ROOT).bavail * bsize;
    const idle = (): number =>
      [...this.#archives].reduce((sum, [id, { bytes }]) => (needed.has(id) ? sum : sum + bytes), 0);
    for (const { id, archives } of this.#sets.values()) {
      if (idle() <= (this.#idleBytes ?? blocks * bsize * IDLE_SHARE) && free() >= incoming) return;
      if (archives.every((archive) => needed.has(archive.id))) continue;
      this.#sets.delete(id);
      rmSync(folderOfFiles(id), { recursive: true, force: true });
      const linked = new Set([...this.#sets.values()].flatMap((set) => set.archives.map((archive) => archive.id)));
      for (const archive of archives) {
        if (needed.has(archive.id) || linked.has(archive.id)) continue;
        this.#archives.delete(archive.id);
        rmSync(folderOfFiles(archive.id), { recursive: true, force: true });
      }
    }
    if (free() >= incoming) return;
    throw new MayflyError(
      'CANNOT_SHIP',
      `The files of the job and its packages need ${Math.ceil(incoming / 2 ** 20)} MB, and the worker's disk has ` +
        `${Math.floor(free() / 2 ** 20)} MB free. Deploy with a larger ephemeralStorageSize.`,
    );
  }

  #unpack(id: string, archive: Uint8Array): void {
    const folder = folderOfFiles(id);
    mkdirSync(folder, { recursive: true });
    const names = unpackArchive(archive).map(({ name, executable, bytes }, i) => {
      writeFileSync(join(folder, String(i)), bytes, { mode: executable ? 0o755 : 0o644 });
      return name;
    });
    this.#archives.set(id, { names, bytes: archive.length });
  }

  #link({ id, archives, links }: FileSetRef): void {
    const root = folderOfFiles(id);
    rmSync(root, { recursive: true, force: true });
    const folders = new Set<string>();
    const prepare = (...parts: string[]): string => {
      const path = join(root, ...parts);
      if (!folders.has(dirname(path))) mkdirSync(dirname(path), { recursive: true });
      folders.add(dirname(path));
      return path;
    };
    for (const archive of archives) {
      for (const [i, name] of this.#archives.get(archive.id)!.names.entries())
        linkSync(join(folderOfFiles(archive.id), String(i)), prepare(archive.at, name));
    }
    for (const [path, target] of links) symlinkSync(join(root, target), prepare(path));
  }
}
