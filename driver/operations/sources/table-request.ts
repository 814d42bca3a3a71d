import { MayflyError } from '../../../core/errors.js';
import type { ExactValues, ReadFormat } from '../../../core/protocol/file-settings.js';
import type { TableOptions } from '../../api/read-options.js';
import type { Engine } from '../../engine/engine.js';
import type { Choice } from '../../io/tables/chosen-columns.js';
import type { DataFile } from '../../io/tables/snapshot.js';
import type { FileScan, Skipped } from '../../plan/scan.js';
import { describeSite, type Site } from '../../plan/site.js';
import { CSV, JSON_FILE, PARQUET } from '../calls/format-rules.js';
import { scanOf } from './files.js';

/** One call of `sc.table`. */
export interface TableRequest {
  readonly engine: Engine;
  readonly site: Site;
  readonly path: string;
  readonly options: TableOptions;
  readonly choices: readonly Choice[] | undefined;
  readonly exact: ExactValues;
}

type Format = NonNullable<TableOptions['format']>;

const BINARY = Object.keys(PARQUET);
const FORMATS: Record<Format, readonly [name: string, options: readonly string[]]> = {
  parquet: ['Parquet', BINARY],
  avro: ['Avro', BINARY],
  delta: ['a Delta table', [...BINARY, 'version']],
  iceberg: ['an Iceberg table', [...BINARY, 'version']],
  csv: ['CSV', Object.keys(CSV)],
  json: ['JSON', [...Object.keys(JSON_FILE), 'columns', 'int64']],
};

export function checkOptionsFor({ options, path, site }: TableRequest, format: Format): void {
  const [name, own] = FORMATS[format];
  const known = ['format', ...own];
  const stray = Object.keys(options).find((option) => !known.includes(option));
  if (stray === undefined) return;
  const message = `${describeSite(site)} was given ${stray}, which does not apply: ${path} is ${name}.`;
  throw new MayflyError('BAD_ARGUMENT', `${message} Leave it out, or pass format.`);
}

/** The options that say how text is to be parsed. */
export function textSettingsOf({ options }: TableRequest): object {
  const general = [...BINARY, 'format', 'version', 'skipMalformed'];
  return Object.fromEntries(Object.entries(options).filter(([name]) => !general.includes(name)));
}

export async function scanOfTable(
  { engine, site, options, exact }: TableRequest,
  format: ReadFormat,
  files: readonly DataFile[],
  skipped: Skipped | undefined,
): Promise<FileScan> {
  const { withPath, skipMalformed, skipBadFiles, minPartitions } = options;
  const full = {
    ...format,
    ...exact,
    withPath,
    ...(skipMalformed && { marksMalformed: true }),
    ...(skipBadFiles && { marksBadFiles: true }),
  };
  return { ...(await scanOf(engine, site, full, files, minPartitions)), skipped };
}
