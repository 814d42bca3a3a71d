import { AsyncOnce } from '../../../core/async-once.js';
import type { Column } from '../../../core/table/schema.js';
import type { TableOptions } from '../../api/read-options.js';
import type { Captured } from '../../closure/index.js';
import type { Engine } from '../../engine/engine.js';
import type { Input } from '../../io/input/input-files.js';
import { asChosen, choicesOf, noSuchColumn } from '../../io/tables/chosen-columns.js';
import { FileFilter } from '../../io/tables/file-filter.js';
import { openTable, type OpenLog } from '../../io/tables/open-table.js';
import type { DataFile } from '../../io/tables/snapshot.js';
import { testOf } from '../../optimizer/filter-test.js';
import type { FileScan, Skipped } from '../../plan/scan.js';
import type { Site } from '../../plan/site.js';
import type { TableStep } from '../transformations/table-filters.js';
import { FolderTable } from './folder-table.js';
import { checkComparisons } from './table-doubts.js';
import { checkOptionsFor, scanOfTable, type TableRequest } from './table-request.js';

/** What one call of `sc.table` reads. The whole table and each filtered part of it are scans of the same version. */
export class TableSource {
  private readonly request: TableRequest;
  private readonly opened: AsyncOnce<FolderTable | OpenLog>;

  constructor(engine: Engine, site: Site, input: Input, options: TableOptions) {
    const { columns, int64, decimals, timestamps } = options;
    const choices = columns && choicesOf(columns);
    const exact = {
      int64: choices?.some(({ type }) => type === 'bigint') ? 'bigint' : int64,
      decimals,
      timestamps,
    } as const;
    this.request = { engine, site, path: input.path, options, choices, exact };
    this.opened = new AsyncOnce(async () => {
      const table = await openTable(engine.store, input, options);
      return 'tree' in table ? new FolderTable(this.request, table) : table;
    });
  }

  async scan(): Promise<FileScan> {
    const table = await this.opened.get();
    if (table instanceof FolderTable) return table.scan(await table.walk());
    return this.scanLogged(table.snapshot.files, this.schemaOf(table));
  }

  /** Undefined if the steps rule nothing out. */
  async filteredScan(steps: readonly TableStep[]): Promise<FileScan | undefined> {
    const { engine, exact, options } = this.request;
    const { where } = testOf(
      steps.map(({ site, transform }) => ({ site, kind: transform.kind, code: (transform as { fn?: Captured }).fn })),
      { ...exact, withPath: options.withPath },
    );
    if (where === undefined) return undefined;
    const { site } = steps.at(-1)!;
    const filter = new FileFilter(where, engine.settings.timeZone === undefined);
    const table = await this.opened.get();
    if (table instanceof FolderTable) {
      const walked = await table.walk(filter);
      checkComparisons(this.request, site, where, walked.columns, walked.doubtful);
      return walked.skipped === 0 ? undefined : table.scan(walked);
    }
    const { files, partitionBy } = table.snapshot;
    const schema = this.schemaOf(table);
    checkComparisons(
      this.request,
      site,
      where,
      schema.filter(({ name }) => partitionBy.includes(name)),
      [],
    );
    const kept = filter.keptOf(files, schema, exact);
    if (kept.length === files.length) return undefined;
    return this.scanLogged(kept, schema, { unit: 'Files', count: files.length - kept.length, total: files.length });
  }

  private schemaOf({ format, snapshot: { schema, partitionBy, files } }: OpenLog): readonly Column[] {
    const { choices, exact, path } = this.request;
    checkOptionsFor(this.request, format);
    const isConstant = (name: string): boolean =>
      partitionBy.includes(name) && files.every(({ constants = {} }) => Object.hasOwn(constants, name));
    const chosen = choices?.map((choice): Column => {
      const column = schema.find(({ name }) => name === choice.name);
      if (!column) throw noSuchColumn(path, choice.name, schema);
      if (choice.type === 'string' && isConstant(column.name)) return { ...column, type: { kind: 'string' } };
      return asChosen(column, choice, exact, path);
    });
    return chosen ?? schema;
  }

  private scanLogged(files: readonly DataFile[], schema: readonly Column[], skipped?: Skipped): Promise<FileScan> {
    return scanOfTable(this.request, { kind: 'parquet', schema }, files, skipped);
  }
}
