// What each option of the readers and writers accepts, so that a mistake is refused at the call.
import { show } from '../../../core/errors.js';
import {
  CSV_TYPES,
  isStruct,
  PARQUET_COMPRESSIONS,
  PARQUET_SCALARS,
  SEQUENCE_COMPRESSIONS,
  TEXT_COMPRESSIONS,
  WRITABLE_TYPES,
} from '../../../core/protocol/file-settings.js';
import { parseType } from '../../../core/table/type-names.js';
import type * as Read from '../../api/read-options.js';
import type * as Save from '../../api/save-options.js';
import { Accumulator } from '../shared-variables.js';
import { checkOptions, demand } from './checks.js';

type Rule = readonly [needed: string, accepts: (value: unknown) => boolean];
export type Rules<O> = { readonly [N in keyof O]-?: Rule };

/** Returns a copy, which later changes to the caller's object cannot reach. Classes and accumulators stay themselves. */
export function checkRules<O extends object>(options: O, rules: Rules<O>): O {
  const given = Object.entries(checkOptions(options, Object.keys(rules) as (keyof O & string)[]));
  const copies = given.flatMap(([name, value]) => {
    if (value === undefined) return [];
    const [needed, accepts] = rules[name as keyof O];
    demand(accepts(value), `${needed} for ${name}`, value);
    return [[name, name === 'classes' || value instanceof Accumulator ? value : structuredClone(value)]];
  });
  return Object.fromEntries(copies) as O;
}

function oneOf(...choices: readonly unknown[]): Rule {
  return [`one of ${choices.map(show).join(', ')}`, (value) => choices.includes(value)];
}

function matching(needed: string, pattern: RegExp): Rule {
  return [needed, (value) => typeof value === 'string' && pattern.test(value)];
}

function atLeast(least: number): Rule {
  return [`a whole number of at least ${least}`, (value) => Number.isSafeInteger(value) && (value as number) >= least];
}

function isStrings(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === 'string');
}

function isNames(value: unknown): boolean {
  return isStrings(value) && value.length > 0 && new Set(value).size === value.length;
}

function hasFields(value: unknown, accepts: (field: unknown) => boolean): boolean {
  return isStruct(value) && Object.keys(value).length > 0 && Object.values(value).every(accepts);
}

function isCsvType(type: unknown): boolean {
  return CSV_TYPES.some((name) => type === name || type === `${name}?`);
}

