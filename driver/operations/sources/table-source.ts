import { AsyncOnce } from '../../../core/async-once.js';
import { MayflyError } from '../../../core/errors.js';
import type { ExactValues, ReadFormat } from '../../../core/protocol/file-settings.js';
import type { Column } from '../../../core/table/schema.js';
import type { TableOptions } from '../../api/read-options.js';
import type { Captured } from '../../closure/index.js';
import type { Engine } from '../../engine/engine.js';
import type { Input } from '../../io/input/input-files.js';
import { asChosen, choicesOf, dataTypeOf, findColumn, noSuchColumn, type Choice } from '../../io/tables/chosen-columns.js';
import { fileFormatOf, type FileFormat } from '../../io/tables/detect-format.js';
import { FileFilter } from '../../io/tables/file-filter.js';
import { FileSchemas } from '../../io/tables/file-schemas.js';
import { mergeSchemas, type FileColumns } from '../../io/tables/merge-schemas.js';
import { openTable, type OpenTable } from '../../io/tables/open-table.js';
import { refuseRemovedRows } from '../../io/tables/removed-rows.js';
import type { DataFile, Snapshot } from '../../io/tables/snapshot.js';
import { walkFolders, type Walked } from '../../io/tables/walk-folders.js';
import { testOf } from '../../optimizer/filter-test.js';
import type { FileScan, Skipped } from '../../plan/scan.js';
import { describeSite, type Site } from '../../plan/site.js';
import { TABLE_OPTIONS } from '../calls/format-rules.js';
import type { TableStep } from '../transformations/table-filters.js';
import { csvHeaders } from './csv-headers.js';
import { scanOf } from './files.js';
import { checkComparisons, doubtsAbout } from './table-doubts.js';

type FolderTable = Extract<OpenTable, { tree: unknown }>;

/** What one call of `sc.table` reads. The whole table and each filtered part of it are scans of the same version. */
export class TableSource {
  private readonly engine: Engine;
  private readonly site: Site;
  private readonly path: string;
  private readonly options: TableOptions;
  private readonly choices: readonly Choice[] | undefined;
  private readonly exact: ExactValues;
  private readonly opened: AsyncOnce<OpenTable>;
  private readonly schemas: FileSchemas;

  constructor(engine: Engine, site: Site, input: Input, options: TableOptions) {
    this.engine = engine;
    this.site = site;
    this.path = input.path;
    this.options = options;
    this.choices = options.columns && choicesOf(options.columns);
    const { decimals, timestamps } = options;
    const hasBigints = this.choices?.some(({ type }) => type === 'bigint');
    this.exact = { int64: hasBigints ? 'bigint' : options.int64, decimals, timestamps };
    this.opened = new AsyncOnce(() => openTable(engine.store, input, options));
    this.schemas = new FileSchemas(engine.store);
  }

  async scan(): Promise<FileScan> {
    const table = await this.opened.get();
    if ('tree' in table) return this.scanFolders(table, await this.walk(table));
    return this.scanSnapshot(table.snapshot.files, this.schemaOf(table.format, table.snapshot));
  }

  /** Undefined if the steps rule nothing out. */
  async filteredScan(steps: readonly TableStep[]): Promise<FileScan | undefined> {
    const { int64, timestamps } = this.exact;
    const { where } = testOf(
      steps.map(({ site, transform }) => ({ site, kind: transform.kind, code: (transform as { fn?: Captured }).fn })),
      int64 === 'bigint' || timestamps === 'bigint',
      this.options.withPath,
    );
    if (where === undefined) return undefined;
    const { timeZone } = this.engine.settings;
    const filter = new FileFilter(where, timeZone === undefined);
    const table = await this.opened.get();
    const check = (columns: readonly Column[], doubtful: readonly string[]): void =>
      checkComparisons(this.engine, steps.at(-1)!.site, where, columns, doubtful, this.exact);
    if ('tree' in table) {
      const walked = await this.walk(table, filter);
      check(walked.columns, walked.doubtful);
      return walked.skipped === 0 ? undefined : this.scanFolders(table, walked);
    }
    const { files, partitionBy } = table.snapshot;
    const schema = this.schemaOf(table.format, table.snapshot);
    check(schema.filter(({ name }) => partitionBy.includes(name)), []);
    const kept = filter.keptOf(files, schema, this.exact);
    if (kept.length === files.length) return undefined;
    return this.scanSnapshot(kept, schema, { unit: 'files', count: files.length - kept.length, total: files.length });
  }

  private schemaOf(format: 'delta' | 'iceberg', { schema, partitionBy, files }: Snapshot): readonly Column[] {
    this.checkOptions(format);
    const isConstant = (name: string): boolean =>
      partitionBy.includes(name) && files.every(({ constants = {} }) => Object.hasOwn(constants, name));
    return (
      this.choices?.map((choice) => {
        const column = schema.find(({ name }) => name === choice.name);
        if (!column) throw noSuchColumn(this.path, choice.name, schema.map(({ name }) => name));
        if (choice.type === 'string' && isConstant(column.name)) return { ...column, type: { kind: 'string' } };
        return asChosen(column, choice, this.exact, this.path);
      }) ?? schema
    );
  }

  private scanSnapshot(files: readonly DataFile[], schema: readonly Column[], skipped?: Skipped): Promise<FileScan> {
    return this.scanFiles({ kind: 'parquet', ...this.exact, schema }, files, skipped);
  }

  private async walk({ tree }: FolderTable, filter?: FileFilter): Promise<Walked> {
    const { choices, exact } = this;
    const chosen = choices?.map(({ name, type }) => ({ name, type: type && dataTypeOf(type, exact) }));
    return walkFolders(tree, { exact, chosen, filter });
  }

  private async scanFolders(table: FolderTable, walked: Walked): Promise<FileScan> {
    const { engine, choices, exact } = this;
    const { files } = walked;
    const kind = table.format ?? (files.length > 0 ? await fileFormatOf(engine.store, files) : undefined);
    this.checkOptions(kind);
    if (files.length === 0 && walked.skipped === 0) {
      const message = `${this.path} has no data files, so ${describeSite(this.site)} has no rows.`;
      engine.events.emit({ type: 'warning', message });
    }
    if (kind === 'parquet' && !table.isFile) await refuseRemovedRows(engine.store, files.map(({ path }) => path));
    const stored = await this.storedColumns(kind, files);
    const schema = this.mergedSchema(kind, stored, walked);
    const own = schema.filter(({ name }) => !walked.columns.some((column) => column.name === name));
    const settings = this.settingsOf(kind ?? 'parquet', own, files);
    const skipped: Skipped | undefined =
      walked.skipped === 0
        ? undefined
        : { unit: 'folders', count: walked.skipped, total: walked.seen, doubts: doubtsAbout(this.path, schema, walked, choices, exact) };
    return this.scanFiles({ ...settings, ...exact, schema } as ReadFormat, files, skipped);
  }

  /** Undefined where the files' columns are not known before they are read. */
  private async storedColumns(kind: FileFormat | undefined, files: readonly DataFile[]): Promise<FileColumns[] | undefined> {
    if (kind === 'parquet' || kind === 'avro') return this.schemas.of(files, kind);
    if (kind !== 'csv') return undefined;
    return csvHeaders(this.engine, this.site, this.ownOptions('csv'), files);
  }
}
