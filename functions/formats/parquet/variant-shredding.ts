// A writer may move the usual parts of a variant to columns of their own, under `typed_value`. The rest stay in `value`.
import { declaredTypeOf } from '../../../core/parquet/columns.js';
import { unreadable } from '../../../core/parquet/input-errors.js';
import type { Reading, StructReading } from '../../../core/parquet/reading.js';
import { isStruct, type ExactValues } from '../../../core/protocol/file-settings.js';
import { setField } from './set-field.js';
import { VariantDecoder } from './variant.js';

interface Shredded {
  readonly metadata?: Buffer | null;
  readonly value?: Buffer | null;
  readonly typed_value?: unknown;
}

/** Gives undefined for a field that the object does not have. */
type Rebuild = (stored: Shredded | null, decoder: VariantDecoder) => unknown;

/** Turns the struct that a variant is stored as into its value. */
export function variantReaderOf(
  reading: StructReading,
  exact: ExactValues,
  where: string,
): (stored: unknown) => unknown {
  const rebuild = rebuilderOf(reading, where);
  return (stored) => {
    if (stored === null) return null;
    const { metadata } = stored as Shredded;
    if (!(metadata instanceof Buffer)) throw new Error('a variant has no metadata');
    return rebuild(stored as Shredded, new VariantDecoder(metadata, exact, where)) ?? null;
  };
}

function rebuilderOf(reading: Reading, where: string): Rebuild {
  const invalid = (what: string): Error => unreadable(where, `is not a valid variant: it has ${what}`);
  if (reading.kind !== 'struct') throw invalid('a part that is neither a value nor a typed value');
  const typed = reading.fields.find(([name]) => name === 'typed_value')?.[1];
  const fields =
    typed?.kind === 'struct'
      ? new Map(typed.fields.map(([name, part]) => [name, rebuilderOf(part, where)]))
      : undefined;
  const item = typed?.kind === 'list' ? rebuilderOf(typed.item, where) : undefined;
  if (typed && !fields && !item && !isVariantScalar(typed)) throw invalid('a typed value of an unsupported type');
  return (stored, decoder) => {
    const { value = null, typed_value: typedValue = null } = stored ?? {};
    const rest = value === null ? undefined : decoder.decode(value);
    if (typedValue === null) return rest;
    if (fields === undefined) {
      if (value !== null) throw invalid('both a value and a typed value');
      if (item) return (typedValue as Shredded[]).map((inner) => item(inner, decoder) ?? null);
      return typeof typedValue === 'bigint' && isInteger(typed!) ? decoder.int64(typedValue) : typedValue;
    }
    if (value !== null && !isStruct(rest)) throw invalid('typed fields in a value that is not an object');
    const others = (rest ?? {}) as Record<string, unknown>;
    const object = {};
    // Fields are in the order of their names, as they are in a variant that is stored whole.
    for (const name of [...fields.keys(), ...Object.keys(others)].sort()) {
      const rebuild = fields.get(name);
      const field = rebuild ? rebuild((typedValue as Record<string, Shredded>)[name], decoder) : others[name];
      if (field !== undefined) setField(object, name, field);
    }
    return object;
  };
}

function isInteger(reading: Reading): boolean {
  return reading.kind === 'leaf' && reading.type.kind === 'bigint';
}

function isVariantScalar(reading: Reading): boolean {
  if (reading.kind !== 'leaf') return false;
  const type = declaredTypeOf(reading.node);
  if (type.kind === 'integer') return !type.isUnsigned;
  if (type.kind === 'binary') return reading.node.element.type === 'BYTE_ARRAY';
  return !['json', 'struct', 'unsupported'].includes(type.kind);
}
