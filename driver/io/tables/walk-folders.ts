// Finds a table's files and its folder columns, one level at a time, so that a folder that is ruled out is never listed.
import { MayflyError, show } from '../../../core/errors.js';
import { mapInParallel } from '../../../core/parallel.js';
import type { ExactValues } from '../../../core/protocol/file-settings.js';
import { isS3, namesBelow } from '../../../core/store/paths.js';
import type { ObjectInfo } from '../../../core/store/store.js';
import { valueOfScalar } from '../../../core/table/scalars.js';
import type { Column, DataType, Scalar } from '../../../core/table/schema.js';
import { isHidden } from '../input/globs.js';
import { findColumn } from './chosen-columns.js';
import { refuseLogFolders } from './detect-format.js';
import type { FileFilter } from './file-filter.js';
import type { FolderTree } from './folder-tree.js';
import { inferType, pairOf, scalarOf } from './folder-values.js';
import type { DataFile } from './snapshot.js';

const PARALLEL_LISTINGS = 32;
/** Athena leaves this beside each result. */
const ATHENA_METADATA = /\.(csv|txt)\.metadata$/;

export interface WalkOptions {
  readonly exact: ExactValues;
  /** The only columns that are wanted, and the types that are not to be inferred. */
  readonly chosen?: readonly { readonly name: string; readonly type?: DataType }[];
  /** The types that the table's writer recorded. One that a value does not fit is ignored. */
  readonly recorded: readonly Column[];
  readonly filter?: FileFilter;
}

export interface Walked {
  readonly files: readonly (ObjectInfo & DataFile)[];
  readonly columns: readonly Column[];
  /** Of the `key=value` folders that were seen. */
  readonly skipped: number;
  readonly total: number;
  /** The columns whose inferred types the folders below the skipped ones could have changed. */
  readonly doubtful: readonly string[];
}

interface Folder {
  readonly path: string;
  /** By the key in lower case. */
  readonly values: ReadonlyMap<string, string | null>;
}

interface Key {
  readonly name: string;
  readonly values: Set<string>;
}

export async function walkFolders(tree: FolderTree, options: WalkOptions): Promise<Walked> {
  const keys = new Map<string, Key>();
  for (;;) {
    const walked = await walkOnce(tree, options, keys);
    if (walked) return walked;
  }
}

/** Undefined if a key that lies at two depths changed its type after folders were skipped. `keys` then knows better. */
async function walkOnce(tree: FolderTree, options: WalkOptions, keys: Map<string, Key>): Promise<Walked | undefined> {
  const { exact, chosen, recorded, filter } = options;
  const columns = new Map<string, Column>();
  const doubtful = new Set<string>();
  const filled: [Folder, ObjectInfo[]][] = [];
  let [skipped, total] = [0, 0];
  for (let level: Folder[] = [{ path: tree.root, values: new Map() }]; level.length > 0;) {
    const below = await mapInParallel(level, PARALLEL_LISTINGS, async (folder) => {
      const { objects, folders } = await listFolder(tree, folder, filter);
      if (objects.length > 0) filled.push([folder, objects]);
      return folders;
    });
    const seen = new Set<string>();
    level = below.flat().map(([parent, path]) => {
      const [name, value] = pairOf(namesBelow(parent.path, path)[0]) ?? [];
      if (name === undefined) return { path, values: parent.values };
      const key = name.toLowerCase();
      if (parent.values.has(key))
        throw new MayflyError('BAD_INPUT', `${path} has the key ${show(name)} twice. Move the inner folder or link.`);
      if (!keys.has(key)) keys.set(key, { name, values: new Set() });
      if (value !== null) keys.get(key)!.values.add(value!);
      seen.add(key);
      total++;
      return { path, values: new Map(parent.values).set(key, value!) };
    });
    for (const key of seen) {
      const found = keys.get(key)!;
      const wanted: NonNullable<typeof chosen>[number] | undefined = chosen ? findColumn(chosen, found.name) : found;
      if (wanted === undefined) continue;
      const texts = [...found.values];
      const fits = ({ name, type }: Column): boolean =>
        name === found.name && texts.every((text) => scalarOf(text, type) !== undefined);
      const given = wanted.type ?? recorded.find(fits)?.type;
      const [name, type] = [wanted.name, given ?? inferType(texts, exact)];
      if (skipped > 0 && columns.has(key) && JSON.stringify(columns.get(key)!.type) !== JSON.stringify(type))
        return undefined;
      if (skipped > 0 && !given && type.kind !== 'string') doubtful.add(name);
      columns.set(key, { name, type });
    }
    const kept = filter ? level.filter((folder) => filter.mayKeep(rowOf(folder, columns, exact))) : level;
    skipped += level.length - kept.length;
    level = kept;
  }
  const files = filled.flatMap(([folder, objects]) => {
    const constants = folder.values.size > 0 ? constantsOf(folder, columns) : undefined;
    return objects.map((object) => ({ ...object, constants }));
  });
  const described = [...columns.values()].map((column) => ({
    ...column,
    isRequired: files.every(({ constants }) => typeof constants?.[column.name] === 'string'),
  }));
  return { files: inNumericOrder(files), columns: described, skipped, total, doubtful: [...doubtful] };
}

