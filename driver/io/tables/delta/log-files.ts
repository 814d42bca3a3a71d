// Finds the files of a Delta log from which one version of the table is rebuilt.
import { hasCode, MayflyError } from '../../../../core/errors.js';
import { joinPath, namesBelow } from '../../../../core/store/paths.js';
import type { Store } from '../../../../core/store/store.js';

const COMMIT = /^(\d{20})\.json$/;
/** A classic checkpoint, one part of several, or one that is named by a UUID. */
const CHECKPOINT = /^(\d{20})\.checkpoint\.(?:parquet|(\d{10})\.(\d{10})\.parquet|[^.]+\.(?:json|parquet))$/;

export interface Checkpoint {
  readonly version: number;
  readonly paths: readonly string[];
}

export interface Listing {
  readonly commits: ReadonlySet<number>;
  /** Those that have all their parts, oldest first. */
  readonly checkpoints: readonly Checkpoint[];
  /** The newest version, or -1 if there is none. */
  readonly latest: number;
}

export interface Segment {
  readonly version: number;
  readonly checkpoint: Checkpoint | undefined;
  /** The paths of the commits after the checkpoint, in order. */
  readonly commits: readonly string[];
}

export function logPath(table: string, ...names: string[]): string {
  return joinPath(table, '_delta_log', ...names);
}

export function versionPath(table: string, version: number, ending: 'json' | 'checkpoint.parquet'): string {
  return logPath(table, `${padded(version)}.${ending}`);
}

function padded(version: number): string {
  return String(version).padStart(20, '0');
}

/** Lists the versions from `first` on. */
export async function listLog(store: Store, table: string, first: number): Promise<Listing> {
  const folder = logPath(table);
  const after = padded(first);
  const isWanted = (name: string): boolean => name > after && (COMMIT.test(name) || CHECKPOINT.test(name));
  const { objects } = await store.children(folder, '', isWanted, after);
  const commits = new Set<number>();
  const parts = new Map<string, string[]>();
  const checkpoints: Checkpoint[] = [];
  let latest = -1;
  for (const { path, size } of objects.toSorted((a, b) => (a.path < b.path ? -1 : 1))) {
    const [name] = namesBelow(folder, path);
    const version = Number(name.slice(0, 20));
    if (COMMIT.test(name)) commits.add(version);
    else {
      const [, , part = '1', count = '1'] = CHECKPOINT.exec(name)!;
      // A writer that dies may leave an empty file.
      if (size === 0 || Number(part) < 1 || Number(part) > Number(count)) continue;
      const key = Number(count) === 1 ? name : `${version}/${count}`;
      const paths = parts.get(key) ?? [];
      parts.set(key, paths);
      if (paths.push(path) < Number(count)) continue;
      checkpoints.push({ version, paths });
    }
    latest = version;
  }
  return { commits, checkpoints, latest };
}

/** Gives undefined if there is no table. The default version is the newest. */
export async function findSegment(store: Store, table: string, wanted?: number): Promise<Segment | undefined> {
  const usable = ({ checkpoints }: Listing): Checkpoint | undefined =>
    checkpoints.findLast(({ version }) => version <= (wanted ?? Infinity));
  const hint = await lastCheckpoint(store, table);
  const first = hint <= (wanted ?? Infinity) ? hint : 0;
  let listing = await listLog(store, table, first);
  if (first > 0 && !usable(listing)) listing = await listLog(store, table, 0);
  if (listing.latest < 0) return undefined;

  const version = wanted ?? listing.latest;
  if (version > listing.latest) {
    const message = `The Delta table ${table} has no version ${version}. Its newest is ${listing.latest}.`;
    throw new MayflyError('BAD_ARGUMENT', message);
  }
  const checkpoint = usable(listing);
  const [oldest] = listing.checkpoints;
  if (!checkpoint && oldest && !listing.commits.has(0)) {
    throw new MayflyError(
      'BAD_ARGUMENT',
      `Version ${version} of the Delta table ${table} has been cleaned out of its log. The oldest is ${oldest.version}.`,
    );
  }
  const commits = await commitsBetween(store, table, listing, (checkpoint?.version ?? -1) + 1, version);
  return { version, checkpoint, commits };
}

/** The paths of the commits from `first` to `last`, which must all exist. */
export async function commitsBetween(
  store: Store,
  table: string,
  listing: Listing,
  first: number,
  last: number,
): Promise<string[]> {
  const paths: string[] = [];
  for (let version = first; version <= last; version++) {
    const path = versionPath(table, version, 'json');
    // A folder that is being written to may be listed with a later commit and without an earlier one.
    if (!listing.commits.has(version) && !(await store.stat(path))) {
      throw new MayflyError(
        'BAD_INPUT',
        `The log of the Delta table ${table} has a gap: version ${version} is missing. Restore ${path}.`,
      );
    }
    paths.push(path);
  }
  return paths;
}

/** Where the listing may start. It is only a hint, so a file that is missing or damaged gives 0. */
async function lastCheckpoint(store: Store, table: string): Promise<number> {
  try {
    const hint = JSON.parse((await store.get(logPath(table, '_last_checkpoint'))).toString()) as { version: number };
    return Number.isSafeInteger(hint.version) && hint.version > 0 ? hint.version : 0;
  } catch (error) {
    if (hasCode(error, 'STORE', 'ABORTED')) throw error;
    return 0;
  }
}
