// What a reader's `columns` option does to a table's schema.
import { MayflyError, show } from '../../../core/errors.js';
import type { CsvType, ExactValues } from '../../../core/protocol/file-settings.js';
import type { Column, DataType } from '../../../core/table/schema.js';
import { describeType } from './merge-schemas.js';

export interface Choice {
  readonly name: string;
  /** Absent if the column keeps the type that it has. */
  readonly type?: CsvType;
  readonly isOptional: boolean;
}

export function choicesOf(columns: readonly string[] | Readonly<Record<string, string>>): Choice[] {
  if (Array.isArray(columns)) return columns.map((name: string) => ({ name, isOptional: true }));
  return Object.entries(columns).map(([name, type]) =>
    type === 'auto'
      ? { name, isOptional: true }
      : { name, type: type.replace('?', '') as CsvType, isOptional: type.endsWith('?') },
  );
}

/** The type of a column that is stored as text, such as a folder's. */
export function dataTypeOf(type: CsvType, exact: ExactValues): DataType {
  switch (type) {
    case 'number':
      return { kind: 'double' };
    case 'integer':
      // With `int64: 'bigint'`, one of 64 bits would not be a number.
      return { kind: 'integer', bits: exact.int64 === 'bigint' ? 32 : 64 };
    case 'bigint':
      return { kind: 'integer', bits: 64 };
    case 'date':
      return { kind: 'timestamp', unit: 'micros', isUtc: true };
    default:
      return { kind: type };
  }
}

export function findColumn<C extends { readonly name: string }>(columns: readonly C[], name: string): C | undefined {
  const alike = columns.filter((column) => column.name.toLowerCase() === name.toLowerCase());
  return alike.length === 1 ? alike[0] : alike.find((column) => column.name === name);
}

export function noSuchColumn(path: string, name: string, columns: readonly Column[]): MayflyError {
  const listed = columns
    .slice(0, 50)
    .map((column) => show(column.name))
    .join(', ');
  return new MayflyError('BAD_INPUT', `${path} has no column ${show(name)}. It has ${listed}.`);
}

/** What a row holds of a type, in the words of `columns`. */
export function rowTypeOf(type: DataType, exact: ExactValues): CsvType | undefined {
  switch (type.kind) {
    case 'integer':
      return type.bits === 64 && exact.int64 === 'bigint' ? 'bigint' : 'integer';
    case 'decimal':
      return exact.decimals === 'string' ? 'string' : type.scale > 0 ? 'number' : 'integer';
    case 'timestamp':
      return exact.timestamps === 'bigint' ? 'bigint' : 'date';
    case 'float':
    case 'double':
    case 'time':
    case 'duration':
      return 'number';
    case 'uuid':
      return 'string';
    case 'string':
    case 'boolean':
    case 'date':
      return type.kind;
    default:
      return undefined;
  }
}

/** A stored column, under the name and with the type that were asked for. Types are widened, and never cast. */
export function asChosen(column: Column, { name, type }: Choice, exact: ExactValues, path: string): Column {
  const named = name === column.name ? column : { ...column, name, storedAs: column.storedAs ?? [column.name] };
  const actual = rowTypeOf(column.type, exact);
  if (type === undefined || type === actual || (type === 'number' && actual === 'integer')) return named;
  if (column.type.kind === 'null' || (type === 'bigint' && column.type.kind === 'integer'))
    return { ...named, type: dataTypeOf(type, exact) };
  throw new MayflyError(
    'BAD_INPUT',
    `The column ${show(name)} of ${path} is ${describeType(column.type)}, which does not read as '${type}'. ` +
      `Give it the type '${actual ?? 'auto'}', and convert it with map.`,
  );
}
