// Every part of an output must have the same columns, so the driver works them out from a sample before tasks write.
import { MayflyError, show } from '../../../core/errors.js';
import {
  isStruct,
  type ParquetColumns,
  type ParquetScalar,
  type ParquetType,
  type WritableType,
} from '../../../core/protocol/file-settings.js';

const MAX_DEPTH = 50;
const WRITABLES: Partial<Record<ParquetScalar, WritableType>> = {
  string: 'text',
  number: 'double',
  bigint: 'long',
  boolean: 'boolean',
  bytes: 'bytes',
};

function isPresent(value: unknown): boolean {
  return value !== null && value !== undefined;
}

function scalarOf(value: unknown): ParquetScalar | undefined {
  if (value instanceof Date) return 'date';
  if (value instanceof Uint8Array) return 'bytes';
  return (['string', 'number', 'bigint', 'boolean'] as const).find((type) => typeof value === type);
}

/** The names of all the objects' fields, in order of first appearance. */
export function fieldNames(records: readonly unknown[]): string[] {
  return [...new Set(records.filter(isStruct).flatMap(Object.keys))];
}

export function inferParquetColumns(records: readonly unknown[]): ParquetColumns {
  if (records.length > 0 && fieldNames(records).length === 0) {
    const message = `${show(records[0])} has no named fields, which a Parquet row needs. Map each record to an object.`;
    throw new MayflyError('BAD_RECORD', message);
  }
  return structOf(records, []);
}

function structOf(values: readonly unknown[], path: readonly string[]): ParquetColumns {
  const structs = values.filter(isStruct);
  const column = (name: string): unknown[] =>
    structs.flatMap((struct) => (Object.hasOwn(struct, name) ? [struct[name]] : []));
  return Object.fromEntries(fieldNames(structs).map((name) => [name, typeOf(column(name), [...path, name])]));
}

/** The first value decides the kind. The writer refuses any that differ. */
function typeOf(values: readonly unknown[], path: readonly string[]): ParquetType {
  const first = values.find(isPresent);
  if (first === undefined) return 'string';
  const scalar = scalarOf(first);
  if (scalar) return scalar;
  if (path.length <= MAX_DEPTH) {
    if (Array.isArray(first)) return [typeOf(values.filter(Array.isArray).flat(), [...path, '[]'])];
    if (isStruct(first) && fieldNames(values).length > 0) return structOf(values, path);
  }
  throw new MayflyError(
    'BAD_RECORD',
    `Parquet has no type for ${show(first)} in the column ${show(path[0])}. Convert it to a string, an array or an ` +
      `object with fields, nested at most ${MAX_DEPTH} deep, or give the types in the columns option.`,
  );
}

/** `side` is 0 for the pairs' keys and 1 for their values. */
export function inferWritable(pairs: readonly unknown[], side: 0 | 1): WritableType {
  const first: unknown = pairs
    .filter(Array.isArray)
    .map((pair) => pair[side])
    .find(isPresent);
  if (first === undefined) return 'null';
  const scalar = scalarOf(first);
  const type = scalar && WRITABLES[scalar];
  if (type) return type;
  const message = `Hadoop has no Writable for ${show(first)}. Convert it to a string, number or bytes, or use saveAsObjectFile.`;
  throw new MayflyError('BAD_RECORD', message);
}