const FLAG: Rule = ['true or false', (value: unknown): boolean => typeof value === 'boolean'];
const NAMES: Rule = ['an array of different names', isNames];
const IN_LINE = matching('text with no line break or double quote', /^[^\r\n"]+$/);
const CSV_DELIMITER = matching(
  'text with no line break or double quote (a tab is "\\t", with one backslash)',
  /^(?!\\t$)[^\r\n"]+$/,
);
const ESCAPE = matching('one character', /^[^\r\n]$/);
const encoding = matching("a name such as 'windows-1252'", /./);
const int64 = oneOf('number', 'bigint');
const SKIP_COUNTER: Rule = [
  'sc.accumulator(0) or sc.collectionAccumulator(), to count what is skipped,',
  (value: unknown): boolean =>
    value instanceof Accumulator && (typeof value.value === 'number' || Array.isArray(value.value)),
];

/** The count is checked where its default is known. */
export const FILE: Rules<Read.FileOptions> = {
  minPartitions: ['a number', (): boolean => true],
  skipBadFiles: SKIP_COUNTER,
};
export const READ: Rules<Read.ReadOptions> = { ...FILE, withPath: FLAG };
export const CLASSES: Rules<Read.StoredClasses> = {
  classes: [
    'an array of classes',
    (value: unknown): boolean => Array.isArray(value) && value.every((item) => typeof item === 'function'),
  ],
};
export const OBJECT: Rules<Read.ObjectOptions> = { ...READ, ...CLASSES };
export const WHOLE_TEXT: Rules<Read.WholeTextOptions> = { ...FILE, encoding, skipMalformed: SKIP_COUNTER };
export const TEXT: Rules<Read.TextOptions> = {
  ...READ,
  ...WHOLE_TEXT,
  delimiter: matching('1 to 1,000 characters', /^\P{Surrogate}{1,1000}$/u),
};
export const JSON_FILE: Rules<Read.JsonOptions> = {
  ...READ,
  ...WHOLE_TEXT,
  layout: oneOf('lines', 'array', 'documents'),
  int64,
};
export const SEQUENCE: Rules<Read.SequenceOptions> = { ...READ, int64 };
export const PARQUET: Rules<Read.ParquetOptions> = {
  ...READ,
  int64,
  columns: NAMES,
  decimals: oneOf('number', 'string'),
  timestamps: oneOf('date', 'bigint'),
};
export const CSV: Rules<Read.CsvOptions> = {
  ...READ,
  ...WHOLE_TEXT,
  delimiter: CSV_DELIMITER,
  quote: matching("one character, or '' for none,", /^[^\r\n ]?$/),
  escape: ESCAPE,
  escapeUnquoted: FLAG,
  comment: IN_LINE,
  header: [
    'true, false or an array of different names',
    (value: unknown): boolean => typeof value === 'boolean' || isNames(value),
  ],
  skipLines: atLeast(0),
  multiline: FLAG,
  trim: FLAG,
  keepEmptyRows: FLAG,
  allowShortRows: FLAG,
  columns: [
    `an object of types (${CSV_TYPES.join(', ')}, each perhaps with ?)`,
    (value: unknown): boolean => hasFields(value, isCsvType),
  ],
  nullValues: ['an array of strings', isStrings],
  quotedIsText: FLAG,
  decimal: oneOf('.', ','),
  dateOrder: oneOf('dmy', 'mdy', 'ymd'),
};
export const TABLE: Rules<Read.TableOptions> = {
  ...PARQUET,
  ...JSON_FILE,
  ...CSV,
  format: oneOf('parquet', 'delta', 'iceberg', 'avro', 'csv', 'json'),
  columns: [
    `an array of different names, or an object of types (auto, or ${CSV_TYPES.join(', ')}, each perhaps with ?)`,
    (value: unknown): boolean => isNames(value) || hasFields(value, (type) => type === 'auto' || isCsvType(type)),
  ],
  version: [
    'a whole number of at least 0, which may be a bigint or a string,',
    (value: unknown): boolean =>
      typeof value === 'number'
        ? Number.isInteger(value) && value >= 0
        : typeof value !== 'object' && /^-?\d+$/.test(String(value)),
  ],
};

export const SAVE_TEXT: Rules<Save.SaveTextOptions> = {
  overwrite: FLAG,
  extension: FLAG,
  compression: oneOf(...TEXT_COMPRESSIONS),
};
export const SAVE_OBJECT: Rules<Save.SaveObjectOptions> = { overwrite: FLAG, compression: oneOf('none', 'brotli') };
export const SAVE_CSV: Rules<Save.SaveCsvOptions> = {
  ...SAVE_TEXT,
  columns: NAMES,
  header: FLAG,
  delimiter: CSV_DELIMITER,
  escape: ESCAPE,
  bom: FLAG,
  rawFormulas: FLAG,
};
export const SAVE_PARQUET: Rules<Save.SaveParquetOptions> = {
  extension: FLAG,
  overwrite: FLAG,
  compression: oneOf(...PARQUET_COMPRESSIONS),
  columns: [
    `an object of types (${PARQUET_SCALARS.join(', ')}, decimal(10,2), [type], ['map', key, value] or { field: type })`,
    (value: unknown): boolean => parseType(value)?.kind === 'struct',
  ],
  rowGroupRows: atLeast(1),
};
export const SAVE_SEQUENCE: Rules<Save.SaveSequenceOptions> = {
  extension: FLAG,
  overwrite: FLAG,
  compression: oneOf(...SEQUENCE_COMPRESSIONS),
  keyType: oneOf(...WRITABLE_TYPES),
  valueType: oneOf(...WRITABLE_TYPES),
};
export const SAVE_TABLE: Rules<Save.SaveTableOptions> = {
  format: oneOf('parquet', 'delta', 'csv', 'json'),
  mode: oneOf('error', 'append', 'overwrite', 'overwritePartitions'),
  partitionBy: [
    'a name, or an array of different names,',
    (value: unknown): boolean => {
      const names: unknown[] = [value].flat();
      return names.length === 0 || (isNames(names) && !names.includes(''));
    },
  ],
  columns: SAVE_PARQUET.columns,
  compression: SAVE_PARQUET.compression,
  rowGroupRows: SAVE_PARQUET.rowGroupRows,
  delimiter: CSV_DELIMITER,
  escape: ESCAPE,
  bom: FLAG,
  rawFormulas: FLAG,
};
