import { AsyncOnce } from '../../../core/async-once.js';
import { MayflyError, show } from '../../../core/errors.js';
import type { ReadFormat } from '../../../core/protocol/file-settings.js';
import type { Column } from '../../../core/table/schema.js';
import { asChosen, dataTypeOf, findColumn, noSuchColumn, type Choice } from '../../io/tables/chosen-columns.js';
import { fileFormatOf, nameOf, type FileFormat } from '../../io/tables/detect-format.js';
import type { FileFilter } from '../../io/tables/file-filter.js';
import { FileSchemas } from '../../io/tables/file-schemas.js';
import { readFolderTypes, TABLE_MARKER } from '../../io/tables/folder-types.js';
import { mergeSchemas, type FileColumns } from '../../io/tables/merge-schemas.js';
import type { OpenFolders } from '../../io/tables/open-table.js';
import { refuseRemovedRows } from '../../io/tables/removed-rows.js';
import { walkFolders, type Walked } from '../../io/tables/walk-folders.js';
import type { FileScan } from '../../plan/scan.js';
import { describeSite } from '../../plan/site.js';
import { csvColumnsOf, csvHeaders, withSpellings } from './csv-headers.js';
import { doubtsAbout } from './table-doubts.js';
import { checkOptionsFor, scanOfTable, textSettingsOf, type TableRequest } from './table-request.js';

const SAVED_CSV = /\bpart-\d+-[\da-f-]{36}\.csv(\.\w+)?$/;

/** A table with no log: its files say what its columns are. */
export class FolderTable {
  private readonly request: TableRequest;
  private readonly folders: OpenFolders;
  private readonly schemas: FileSchemas;
  private readonly recorded: AsyncOnce<Column[]>;

  constructor(request: TableRequest, folders: OpenFolders) {
    this.request = request;
    this.folders = folders;
    this.schemas = new FileSchemas(request.engine.store, request.options.skipBadFiles !== undefined);
    this.recorded = new AsyncOnce(async () => {
      const { tree, isFile } = folders;
      const names = isFile ? [] : (await tree.childrenOf(tree.root)).objects.map(({ path }) => nameOf(path));
      return names.includes(TABLE_MARKER) ? readFolderTypes(request.engine.store, tree.root) : [];
    });
  }

  async walk(filter?: FileFilter): Promise<Walked> {
    const { choices, exact } = this.request;
    const chosen = choices?.map(({ name, type }) => ({ name, type: type && dataTypeOf(type, exact) }));
    return walkFolders(this.folders.tree, { exact, chosen, recorded: await this.recorded.get(), filter });
  }

  async scan(walked: Walked): Promise<FileScan> {
    const { request, folders } = this;
    const { engine, path, site } = request;
    const { files, skipped: count, total } = walked;
    let format: ReadFormat = { kind: 'parquet', schema: walked.columns };
    if (files.length > 0) {
      const kind = folders.format ?? (await fileFormatOf(engine.store, files));
      checkOptionsFor(request, kind);
      if (kind === 'parquet' && !folders.isFile)
        await refuseRemovedRows(
          engine.store,
          files.map((file) => file.path),
        );
      format = await this.formatOf(kind, walked);
    } else if (count === 0) {
      engine.events.warnOnce(`${path} has no data files, so ${describeSite(site)} has no rows.`);
    }
    // A context that only plans has not read the headers.
    const isKnown = files.length > 0 && !(format.kind === 'csv' && engine.parts.onSkippedPass);
    const doubts = isKnown ? doubtsAbout(request, format, walked) : undefined;
    return scanOfTable(request, format, files, count > 0 ? { unit: 'Folders', count, total, doubts } : undefined);
  }

  private async formatOf(kind: FileFormat, walked: Walked): Promise<ReadFormat> {
    const { engine, site, choices, exact } = this.request;
    const settings = textSettingsOf(this.request);
    if (kind === 'json') {
      const own = choices?.map(({ name, type, isOptional }): Column => ({
        name,
        type: type ? dataTypeOf(type, exact) : { kind: 'json' },
        isRequired: !isOptional,
      }));
      const schema = own?.map((column) => findColumn(walked.columns, column.name) ?? column) ?? walked.columns;
      return { kind, ...settings, schema, keepsOtherFields: own === undefined };
    }
    if (kind !== 'csv') {
      const stored = await this.schemas.of(walked.files, kind);
      const schema = this.schemaOf(stored, walked, (column, choice) =>
        asChosen(column, choice, exact, this.request.path),
      );
      return { kind, schema } as ReadFormat;
    }
    const headers = await csvHeaders(engine, site, settings, walked.files);
    const schema = this.schemaOf(choices ? withSpellings(headers, choices) : headers, walked, (column, choice) => ({
      ...column,
      name: choice.name,
      type: choice.type ? dataTypeOf(choice.type, exact) : column.type,
      isRequired: !choice.isOptional,
    }));
    const inFiles = schema.filter(({ name }) =>
      walked.files.some(({ constants = {} }) => !Object.hasOwn(constants, name)),
    );
    // In what `saveAsTable` wrote, a row of empty cells is a row of nulls.
    const keepEmptyRows = walked.files.some(({ path }) => SAVED_CSV.test(path));
    return { kind, quotedIsText: true, keepEmptyRows, ...settings, ...csvColumnsOf(schema, inFiles, headers, choices) };
  }

  /** The files' columns and then the folders', or else those that were chosen. A folder's value hides a file's. */
  private schemaOf(
    stored: readonly FileColumns[],
    { files, columns: keys, skipped }: Walked,
    convert: (column: Column, choice: Choice) => Column,
  ): Column[] {
    const { choices, exact, path } = this.request;
    const constantsOf = new Map(files.map((file) => [file.path, file.constants ?? {}]));
    const isWanted = ({ name }: Column): boolean => !choices || findColumn(choices, name) !== undefined;
    const own = stored.map(({ path: file, columns }) => {
      const given = keys.filter(({ name }) => Object.hasOwn(constantsOf.get(file)!, name));
      return {
        path: file,
        columns: [...columns.filter((it) => isWanted(it) && !findColumn(given, it.name)), ...given],
      };
    });
    const merged = mergeSchemas(own, exact);
    const ofFolders = keys.map((key) => {
      const column = findColumn(merged, key.name) ?? key;
      return { ...column, name: key.name, storedAs: column.storedAs ?? [column.name] };
    });
    const schema = [...merged.filter(({ name }) => !findColumn(keys, name)), ...ofFolders];
    const chosen = choices?.map((choice) => {
      const { name, type, isOptional } = choice;
      const column = findColumn(schema, name);
      // It may well be in a folder that was skipped.
      if (!column && stored.length > 0 && !(skipped > 0 && isOptional))
        throw noSuchColumn(path, name, mergeSchemas([stored.at(-1)!], exact));
      const lacking = isOptional ? undefined : own.find(({ columns }) => !findColumn(columns, name));
      const isNull = !isOptional && files.find(({ constants }) => constants?.[name] === null);
      const without = lacking ?? isNull;
      if (without) {
        const advice = `To get null there, read the column as '${type}?'.`;
        throw new MayflyError('BAD_INPUT', `${without.path} has no value for the column ${show(name)}. ${advice}`);
      }
      return ofFolders.find((key) => key === column) ?? convert(column ?? { name, type: { kind: 'null' } }, choice);
    });
    return chosen ?? schema;
  }
}
