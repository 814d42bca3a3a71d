// A table that is only a folder of files. New files have new names, and old ones are removed after all the new are there.
import { rmdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { MayflyError, show } from '../../../core/errors.js';
import { isS3, joinPath, namesBelow } from '../../../core/store/paths.js';
import type { ObjectInfo, Store } from '../../../core/store/store.js';
import { valueOfScalar } from '../../../core/table/scalars.js';
import type { Column, DataType, Scalar } from '../../../core/table/schema.js';
import { NAMED_TYPES } from '../../../core/table/type-names.js';
import { markerOf, readFolderTypes, TABLE_MARKER } from '../tables/folder-types.js';
import { inferType, pairOf, scalarOf } from '../tables/folder-values.js';
import { mergeSchemas, TypeConflict, type FileColumns } from '../tables/merge-schemas.js';
import type { SaveMode } from '../tables/snapshot.js';
import { isProtectedPath } from './output-folder.js';
import { filled, plainType, UNTYPED } from './table-columns.js';
import { contentsOf, formatOfName, isTablesFile, refuseForeignTable } from './table-files.js';
import type { Contents, PlainFormat } from './table-files.js';
import { alreadyExists, followsTable, publishAll } from './table-target.js';
import type { TableFile, TableShape, TableTarget } from './table-target.js';

/** The columns of a large table are taken from this many of its oldest files, and as many of its newest. */
const FILES_READ = 100;
const EXACT = { int64: 'bigint', decimals: 'string', timestamps: 'bigint' } as const;

export interface PlainRequest {
  readonly store: Store;
  readonly path: string;
  readonly format: PlainFormat;
  readonly mode: SaveMode;
  readonly declared: readonly Column[];
  columnsOf(files: readonly ObjectInfo[]): Promise<FileColumns[]>;
}

export class PlainOutput implements TableTarget {
  existing: TableShape | undefined;
  readonly suffix = '';
  private readonly request: PlainRequest;
  /** The partition columns whose types were only inferred from folders' names. */
  private guessed: readonly string[] = [];

  private constructor(request: PlainRequest) {
    this.request = request;
  }

  static async open(request: PlainRequest): Promise<PlainOutput> {
    const output = new PlainOutput(request);
    const contents = await output.checkedContents();
    if (followsTable(request.mode)) output.existing = await output.shapeOf(contents);
    return output;
  }

  storable(schema: readonly Column[]): readonly Column[] {
    return schema;
  }

  async commit(files: readonly TableFile[], shape: TableShape): Promise<void> {
    const { store, path, mode } = this.request;
    const contents = await this.checkedContents();
    if (followsTable(mode) && !this.existing && files.length > 0) await this.checkNewcomer(contents, shape);
    const columns = shape.partitionBy.map((name) => shape.schema.find((column) => column.name === name)!);
    const marker = joinPath(path, TABLE_MARKER);
    const old = [...contents.visible, ...contents.hidden].map((file) => file.path).filter((file) => file !== marker);
    const replaced =
      mode === 'overwrite' ? old : mode === 'overwritePartitions' ? this.inPartitions(old, files, columns) : [];
    // Until the marker is back, a reader may see old and new rows together.
    if (replaced.length > 0) await store.remove([marker]);
    await publishAll(store, files);
    await store.remove(replaced);
    if (!isS3(path)) removeEmptyFolders(path, replaced);
    await store.put(marker, [markerOf(columns.filter(({ name }) => !this.guessed.includes(name)))]);
  }

  /** What is in the folder now. Throws if the mode does not allow for it. */
  private async checkedContents(): Promise<Contents> {
    const { store, path, mode, format } = this.request;
    await refuseForeignTable(store, path);
    const refusal = (finding: string): MayflyError =>
      new MayflyError('OUTPUT_EXISTS', `${path} ${finding}. Choose another path, or empty it yourself.`);
    if (mode === 'overwrite' && isProtectedPath(path))
      throw refusal('is not a folder of output, so it cannot be overwritten');
    const contents = await contentsOf(store, path);
    const { visible, hidden } = contents;
    if (mode === 'error' && visible.length + hidden.length > 0) throw alreadyExists(path);
    const isData = ({ path: file }: ObjectInfo): boolean => formatOfName(file) === format || isTablesFile(path, file);
    const stranger =
      mode === 'overwrite'
        ? [...visible, ...hidden].find((file) => !isTablesFile(path, file.path))
        : visible.find((file) => !isData(file));
    if (stranger) throw refusal(`holds ${stranger.path}, which is not one of a table's files`);
    const other = followsTable(mode) && visible.find((file) => ![format, 'unnamed'].includes(formatOfName(file.path)!));
    if (other) throw new MayflyError('OUTPUT_EXISTS', `${other.path} is not ${format}. Pass the table's format.`);
    return contents;
  }

  /** Undefined if the folder has no data. */
  private async shapeOf({ visible }: Contents): Promise<TableShape | undefined> {
    const { store, path, format, declared } = this.request;
    const files = visible.filter(({ size }) => size > 0).sort((a, b) => a.modified - b.modified);
    if (files.length === 0) return undefined;
    const chains = files.map((file) => this.pairsOf(file.path));
    const partitionBy = chains[0].map(([key]) => key);
    const odd = chains.findIndex(
      (chain) =>
        !isDeepStrictEqual(
          chain.map(([key]) => key),
          partitionBy,
        ),
    );
    if (odd >= 0) {
      const message = `${files[0].path} and ${files[odd].path} are not partitioned alike, so no rows can be added.`;
      throw new MayflyError('OUTPUT_EXISTS', `${message} Rewrite the table, or choose another path.`);
    }
    const recorded = await readFolderTypes(store, path);
    const folderColumns = partitionBy.map((name, level): Column => {
      const texts = [...new Set(chains.flatMap((chain) => chain[level][1] ?? []))];
      const known = [...recorded, ...declared].find(
        (column) => column.name === name && texts.every((text) => scalarOf(text, column.type) !== undefined),
      );
      if (known) return known;
      const type = inferType(texts, EXACT);
      if (type.kind !== 'null') this.guessed = [...this.guessed, name];
      return { name, type: type.kind === 'integer' ? NAMED_TYPES.integer : type };
    });
    const some = files.filter((_, i) => i < FILES_READ || i >= files.length - FILES_READ);
    const stored = merged(await this.request.columnsOf(some))
      .filter(({ name }) => !partitionBy.includes(name))
      .map(({ name, type }) => ({ name, type: format === 'parquet' ? plainType(type) : UNTYPED }));
    return stored.length === 0 && format === 'parquet' && partitionBy.length === 0
      ? undefined
      : { schema: [...stored, ...folderColumns], partitionBy };
  }

  /** Another writer may have made the table while this one's tasks ran. */
  private async checkNewcomer(contents: Contents, ours: TableShape): Promise<void> {
    const theirs = await this.shapeOf(contents);
    const agrees = ({ name, type }: Column): boolean => {
      const own = ours.schema.find((column) => column.name === name)?.type ?? type;
      const isLoose = type === UNTYPED || this.guessed.includes(name);
      return isLoose || isDeepStrictEqual(filled(type, own), filled(own, type));
    };
    if (!theirs || (isDeepStrictEqual(theirs.partitionBy, ours.partitionBy) && theirs.schema.every(agrees))) return;
    const message = `Another writer has just made ${this.request.path}, with other types or partitioning.`;
    throw new MayflyError('OUTPUT_EXISTS', `${message} Nothing was saved. Run the job again.`);
  }

  /** Those of `old` that are in a partition which has new files, however its folder's name is spelled. */
  private inPartitions(old: readonly string[], files: readonly TableFile[], columns: readonly Column[]): string[] {
    const keyOf = (scalars: readonly (Scalar | undefined)[]): string =>
      JSON.stringify(scalars.map((scalar, i) => canonical(scalar, columns[i].type)));
    const written = new Set(files.map(({ partition }) => keyOf(columns.map(({ name }) => partition![name]))));
    return old.filter((file) => {
      const pairs = this.pairsOf(file);
      if (
        pairs.length !== columns.length ||
        !written.has(keyOf(pairs.map(([, text], i) => scalarOf(text, columns[i].type))))
      )
        return false;
      if (isTablesFile(this.request.path, file)) return true;
      const message = `${file} is in a partition that would be replaced, and is not one of a table's files.`;
      throw new MayflyError('OUTPUT_EXISTS', `${message} Move it away.`);
    });
  }

  private pairsOf(file: string): (readonly [key: string, value: string | null])[] {
    const folders = namesBelow(this.request.path, file).slice(0, -1);
    return folders.map(pairOf).filter((pair) => pair !== undefined);
  }
}

function merged(files: readonly FileColumns[]): Column[] {
  try {
    return mergeSchemas(files, {});
  } catch (error) {
    if (!(error instanceof TypeConflict)) throw error;
    throw new MayflyError('BAD_INPUT', `${error.finding} New rows cannot follow both, so rewrite the table first.`);
  }
}

function canonical(scalar: Scalar | undefined, type: DataType): string | null {
  if (scalar === undefined) return show(scalar);
  const value = valueOfScalar(scalar, type, EXACT, '');
  return value === null ? null : String(value instanceof Date ? value.getTime() : value);
}

function removeEmptyFolders(root: string, removed: readonly string[]): void {
  for (const start of new Set(removed.map((file) => dirname(file)))) {
    try {
      for (let folder = start; folder.length > root.length; folder = dirname(folder)) rmdirSync(folder);
    } catch {
      // It holds other files.
    }
  }
}
