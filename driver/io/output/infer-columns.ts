// Every file of an output must have the same columns, so the driver chooses them from what tasks found in the records.
import { MayflyError, show } from '../../../core/errors.js';
import type { WritableType } from '../../../core/protocol/file-settings.js';
import type { Column, DataType } from '../../../core/table/schema.js';
import { Trait, type Observed } from '../../../core/table/survey.js';
import { listOf, mapOf, MAX_DECIMAL_DIGITS, NAMED_TYPES } from '../../../core/table/type-names.js';

/** Spark's choice for a decimal of unknown size. */
const DEFAULT_SCALE = 18;
const WRITABLES: Partial<Record<DataType['kind'], WritableType>> = {
  null: 'null',
  string: 'text',
  double: 'double',
  integer: 'long',
  boolean: 'boolean',
  binary: 'bytes',
};

export interface Inferring {
  /** Whether all the records have been seen. Until then, a struct with no fields may yet get some. */
  readonly isComplete: boolean;
  /** The type for a place that holds nothing but nulls. */
  readonly ofNulls: (path: string) => DataType;
}

/** The names of all the records' fields, in order of first appearance. */
export function fieldNames({ fields = [] }: Observed): string[] {
  return fields.map(([name]) => name);
}

export function observedField({ fields = [] }: Observed, name: string): Observed {
  return fields.find(([found]) => found === name)?.[1] ?? {};
}

export function demandFields(records: Observed, { isComplete }: Pick<Inferring, 'isComplete'>): void {
  if (records.kind === undefined || fieldNames(records).length > 0 || (records.kind === 'struct' && !isComplete))
    return;
  const message = `${records.example} has no named fields, which a row needs. Map each record to an object.`;
  throw new MayflyError('BAD_RECORD', message);
}

export function inferColumns(records: Observed, how: Inferring): Column[] {
  demandFields(records, how);
  return (records.fields ?? []).map(([name, values]) => ({ name, type: inferType(values, name, how) }));
}

/** The first value decides the kind. The writer refuses any that differ. */
export function inferType(values: Observed, path: string, how: Inferring): DataType {
  const { kind, item = {}, key = {}, fields = [] } = values;
  switch (kind) {
    case undefined:
      return how.ofNulls(path);
    case 'number':
      return numberType(values);
    case 'list':
      return listOf(inferType(item, `${path}[]`, how));
    case 'map':
      return mapOf(
        key.kind ? inferType(key, `${path}.key`, how) : NAMED_TYPES.string,
        inferType(item, `${path}.value`, how),
      );
    case 'struct':
      if (fields.length === 0 && !how.isComplete) return { kind: 'null' };
      if (fields.length === 0) break;
      return {
        kind,
        fields: fields.map(([name, inner]) => ({ name, type: inferType(inner, `${path}.${name}`, how) })),
      };
    case 'other':
      break;
    default:
      return NAMED_TYPES[kind];
  }
  throw new MayflyError(
    'BAD_RECORD',
    `Parquet has no type for ${values.example} in the column ${show(path)}. Convert it to a string, an array or an ` +
      'object with fields, nested at most 50 deep, or give the types in the columns option.',
  );
}

function numberType({ traits = 0, scale = 0 }: Observed): DataType {
  const decimal = (digits: number): DataType => ({ kind: 'decimal', precision: MAX_DECIMAL_DIGITS, scale: digits });
  if (traits & Trait.Decimal) return decimal(Math.min(Math.max(scale, DEFAULT_SCALE), MAX_DECIMAL_DIGITS));
  if (traits === Trait.Float32) return NAMED_TYPES.float;
  if (traits === Trait.Int32) return NAMED_TYPES.int32;
  if (traits & (Trait.Fraction | Trait.Float32) || !(traits & Trait.Bigint)) return NAMED_TYPES.number;
  return traits & Trait.Huge ? decimal(0) : NAMED_TYPES.bigint;
}

export function inferWritable(pairs: Observed, side: 'key' | 'value'): WritableType {
  const values = observedField(pairs, side);
  const isScalar = !['list', 'map', 'struct', 'other'].includes(values.kind ?? '');
  const how = { isComplete: true, ofNulls: (): DataType => ({ kind: 'null' }) };
  const type = isScalar && WRITABLES[inferType(values, side, how).kind];
  if (type) return type;
  throw new MayflyError(
    'BAD_RECORD',
    `Hadoop has no Writable for the ${side}s, such as ${values.example ?? `a ${values.kind}`}. ` +
      'Convert them to strings, numbers or bytes, or use saveAsObjectFile.',
  );
}

/**
 * Checks that each declared field was in some record. One that was not is taken for a misspelling if the records have
 * a field that is not declared, and is otherwise only a cause to warn.
 */
export function checkDeclared(
  declared: readonly Column[],
  values: Observed,
  warn: (message: string) => void,
  above = '',
): void {
  if (values.fields === undefined) return;
  const found = new Map(values.fields);
  const names = new Set(declared.map(({ name }) => name));
  const others = [...found.keys()].filter((name) => !names.has(name));
  for (const column of declared) {
    const path = above + column.name;
    let [{ type }, inner] = [column, found.get(column.name)];
    if (inner === undefined) {
      const finding = `The columns option names ${show(path)}, which no record has`;
      if (others.length > 0)
        throw new MayflyError(
          'BAD_ARGUMENT',
          `${finding}. They do have ${show(others)}. Correct the name, or give the records that field.`,
        );
      warn(`${finding}, so it is null in every row.`);
    }
    for (; type.kind === 'list'; type = type.item.type) inner = inner?.item;
    if (type.kind === 'struct' && inner) checkDeclared(type.fields, inner, warn, `${path}.`);
  }
}
