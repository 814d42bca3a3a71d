// What `parquetFile` must know of their files taken together.
import { hasCode } from '../../../core/errors.js';
import type { ReadFormat, ReadFormatOf } from '../../../core/protocol/file-settings.js';
import { namesBelow } from '../../../core/store/paths.js';
import type { Engine } from '../../engine/engine.js';
import type { Input } from '../../io/input/input-files.js';
import type { FileToRead } from '../../io/input/splits.js';
import { FileSchemas } from '../../io/tables/file-schemas.js';
import { inferType, pairOf, scalarOf } from '../../io/tables/folder-values.js';
import { mergeSchemas, TypeConflict } from '../../io/tables/merge-schemas.js';
import { refuseRemovedRows } from '../../io/tables/removed-rows.js';
import { span } from '../../plan/lineage.js';
import { describeSite, type Site } from '../../plan/site.js';

/** More files than this are all looked into only if this many, evenly spread, turn out to differ. */
const MOST_SAMPLED = 64;

interface Fitted {
  readonly format: ReadFormat;
  readonly files: readonly FileToRead[];
}

export async function fitToFiles(
  engine: Engine,
  site: Site,
  format: ReadFormatOf<'parquet'>,
  inputs: readonly Input[],
  files: readonly FileToRead[],
): Promise<Fitted> {
  // Whoever names a file means that file, whatever table it was part of.
  const named = new Set(inputs.flatMap(({ path, parts = [] }) => [path, ...parts.map((part) => part.path)]));
  const found = files.filter(({ path, size }) => size > 0 && !named.has(path));
  await refuseRemovedRows(
    engine.store,
    found.map(({ path }) => path),
  );
  return fitParquet(engine, site, format, files);
}

function sampleOf(files: readonly FileToRead[]): FileToRead[] {
  const filled = files.filter(({ size }) => size > 0);
  if (filled.length <= MOST_SAMPLED) return filled;
  return span(0, MOST_SAMPLED).map((i) => filled[Math.round((i * (filled.length - 1)) / (MOST_SAMPLED - 1))]);
}

/** A column that `columns` names may be a folder's, or be in only some files. */
async function fitParquet(
  engine: Engine,
  site: Site,
  format: ReadFormatOf<'parquet'>,
  files: readonly FileToRead[],
): Promise<Fitted> {
  const { columns: names } = format;
  const folders = files.map(
    ({ path }) =>
      new Map(
        namesBelow('', path)
          .slice(0, -1)
          .map(pairOf)
          .filter((pair) => pair !== undefined),
      ),
  );
  const keys = names?.filter((name) => folders.some((pairs) => pairs.has(name))) ?? [];
  if (files.length < 2 && keys.length === 0) return { format, files };
  const schemas = new FileSchemas(engine.store);
  const read = async (some: readonly FileToRead[]): ReturnType<FileSchemas['of']> =>
    (await schemas.of(some, 'parquet')).map(({ path, columns }) => ({
      path,
      columns: columns.filter(({ name }) => names?.includes(name) ?? true),
    }));
  try {
    let stored = await read(sampleOf(files));
    const isLacking = stored.some(({ columns }) => columns.length < (names?.length ?? 0));
    if (isLacking) stored = await read(files.filter(({ size }) => size > 0));
    const merged = mergeSchemas(stored, format);
    if (!isLacking) return { format, files };
    const ofFolders = keys
      .filter((name) => !merged.some((column) => column.name === name))
      .map((name) => ({
        name,
        type: inferType([...new Set(folders.flatMap((pairs) => pairs.get(name) ?? []))], format),
      }));
    const schema = names!.map((name) => [...merged, ...ofFolders].find((column) => column.name === name));
    if (!schema.every((column) => column !== undefined)) return { format, files };
    const constantsAt = (i: number): FileToRead['constants'] =>
      Object.fromEntries(ofFolders.map(({ name, type }) => [name, scalarOf(folders[i].get(name) ?? null, type)!]));
    return { format: { ...format, schema }, files: files.map((file, i) => ({ ...file, constants: constantsAt(i) })) };
  } catch (error) {
    // The task that reads a damaged file reports it.
    if (!hasCode(error, 'BAD_INPUT')) throw error;
    if (error instanceof TypeConflict) {
      const message = `${error.finding} ${describeSite(site)} gives each file's values as they are, so convert them with map.`;
      engine.events.emit({ type: 'warning', message });
    }
    return { format, files };
  }
}
