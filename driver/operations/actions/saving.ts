// Actions that write a folder. All but `saveAsTable` write `part-00000`, `part-00001` and so on, and then `_SUCCESS`.
import { show } from '../../../core/errors.js';
import type { WriteFormat } from '../../../core/protocol/file-settings.js';
import { normalizePath } from '../../../core/store/paths.js';
import type { Column } from '../../../core/table/schema.js';
import type { Observed } from '../../../core/table/survey.js';
import { NAMED_TYPES, parseColumns } from '../../../core/table/type-names.js';
import type * as Save from '../../api/save-options.js';
import type { LayoutChooser } from '../../engine/inferring-save.js';
import { save } from '../../engine/save.js';
import { checkDeclared, fieldNames, inferColumns, inferWritable } from '../../io/output/infer-columns.js';
import { callSite } from '../calls/call-site.js';
import { badCall } from '../calls/checks.js';
import * as rules from '../calls/format-rules.js';
import type { RddNode } from '../rdd-node.js';

const ROW_GROUP_ROWS = 250_000;

type Path = string | URL;

export function saveAsLines(
  node: RddNode,
  kind: 'text' | 'json',
  path: Path,
  options: Save.SaveTextOptions,
): Promise<void> {
  const { compression, ...naming } = rules.checkRules(options, rules.SAVE_TEXT);
  return saveAs(node, path, naming, { kind, compression });
}

export function saveAsCsvFile(node: RddNode, path: Path, options: Save.SaveCsvOptions): Promise<void> {
  const { overwrite, extension, ...settings } = rules.checkRules(options, rules.SAVE_CSV);
  const format = { ...settings, kind: 'csv', inferred: !settings.columns } as const;
  const inferring: LayoutChooser<WriteFormat> = {
    survey: () => ({ declared: [], inferred: [], isGuess: true }),
    choose: (records) => ({ ...format, columns: records.fields?.length ? fieldNames(records) : undefined }),
  };
  const declared = settings.columns?.map((name) => ({ name, type: NAMED_TYPES.string }));
  return saveAs(node, path, { overwrite, extension }, declared ? checking(declared, format) : inferring);
}

export function saveAsParquetFile(node: RddNode, path: Path, options: Save.SaveParquetOptions): Promise<void> {
  const checked = rules.checkRules(options, rules.SAVE_PARQUET);
  const { columns, compression = 'snappy', rowGroupRows = ROW_GROUP_ROWS, ...naming } = checked;
  const format = { kind: 'parquet', inferred: !columns, compression, rowGroupRows } as const;
  if (columns) {
    const schema = parseColumns(columns);
    return saveAs(node, path, naming, checking(schema, { ...format, schema, declared: Object.keys(columns) }));
  }
  const infer = (records: Observed, isComplete: boolean, nulls: string[] = []): Column[] => {
    const ofNulls = (name: string): Column['type'] => {
      nulls.push(name);
      return NAMED_TYPES.string;
    };
    return inferColumns(records, { isComplete, ofNulls });
  };
  return saveAs(node, path, naming, {
    survey: () => ({ declared: [], inferred: 'all', isGuess: true }),
    choose: (records, isComplete) => ({ ...format, schema: infer(records, isComplete) }),
    confirm(records, warn) {
      const nulls: string[] = [];
      const advice = 'Other tools may refuse to read these files together with others. Give the types in columns.';
      if (infer(records, true, nulls).length === 0)
        warn(`There are no records, so the files have no columns. ${advice}`);
      if (nulls.length > 0) warn(`${nulls.map(show).join(', ')} held only nulls, and is saved as text. ${advice}`);
    },
  });
}

export function saveAsSequenceFile(node: RddNode, path: Path, options: Save.SaveSequenceOptions): Promise<void> {
  const { keyType, valueType, compression = 'none', ...naming } = rules.checkRules(options, rules.SAVE_SEQUENCE);
  const inferred = [...(keyType ? [] : ['key']), ...(valueType ? [] : ['value'])];
  return saveAs(node, path, naming, {
    survey: () => (inferred.length > 0 ? { declared: [], inferred, isPairs: true, isGuess: true } : undefined),
    choose: (pairs) => ({
      kind: 'sequence',
      compression,
      keyType: keyType ?? inferWritable(pairs, 'key'),
      valueType: valueType ?? inferWritable(pairs, 'value'),
    }),
  });
}

export function saveAsObjectFile(node: RddNode, path: Path, options: Save.SaveObjectOptions): Promise<void> {
  const { overwrite, compression } = rules.checkRules(options, rules.SAVE_OBJECT);
  return saveAs(node, path, { overwrite }, { kind: 'object', compression });
}

export function saveAsTable(node: RddNode, given: Path, options: Save.SaveTableOptions): Promise<Save.SaveResult> {
  const site = callSite();
  const path = normalizePath(given, site.operation);
  const checked = rules.checkRules(options, rules.SAVE_TABLE);
  const { format = 'parquet', mode = 'error', rowGroupRows = ROW_GROUP_ROWS } = checked;
  const isText = format === 'csv' || format === 'json';
  const foreign = [
    ...(format === 'csv' ? [] : ['delimiter', 'escape', 'bom', 'rawFormulas']),
    ...(isText ? ['rowGroupRows'] : []),
  ];
  const misplaced =
    isText && checked.compression === 'snappy' ? 'Snappy compression' : foreign.find((name) => name in checked);
  if (misplaced) throw badCall(`has no ${misplaced} for the format ${show(format)}.`);
  const throwIfCancelled = node.engine.watchForCancellation();
  const request = { ...checked, site, path, format, mode, rowGroupRows };
  return node.engine.track(
    import('./save-table.js').then(({ saveTable }) => saveTable(node, request, throwIfCancelled)),
  );
}

/** For columns that the caller gave, which are checked for names that no record has. */
function checking(declared: readonly Column[], format: WriteFormat): LayoutChooser<WriteFormat> {
  return {
    survey: () => ({ declared, inferred: [], isGuess: false }),
    choose: () => format,
    confirm: (records, warn) => checkDeclared(declared, records, warn),
  };
}

function saveAs(
  node: RddNode,
  path: Path,
  naming: Save.SavePartsOptions,
  format: WriteFormat | LayoutChooser<WriteFormat>,
): Promise<void> {
  const site = callSite();
  return save(node.engine, node, { ...naming, site, folder: normalizePath(path, site.operation), format });
}