async function listFolder(
  tree: FolderTree,
  folder: Folder,
  filter: FileFilter | undefined,
): Promise<{ objects: ObjectInfo[]; folders: [Folder, string][] }> {
  const { path, values } = folder;
  const isDecided = !filter || filter.columns.every((name) => values.has(name.toLowerCase()));
  // On disk, only `list` notices a loop of links.
  const isPlain = path !== tree.root && !pairOf(namesBelow('', path).at(-1)!);
  if (isS3(path) ? isDecided && path !== tree.root : isPlain) await tree.listDeeply(path);
  const children = await tree.childrenOf(path);
  if (path !== tree.root) refuseLogFolders(path, children);
  const isVisible = (inner: string): boolean => tree.isChosen || !isHidden(namesBelow(path, inner)[0]);
  const folders = children.folders.filter(isVisible).sort();
  if (isS3(path) && isDecided && folders.length > 1) await tree.listDeeply(path);
  const objects = children.objects.filter((object) => isVisible(object.path));
  const faulty = objects.find(({ fault }) => fault !== undefined);
  if (faulty) throw new MayflyError('BAD_INPUT', `${faulty.path} ${faulty.fault}`);
  return {
    objects: objects.filter(({ path, size }) => size > 0 && !ATHENA_METADATA.test(path)),
    folders: folders.map((inner) => [folder, inner]),
  };
}

function constantsOf({ path, values }: Folder, columns: ReadonlyMap<string, Column>): Record<string, Scalar> {
  const entries = [...values]
    .filter(([key]) => columns.has(key))
    .map(([key, text]) => {
      const { name, type } = columns.get(key)!;
      const scalar = scalarOf(text, type);
      if (scalar !== undefined) return [name, scalar];
      const why = `gives ${show(name)} the value ${show(text)}, which is not of the type ${type.kind}`;
      throw new MayflyError('BAD_INPUT', `${path} ${why}. Give the column the type 'string' in columns.`);
    });
  return Object.fromEntries(entries) as Record<string, Scalar>;
}

function rowOf(folder: Folder, columns: ReadonlyMap<string, Column>, exact: ExactValues): Record<string, unknown> {
  const entries = Object.entries(constantsOf(folder, columns)).map(([name, scalar]) => [
    name,
    valueOfScalar(scalar, columns.get(name.toLowerCase())!.type, exact, folder.path),
  ]);
  return Object.fromEntries(entries) as Record<string, unknown>;
}

/** By path, with each run of digits taken as a number, so that `part.2` comes before `part.10`. */
function inNumericOrder<T extends { readonly path: string }>(files: readonly T[]): T[] {
  const keyOf = (path: string): string =>
    `${path.replace(/0*(\d+)/g, (_, digits: string) => `0${String.fromCharCode(digits.length)}${digits}`)}\0${path}`;
  return files
    .map((file) => ({ file, key: keyOf(file.path) }))
    .sort((a, b) => (a.key < b.key ? -1 : 1))
    .map(({ file }) => file);
}
