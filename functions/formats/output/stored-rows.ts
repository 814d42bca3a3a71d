// Checks records against columns and copies their values. The Parquet library would silently coerce a wrong value, and
// the job could change a record before it is written.
import { show } from '../../../core/errors.js';
import { isStruct } from '../../../core/protocol/file-settings.js';
import type { Column, DataType } from '../../../core/table/schema.js';
import { showType } from '../../../core/table/type-names.js';
import { checkFields, fieldOf, Misfit, notARow } from '../fields.js';
import { isList, scalarStorer, type ToStored } from './stored-scalars.js';

export interface RowRules {
  readonly schema: readonly Column[];
  /** Whether a field that has no column is an error, instead of being left out. */
  readonly inferred: boolean;
  /** The columns whose types the caller gave. */
  readonly declared?: readonly string[];
}

/** Where in a record a value lies, and what applies there. */
interface Position {
  readonly column: string;
  readonly path: string;
  readonly isClosed: boolean;
  readonly mayRound: boolean;
}

/** The name that a column has in files. */
export function storedNameOf({ name, storedAs }: Column): string {
  return storedAs?.[0] ?? name;
}

/** A function that gives a record's stored values, one for each column. Fields named in `elsewhere` are left out. */
export function rowStorer(rules: RowRules, elsewhere: readonly string[] = []): (record: unknown) => unknown[] {
  const { schema, inferred, declared = [] } = rules;
  const names = schema.map(({ name }) => name);
  const known = new Set([...names, ...elsewhere]);
  const storers = schema.map((column) => {
    const { name } = column;
    return storerOf(column, { column: name, path: name, isClosed: inferred, mayRound: declared.includes(name) });
  });
  return (record) => {
    if (!isStruct(record)) throw notARow(record);
    if (inferred) checkFields(record, known);
    const values = new Array<unknown>(names.length);
    for (let i = 0; i < names.length; i++) values[i] = storers[i](fieldOf(record, names[i]));
    return values;
  };
}

function storerOf({ type, isRequired }: Column, at: Position): ToStored {
  const store = presentStorer(type, at);
  return (value) => {
    if (value === null || value === undefined) {
      if (!isRequired) return null;
      throw new Misfit(`The column ${show(at.path)} may not be null, and a record has ${value} in it.`, at.column);
    }
    const stored = store(value);
    if (stored !== undefined) return stored;
    throw new Misfit(
      `${show(value)} does not fit the column ${show(at.path)}, which is ${showType(type)}. ` +
        'Convert it, or give new output another type with the columns option.',
      at.column,
    );
  };
}

function presentStorer(type: DataType, at: Position): ToStored {
  const inner = (column: Column, step: string): ToStored => storerOf(column, { ...at, path: at.path + step });
  switch (type.kind) {
    case 'list': {
      const item = inner(type.item, '[]');
      return (value) => (isList(value) && !(value instanceof Uint8Array) ? Array.from(value, item) : undefined);
    }
    case 'map': {
      const [key, item] = [inner({ ...type.key, isRequired: true }, '.key'), inner(type.value, '.value')];
      const keyOfName = keyParser(type.key.type);
      return (value) => {
        if (value instanceof Map) return Array.from(value, ([k, v]) => ({ key: key(k), value: item(v) }));
        if (!isStruct(value)) return undefined;
        return Object.entries(value).map(([name, v]) => ({ key: key(keyOfName(name)), value: item(v) }));
      };
    }
    case 'struct': {
      const known = new Set(type.fields.map(({ name }) => name));
      const fields = type.fields.map((it) => [it.name, storedNameOf(it), inner(it, `.${it.name}`)] as const);
      return (value) => {
        if (!isStruct(value)) return undefined;
        if (at.isClosed) checkFields(value, known, at.column);
        return Object.fromEntries(fields.map(([name, storedAs, store]) => [storedAs, store(fieldOf(value, name))]));
      };
    }
    default:
      return scalarStorer(type, at.mayRound);
  }
}

/** Readers give a map as an object, whose keys are text. This undoes that, or returns the text if it cannot. */
function keyParser({ kind }: DataType): (name: string) => unknown {
  switch (kind) {
    case 'integer':
      return (name) => (/^(0|-?[1-9]\d*)$/.test(name) ? BigInt(name) : name);
    case 'float':
    case 'double':
    case 'time':
    case 'duration':
      return (name) => (String(Number(name)) === name ? Number(name) : name);
    case 'boolean':
      return (name) => (name === 'true' || name === 'false' ? name === 'true' : name);
    case 'date':
    case 'timestamp':
      return (name) => (/^-?\d+$/.test(name) ? BigInt(name) : name.endsWith('Z') ? new Date(name) : name);
    case 'binary':
      return (name) => Buffer.from(name);
    default:
      return (name) => name;
  }
}
