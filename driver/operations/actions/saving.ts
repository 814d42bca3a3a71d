// Actions that write a folder of `part-00000`, `part-00001` and so on, and then `_SUCCESS`.
import { EXTENSIONS, type WriteFormat } from '../../../core/protocol/file-settings.js';
import { normalizePath } from '../../../core/store/paths.js';
import type {
  SaveCsvOptions,
  SaveObjectOptions,
  SaveParquetOptions,
  SaveSequenceOptions,
  SaveTextOptions,
} from '../../api/save-options.js';
import { save } from '../../engine/save.js';
import { fieldNames, inferParquetColumns, inferWritable } from '../../io/output/infer-columns.js';
import { layOut } from '../../plan/layout.js';
import { span } from '../../plan/lineage.js';
import type { Site } from '../../plan/site.js';
import { atSite, callSite } from '../calls/call-site.js';
import * as rules from '../calls/format-rules.js';
import { apply, type RddNode } from '../rdd-node.js';

const SAMPLE_RECORDS = 1000;
const ROW_GROUP_ROWS = 250_000;

type Path = string | URL;

export function saveAsLines(node: RddNode, kind: 'text' | 'json', path: Path, options: SaveTextOptions): Promise<void> {
  const { overwrite, compression } = rules.checkRules(options, rules.SAVE_TEXT);
  return saveAs(node, path, overwrite, { kind, compression });
}

export function saveAsCsvFile(node: RddNode, path: Path, options: SaveCsvOptions): Promise<void> {
  const { overwrite, ...settings } = rules.checkRules(options, rules.SAVE_CSV);
  return saveAs(node, path, overwrite, async (firstRecords) => {
    const names = settings.columns ?? fieldNames(await firstRecords());
    return { ...settings, kind: 'csv', columns: names.length > 0 ? names : undefined, inferred: !settings.columns };
  });
}

export function saveAsParquetFile(node: RddNode, path: Path, options: SaveParquetOptions): Promise<void> {
  const checked = rules.checkRules(options, rules.SAVE_PARQUET);
  const { overwrite, columns, compression = 'snappy', rowGroupRows = ROW_GROUP_ROWS } = checked;
  return saveAs(node, path, overwrite, async (firstRecords) => ({
    kind: 'parquet',
    columns: columns ?? inferParquetColumns(await firstRecords()),
    inferred: !columns,
    compression,
    rowGroupRows,
  }));
}

export function saveAsSequenceFile(node: RddNode, path: Path, options: SaveSequenceOptions): Promise<void> {
  const { overwrite, keyType, valueType, compression = 'none' } = rules.checkRules(options, rules.SAVE_SEQUENCE);
  return saveAs(node, path, overwrite, async (firstRecords) => {
    const pairs = keyType && valueType ? [] : await firstRecords();
    return {
      kind: 'sequence',
      compression,
      keyType: keyType ?? inferWritable(pairs, 0),
      valueType: valueType ?? inferWritable(pairs, 1),
    };
  });
}

export function saveAsObjectFile(node: RddNode, path: Path, options: SaveObjectOptions): Promise<void> {
  const { overwrite, compression } = rules.checkRules(options, rules.SAVE_OBJECT);
  return saveAs(node, path, overwrite, { kind: 'object', compression });
}

/** `wanted` is the format, or a function that works it out from the first records. */
async function saveAs(
  node: RddNode,
  path: Path,
  overwrite = false,
  wanted: WriteFormat | ((firstRecords: () => Promise<unknown[]>) => Promise<WriteFormat>),
): Promise<void> {
  const site = callSite();
  const folder = normalizePath(path, site.operation);
  const format = typeof wanted === 'function' ? await wanted(() => firstRecordsOf(node, site)) : wanted;
  return save(node.engine, node, { site, folder, format, overwrite, extension: extensionOf(format) });
}

async function firstRecordsOf(node: RddNode, site: Site): Promise<unknown[]> {
  const limited = atSite(site, () => apply(node, { kind: 'limit', count: SAMPLE_RECORDS }));
  const { count } = await layOut(limited);
  let records: unknown[] = [];
  for (let from = 0, to = 1; from < count && records.length < SAMPLE_RECORDS; from = to, to *= 8) {
    records = records.concat(await node.engine.prePass(limited, site, span(from, Math.min(to, count))));
  }
  return records;
}

/** Hadoop tells from a file's extension that the whole file is compressed. */
function extensionOf(format: WriteFormat): string {
  if (format.kind !== 'text' && format.kind !== 'json' && format.kind !== 'csv') return '';
  const { compression = 'none' } = format;
  return compression === 'none' ? '' : EXTENSIONS[compression];
}
