// The columns of CSV files whose headers may differ.
import { looseName, type CsvColumns, type CsvHeader, type CsvSettings } from '../../../core/protocol/file-settings.js';
import type { Column } from '../../../core/table/schema.js';
import type { Engine } from '../../engine/engine.js';
import { noNameInCommon } from '../../io/input/csv-headers.js';
import { wholeFile, type FileToRead } from '../../io/input/splits.js';
import type { Choice } from '../../io/tables/chosen-columns.js';
import type { FileColumns } from '../../io/tables/merge-schemas.js';
import { span } from '../../plan/lineage.js';
import type { Site } from '../../plan/site.js';
import { csvPass } from './files.js';

const FILES_IN_A_TASK = 64;

/** A file with no rows is left out. So is a damaged one, which the task that reads it reports. */
export async function csvHeaders(
  engine: Engine,
  site: Site,
  settings: CsvSettings,
  files: readonly FileToRead[],
): Promise<FileColumns[]> {
  const splits = span(0, Math.ceil(files.length / FILES_IN_A_TASK)).map((i) =>
    files.slice(i * FILES_IN_A_TASK, (i + 1) * FILES_IN_A_TASK).map(wholeFile),
  );
  const headers = await csvPass<CsvHeader>(engine, site, { ...settings, kind: 'csvHeaders' }, splits);
  const doubt = settings.header === undefined && noNameInCommon(headers);
  if (doubt) engine.events.warnOnce(doubt);
  return headers.map(({ file, names }) => ({
    path: file,
    columns: names.map((name) => ({ name, type: { kind: 'string' } })),
  }));
}

/** The name in a header that stands for a wanted column, as the reader finds it. */
function spellingIn({ columns }: FileColumns, wanted: string): string | undefined {
  const alike = columns.filter(({ name }) => looseName(name) === looseName(wanted));
  return (alike.length === 1 ? alike[0] : alike.find(({ name }) => name === wanted))?.name;
}

/** The headers, with the wanted columns spelled as they were asked for. */
export function withSpellings(headers: readonly FileColumns[], choices: readonly Choice[]): FileColumns[] {
  return headers.map((header) => {
    const wanted = new Map(choices.map(({ name }) => [spellingIn(header, name), name]));
    return { ...header, columns: header.columns.map((it) => ({ ...it, name: wanted.get(it.name) ?? it.name })) };
  });
}

/** Tells the reader the types of the columns that are `inFiles`, and all the names that they have there. */
export function csvColumnsOf(
  schema: readonly Column[],
  inFiles: readonly Column[],
  headers: readonly FileColumns[],
  choices: readonly Choice[] | undefined,
): { columns: CsvColumns; schema: Column[] } {
  const types = inFiles.map(({ name }) => {
    const { type = 'string', isOptional = true } = choices?.find((choice) => choice.name === name) ?? {};
    return [name, isOptional ? `${type}?` : type];
  });
  const spelled = schema.map((column) => {
    const { name, storedAs = [name] } = column;
    const names = choices ? [...new Set(headers.flatMap((header) => spellingIn(header, name) ?? []))] : storedAs;
    return { ...column, storedAs: names };
  });
  return { columns: Object.fromEntries(types) as CsvColumns, schema: spelled };
}
