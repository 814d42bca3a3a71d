import { show } from '../../core/errors.js';
import { columnsIn } from '../../core/table/evaluate.js';
import { fieldOf, isWhole, itemsOf, type Projection } from '../../core/table/projection.js';
import type { Column, DataType } from '../../core/table/schema.js';
import { parentsFirst } from './lineage.js';
import type { ResolvedNode } from './resolved.js';
import type { FileScan } from './scan.js';
import { describeSite, type Site } from './site.js';

/** Warnings for a job that reads what the rows of a table may lack. */
export function warningsAbout(plan: ResolvedNode): string[] {
  return parentsFirst(plan, ({ parents }) => parents).flatMap(({ op, site }) =>
    op.kind === 'scan' && op.scan.kind === 'files'
      ? [...aboutColumns(op.scan, site), ...aboutSkipped(op.scan, site)]
      : [],
  );
}

/** The compiler cannot compare a row's type, once it is given, with the names in `columns`. */
function aboutColumns({ format }: FileScan, site: Site): string[] {
  const { projection = 'all', where } = format;
  if (format.kind !== 'parquet' || !format.columns) return [];
  const read = [
    ...(isWhole(projection) ? [] : projection.fields.map(([name]) => name)),
    ...(where ? columnsIn(where) : []),
  ];
  const left = read.find((name) => !format.columns!.includes(name));
  if (left === undefined) return [];
  return [
    `The job reads ${show(left)}, which is undefined, as ${describeSite(site)} leaves it out of columns. Add it there.`,
  ];
}

/** Whether the rows, as the job sees them, could depend on folders that are skipped. */
function aboutSkipped({ format, skipped }: FileScan, site: Site): string[] {
  if (!skipped?.doubts) return [];
  const { table, mayHaveMore, types } = skipped.doubts;
  const { schema = [], projection = 'all', where, keepsOtherFields } = format;
  const tested = where ? columnsIn(where) : [];
  const names = schema.map(({ name }) => name);
  const unseen = keepsOtherFields
    ? []
    : [
        ...unseenIn(schema, projection, '', mayHaveMore),
        ...tested.filter((name) => mayHaveMore && !names.includes(name)),
      ];
  const retyped = types.filter((name) => fieldOf(projection, name) ?? tested.includes(name));
  const findings = [
    ...[...new Set(unseen)].map((path) =>
      path.endsWith('*')
        ? `${path === '*' ? 'rows lack any column' : `${show(path.slice(0, -2))} lacks any field`} that only those have`
        : `${show(path)} is undefined and not null, as no file that is read has it`,
    ),
    ...retyped.map((name) => `the type of ${show(name)} is inferred without them`),
  ];
  if (findings.length === 0) return [];
  return [
    `${describeSite(site)} does not look into the folders of ${table} that a filter rules out, so ` +
      `${findings.slice(0, 3).join(', and ')}. To be sure of the same rows from any folder, give their types as columns.`,
  ];
}

/** The paths that are read and that the schema lacks. One that ends in `*` stands for all the fields of an object. */
function unseenIn(columns: readonly Column[], projection: Projection, above: string, mayHaveMore = true): string[] {
  if (isWhole(projection) && mayHaveMore) return [`${above}*`];
  const absent = isWhole(projection)
    ? []
    : projection.fields.filter(([name]) => !columns.some((it) => it.name === name));
  const within = (type: DataType, read: Projection | undefined, path: string): string[] => {
    if (read === undefined) return [];
    if (type.kind === 'list') return within(type.item.type, itemsOf(read), `${path}[]`);
    if (type.kind === 'map') return within(type.value.type, 'all', `${path}[]`);
    return type.kind === 'struct' ? unseenIn(type.fields, read, `${path}.`) : [];
  };
  return [
    ...(mayHaveMore ? absent.map(([name]) => above + name) : []),
    ...columns.flatMap(({ name, type }) => within(type, fieldOf(projection, name), above + name)),
  ];
}
