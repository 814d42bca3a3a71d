// Makes one schema of those of many files, by name.
import { MayflyError, show } from '../../../core/errors.js';
import type { ExactValues } from '../../../core/protocol/file-settings.js';
import type { Column, DataType, TimeUnit } from '../../../core/table/schema.js';

/** The columns of one file, or the fields of one of its structs. */
export interface FileColumns {
  readonly path: string;
  readonly columns: readonly Column[];
}

interface Sighting {
  readonly path: string;
  readonly column: Column;
}

type IntegerType = Extract<DataType, { kind: 'integer' }>;

const UNITS: readonly TimeUnit[] = ['millis', 'micros', 'nanos'];
const MOST_DIGITS = 38;

/** Two files give a column types that no one type holds. */
export class TypeConflict extends MayflyError {
  /** What is wrong, without the advice. */
  readonly finding: string;

  constructor(finding: string) {
    super('BAD_INPUT', `${finding} Read those files apart, or name the other columns in columns.`);
    this.finding = finding;
  }
}

/**
 * Columns are in the order in which they first appear, and are spelled as they are there. Names that differ only in case
 * are one column, unless one file has both.
 */
export function mergeSchemas(files: readonly FileColumns[], exact: ExactValues, above = ''): Column[] {
  const distinct = new Map<string, FileColumns>();
  for (const file of files) {
    const key = JSON.stringify(file.columns);
    if (!distinct.has(key)) distinct.set(key, file);
  }
  const twins = new Set<string>();
  for (const { columns } of distinct.values()) {
    const names = new Set<string>();
    for (const { name } of columns) (names.has(name.toLowerCase()) ? twins : names).add(name.toLowerCase());
  }
  const sightings = new Map<string, Sighting[]>();
  for (const { path, columns } of distinct.values()) {
    for (const column of columns) {
      const key = twins.has(column.name.toLowerCase()) ? column.name : column.name.toLowerCase();
      if (!sightings.has(key)) sightings.set(key, []);
      sightings.get(key)!.push({ path, column });
    }
  }
  return [...sightings.values()].map((seen) => {
    const names = [...new Set(seen.map(({ column }) => column.name))];
    const merged = mergeColumn(seen, exact, above + names[0]);
    return {
      ...merged,
      isRequired: merged.isRequired && seen.length === distinct.size,
      ...(names.length > 1 && { storedAs: names }),
    };
  });
}

function mergeColumn(seen: readonly Sighting[], exact: ExactValues, name: string): Column {
  const typed = seen.filter(({ column }) => column.type.kind !== 'null');
  const isRequired = seen.every(({ column }) => column.isRequired);
  return {
    name: seen[0].column.name,
    type: typed.length > 0 ? mergeType(typed, exact, name) : { kind: 'null' },
    isRequired,
  };
}

function mergeType(seen: readonly Sighting[], exact: ExactValues, name: string): DataType {
  let { type } = seen[0].column;
  for (const { path, column } of seen.slice(1)) {
    const wider = widen(type, column.type, exact);
    if (wider === undefined) {
      const other = seen.find((it) => !widen(it.column.type, column.type, exact)) ?? seen[0];
      const [here, there] = [describeType(column.type), describeType(other.column.type)];
      throw new TypeConflict(`The column ${show(name)} is ${there} in ${other.path}, and ${here} in ${path}.`);
    }
    type = wider;
  }
  const inner = (part: 'item' | 'key' | 'value', suffix: string): Column => {
    const parts = seen.map(({ path, column }) => ({ path, column: Reflect.get(column.type, part) as Column }));
    return mergeColumn(parts, exact, name + suffix);
  };
  if (type.kind === 'list') return { kind: 'list', item: inner('item', '[]') };
  if (type.kind === 'map') return { kind: 'map', key: inner('key', '.key'), value: inner('value', '.value') };
  if (type.kind !== 'struct') return type;
  const structs = seen.map(({ path, column }) => ({ path, columns: (column.type as typeof type).fields }));
  return { kind: 'struct', fields: mergeSchemas(structs, exact, `${name}.`) };
}

/** A type that holds the values of both exactly. What nested types contain is not looked at. */
function widen(first: DataType, second: DataType, exact: ExactValues): DataType | undefined {
  const [a, b] = first.kind <= second.kind ? [first, second] : [second, first];
  if (a.kind === 'integer' && b.kind === 'integer') {
    const isUnsigned = a.isUnsigned && b.isUnsigned;
    const bits = Math.max(...[a, b].map((type) => (type.isUnsigned && !isUnsigned ? 2 * type.bits : type.bits)));
    return bits > 64 ? undefined : ({ kind: 'integer', bits, ...(isUnsigned && { isUnsigned }) } as IntegerType);
  }
  if (a.kind === 'decimal' && (b.kind === 'decimal' || b.kind === 'integer')) {
    const other = b.kind === 'decimal' ? b : { precision: String(2 ** b.bits).length, scale: 0 };
    const scale = Math.max(a.scale, other.scale);
    const precision = scale + Math.max(a.precision - a.scale, other.precision - other.scale);
    return precision > Math.max(MOST_DIGITS, a.precision, other.precision) ? undefined : { ...a, precision, scale };
  }
  // An integer that is read as a number is exact or an error.
  if ((a.kind === 'double' || a.kind === 'float') && b.kind === 'integer')
    return b.bits === 64 && exact.int64 === 'bigint' ? undefined : { kind: 'double' };
  if (a.kind === 'double' && b.kind === 'float') return a;
  if (a.kind === 'date' && b.kind === 'timestamp') return b;
  if (a.kind !== b.kind) return undefined;
  return 'unit' in a && 'unit' in b && UNITS.indexOf(b.unit) > UNITS.indexOf(a.unit) ? b : a;
}

export function describeType(type: DataType): string {
  if (type.kind === 'integer') return `${type.isUnsigned ? 'uint' : 'int'}${type.bits}`;
  if (type.kind === 'decimal') return `decimal(${type.precision}, ${type.scale})`;
  return type.kind === 'unsupported' ? type.name : type.kind;
}
