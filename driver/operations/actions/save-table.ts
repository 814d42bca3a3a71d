// `saveAsTable`, once its options have been checked. It is loaded by the first call.
import { randomUUID } from 'node:crypto';
import { MayflyError, show } from '../../../core/errors.js';
import type { TextCompression } from '../../../core/protocol/file-settings.js';
import type { TableLayout } from '../../../core/protocol/output-files.js';
import type { ObjectInfo } from '../../../core/store/store.js';
import type { Column } from '../../../core/table/schema.js';
import { parseColumns } from '../../../core/table/type-names.js';
import type { SaveResult, SaveTableOptions } from '../../api/save-options.js';
import { saveInferring, type LayoutChooser } from '../../engine/inferring-save.js';
import { lineageTypes } from '../../engine/lineage-types.js';
import { extensionOf, partName } from '../../engine/save.js';
import { refuseFile, withStaging } from '../../io/output/output-folder.js';
import { PlainOutput } from '../../io/output/plain-output.js';
import { hasKind, TableColumns, UNTYPED } from '../../io/output/table-columns.js';
import { followsTable, type TableShape, type TableTarget } from '../../io/output/table-target.js';
import { FileSchemas } from '../../io/tables/file-schemas.js';
import type { FileColumns } from '../../io/tables/merge-schemas.js';
import { describeSite, type Site } from '../../plan/site.js';
import type { RddNode } from '../rdd-node.js';
import { csvHeaders } from '../sources/csv-headers.js';

export interface TableSave extends SaveTableOptions {
  readonly site: Site;
  readonly path: string;
  readonly format: NonNullable<SaveTableOptions['format']>;
  readonly mode: NonNullable<SaveTableOptions['mode']>;
  readonly rowGroupRows: number;
}

interface Chosen {
  readonly shape: TableShape;
  readonly layout: TableLayout;
}

export async function saveTable(node: RddNode, save: TableSave, throwIfCancelled: () => void): Promise<SaveResult> {
  const { engine } = node;
  const { site, path, format, mode } = save;
  await engine.layOut(node);
  await refuseFile(engine.store, path);
  const declared = parseColumns(save.columns ?? {});
  const target = await openTarget(node, save, declared);
  const followed = followsTable(mode) ? target.existing : undefined;
  const partitionBy = partitioningOf(save, followed);
  const lineage = lineageTypes(node, site);
  const coarsened = lineage.coarsened.filter((name) => !declared.some((column) => column.name === name));
  if (coarsened.length > 0) engine.events.warnOnce(coarsenedWarning(site, coarsened));
  const columns = new TableColumns({
    format,
    partitionBy,
    existing: followed?.schema,
    replaced: target.existing?.schema ?? [],
    declared,
    expected: lineage.columns,
  });
  const chooser: LayoutChooser<Chosen> = {
    survey: () => columns.survey(),
    reconsider: (column) => columns.reconsider(column),
    confirm: (observed, warn) => columns.confirm(observed, warn),
    choose(observed, isComplete) {
      if (isComplete) columns.confirm(observed, () => {});
      const chosen = columns.choose(observed, isComplete);
      const shape = { schema: followed ? chosen : target.storable(chosen, isComplete), partitionBy };
      if (isComplete && observed.kind && format !== 'json' && chosen.length === partitionBy.length)
        throw badOption(site, 'would leave no column in the files, since every column is in partitionBy.');
      return { shape, layout: layoutOf(save, shape, columns.declaredNames) };
    },
  };
  const id = randomUUID();
  throwIfCancelled();
  return withStaging(engine.store, path, new RegExp(id), (group) =>
    saveInferring(engine, node, {
      site,
      folder: { path, group },
      chooser,
      sinkOf({ layout }, partition, destination) {
        const stem = partName(partition, untypedIn(layout).length > 0 ? 'untyped-' : '');
        return {
          kind: 'table',
          layout,
          name: `${stem}-${id}${target.suffix}${extensionOf(layout.format, true)}`,
          ...destination,
        };
      },
      async commit(files, { shape, layout }) {
        await target.commit(files, shape);
        if (files.length > 0 && untypedIn(layout).length > 0)
          engine.events.warnOnce(untypedWarning(site, untypedIn(layout)));
        const sum = (sizes: number[]): number => sizes.reduce((a, b) => a + b, 0);
        const [records, bytes] = [files.map((file) => file.records), files.map((file) => file.staged.size)].map(sum);
        return { records, bytes, files: files.length };
      },
    }),
  );
}

