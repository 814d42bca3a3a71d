// The data folder of a Delta, Iceberg or Hudi table keeps rows that the table no longer has. Reading it as plain Parquet
// is refused unless the table's log shows that there are none.
import { hasCode, MayflyError, messageOf } from '../../../core/errors.js';
import { mapInParallel } from '../../../core/parallel.js';
import { joinPath, namesBelow } from '../../../core/store/paths.js';
import type { Children, Store } from '../../../core/store/store.js';
import { ICEBERG_METADATA, nameOf, type LogFormat } from './detect-format.js';
import { openLog } from './open-table.js';

const PARALLEL_LISTINGS = 32;
/** A file group's id, a write token and the instant of the commit. */
const HUDI_FILE = /^(.+)_\d+-\d+-\d+_(\d{14,17})\.parquet$/;
const NAMES = { delta: 'a Delta', iceberg: 'an Iceberg' };

export async function refuseRemovedRows(store: Store, paths: readonly string[]): Promise<void> {
  const folders = [...new Set(paths.map(parentOf))];
  const holding = async (
    candidates: readonly string[],
    test: (folder: string) => Promise<boolean>,
  ): Promise<string[]> => {
    const distinct = [...new Set(candidates)];
    const holds = await mapInParallel(distinct, PARALLEL_LISTINGS, test);
    return distinct.filter((_, i) => holds[i]);
  };
  const has = (name: string) => async (folder: string) =>
    (await childrenOf(store, folder, name, (found) => found === name)).folders.length > 0;
  const isIceberg = async (folder: string): Promise<boolean> =>
    (await childrenOf(store, joinPath(folder, 'metadata'), '', (name) => ICEBERG_METADATA.test(name))).objects.length >
    0;

  // A `key=value` folder is rarely a table of its own, so those of only one file are tried first.
  const chains = folders.map(possibleDeltaRoots);
  const isKeyed = (folder: string): boolean => nameOf(folder).includes('=');
  let deltas = await holding([...(chains[0] ?? []), ...chains.flat().filter((it) => !isKeyed(it))], has('_delta_log'));
  if (deltas.some(isKeyed)) deltas = await holding(chains.flat(), has('_delta_log'));
  const dataFolders = folders.flatMap(ancestorsOf).filter((folder) => nameOf(folder) === 'data');
  const icebergs = await holding(dataFolders.map(parentOf), isIceberg);
  const hudiFolders = paths.filter((path) => HUDI_FILE.test(nameOf(path))).map(parentOf);
  const hudis = await holding([...new Set(hudiFolders)].flatMap(ancestorsOf), has('.hoodie'));

  const below = (root: string): string[] => paths.filter((path) => ancestorsOf(path).includes(root));
  for (const root of deltas) await checkLogged(store, root, 'delta', below(root));
  for (const root of icebergs) await checkLogged(store, root, 'iceberg', below(root));
  for (const root of hudis) await checkHudi(store, root);
}

/** Whoever may read a folder need not be allowed to list those above it. */
async function childrenOf(store: Store, ...args: Parameters<Store['children']>): Promise<Children> {
  return store.children(...args).catch((error: unknown) => {
    if (hasCode(error, 'SETUP', 'NOT_FOUND')) return { objects: [], folders: [] };
    throw error;
  });
}

function parentOf(path: string): string {
  return path.slice(0, -nameOf(path).length - 1);
}

/** The path itself comes first. A bucket is the last, and the root of a disk is left out. */
function ancestorsOf(path: string): string[] {
  const depth = namesBelow('', path).length - (path.startsWith('s3://') ? 1 : 0);
  return depth > 1 ? [path, ...ancestorsOf(parentOf(path))] : [path];
}

/** Delta keeps its files in `key=value` folders, or in folders with random names of two characters. */
function possibleDeltaRoots(folder: string): string[] {
  const ancestors = ancestorsOf(folder);
  const top = ancestors.findIndex((it, i) => !nameOf(it).includes('=') && (i > 0 || nameOf(it).length !== 2));
  return ancestors.slice(0, top + 1).filter((it) => it !== '');
}

async function checkLogged(store: Store, root: string, format: LogFormat, paths: readonly string[]): Promise<void> {
  const refusal = (finding: string): MayflyError =>
    new MayflyError(
      'BAD_INPUT',
      `${root} is ${NAMES[format]} table, and ${finding}. Read it with sc.table('${root}').`,
    );
  const { snapshot } = await openLog(store, root, format).catch((error: unknown) => {
    if (!hasCode(error, 'BAD_INPUT', 'CORRUPT', 'NOT_FOUND')) throw error;
    throw refusal(`its log does not show which files are current (${messageOf(error)})`);
  });
  const whole = new Set(snapshot.files.filter(({ deletes }) => !deletes?.length).map(({ path }) => path));
  const stale = paths.find((path) => !whole.has(path));
  if (stale !== undefined) throw refusal(`${stale} is not among the files whose rows are all current`);
}

/** Rows are stale if a file group has a log or a later file, if a commit replaced groups, or if one is unfinished. */
async function checkHudi(store: Store, root: string): Promise<void> {
  const names = (await store.list(root)).map(({ path }) => namesBelow(root, path));
  const timeline = names.filter(([top]) => top === '.hoodie').filter((path) => path[1] !== 'metadata');
  const instants = timeline.map((path) => path.at(-1)!);
  const unfinished = new Set(instants.flatMap((name) => /^(\d+)\..*(?:inflight|requested)$/.exec(name)?.[1] ?? []));
  for (const name of instants) unfinished.delete(/^(\d+)(_\d+)?\.(delta)?commit$/.exec(name)?.[1] ?? '');
  const groups = new Set<string>();
  const isStale = (path: readonly string[]): boolean => {
    const [, group, instant] = HUDI_FILE.exec(path.at(-1)!) ?? [];
    if (group === undefined) return /^\..*\.log\./.test(path.at(-1)!);
    const { size } = groups;
    return groups.add([...path.slice(0, -1), group].join('/')).size === size || unfinished.has(instant);
  };
  if (
    instants.some((name) => name.endsWith('.replacecommit')) ||
    names.filter(([top]) => top !== '.hoodie').some(isStale)
  ) {
    throw new MayflyError(
      'BAD_INPUT',
      `${root} is a Hudi table whose files hold rows that were changed or removed. ` +
        'Export it as Parquet, Delta or Iceberg, which sc.table reads.',
    );
  }
}