async function openTarget({ engine }: RddNode, save: TableSave, declared: readonly Column[]): Promise<TableTarget> {
  const { site, path, format, mode, delimiter, escape } = save;
  const { store } = engine;
  if (format === 'delta') return (await import('../../io/output/delta-output.js')).openDeltaOutput(store, path, mode);
  const columnsOf = async (files: readonly ObjectInfo[]): Promise<FileColumns[]> => {
    if (format === 'parquet') return new FileSchemas(store).of(files, format);
    return format === 'csv' ? csvHeaders(engine, site, { delimiter, escape }, files) : [];
  };
  return PlainOutput.open({ store, path, format, mode, declared, columnsOf });
}

function partitioningOf({ site, path, mode, partitionBy: given }: TableSave, existing?: TableShape): readonly string[] {
  const asked = typeof given === 'string' ? [given] : given;
  if (asked && existing && JSON.stringify(asked) !== JSON.stringify(existing.partitionBy)) {
    const finding = `has partitionBy ${show(asked)}, but ${path} is partitioned by ${show(existing.partitionBy)}.`;
    throw badOption(site, `${finding} Leave the option out, or replace the table with { mode: 'overwrite' }.`);
  }
  const partitionBy = asked ?? existing?.partitionBy ?? [];
  if (mode === 'overwritePartitions' && partitionBy.length === 0)
    throw badOption(site, "has no partitions to overwrite. Pass partitionBy, or use { mode: 'overwrite' }.");
  return partitionBy;
}

function layoutOf(save: TableSave, { schema, partitionBy }: TableShape, declared: readonly string[]): TableLayout {
  const { format, rowGroupRows, delimiter, escape, bom, rawFormulas } = save;
  const stored = schema.filter(({ name }) => !partitionBy.includes(name));
  const common = {
    declared,
    partitionBy: partitionBy.map((name) => schema.find((column) => column.name === name)!),
    isLogged: format === 'delta',
  };
  if (format === 'parquet' || format === 'delta') {
    const { compression = 'snappy' } = save;
    return {
      ...common,
      typed: [],
      format: { kind: 'parquet', schema: stored, inferred: true, marksUtc: true, declared, compression, rowGroupRows },
    };
  }
  const compression = save.compression as TextCompression | undefined;
  const typed = stored.filter(({ type }) => type !== UNTYPED);
  if (format === 'json') return { ...common, typed, format: { kind: format, compression } };
  const columns = stored.map(({ name }) => name);
  return {
    ...common,
    typed,
    format: { kind: format, compression, columns, inferred: true, delimiter, escape, bom, rawFormulas },
  };
}

/** Files with such columns get names that sort last, since many readers take a folder's types from its first file. */
function untypedIn({ format }: TableLayout): string[] {
  return format.kind === 'parquet'
    ? format.schema.filter(({ type }) => hasKind(type, 'null')).map(({ name }) => name)
    : [];
}

function untypedWarning(site: Site, names: readonly string[]): string {
  return (
    `${describeSite(site)} found only nulls in ${names.map(show).join(', ')}, and so saved no type for that. ` +
    'Some tools cannot read such files together with later ones that have values. Give the type in columns.'
  );
}

function coarsenedWarning(site: Site, names: readonly string[]): string {
  return (
    `${describeSite(site)} saves ${names.map(show).join(', ')} from Dates, which lose any part of a millisecond that ` +
    "the source had. Read it with { timestamps: 'bigint' } to keep that, or give the type in columns to accept it."
  );
}

function badOption(site: Site, complaint: string): MayflyError {
  return new MayflyError('BAD_ARGUMENT', `${describeSite(site)} ${complaint}`);
}
