// Matches the columns that rows must have with those that one file holds.
import { MayflyError, show } from '../errors.js';
import type { ExactValues, FileSplit, ReadFormatOf } from '../protocol/file-settings.js';
import { fieldOf, itemsOf, type Projection } from '../table/projection.js';
import { valueOfScalar } from '../table/scalars.js';
import type { Column, DataType, Scalar } from '../table/schema.js';
import { INDEX_TYPE, typeOf } from './columns.js';
import type { StoredField } from './fields.js';
import type { Footer } from './footer.js';
import { unreadable } from './input-errors.js';
import type { LeafReading, Reading, StructReading } from './reading.js';
import type { SchemaNode } from './schema.js';
import { valueTypeOf } from './value-types.js';
import { rangeIndexOf } from './writer-notes.js';

type Split = Pick<FileSplit, 'name' | 'constants'>;

export class FileColumns {
  /** Of the columns that rows have, in order. */
  readonly names: readonly string[];
  readonly footer: Footer;
  private readonly format: ReadFormatOf<'parquet'>;
  private readonly split: Split;

  constructor(footer: Footer, format: ReadFormatOf<'parquet'>, split: Split) {
    this.footer = footer;
    this.format = format;
    this.split = split;
    const listed = (format.schema ?? footer.fields).map(({ name }) => name);
    const present = new Set(format.schema ? listed : [...listed, ...Object.keys(split.constants ?? {})]);
    const isPresent = (name: string): boolean => present.has(name) || name === rangeIndexOf(footer)?.name;
    const absent = format.columns?.find((name) => !isPresent(name));
    if (absent !== undefined && footer.rows > 0) {
      const complaint = `has no column ${show(absent)}. It has ${[...present].map(show).join(', ')}.`;
      throw new MayflyError('BAD_INPUT', `${split.name} ${complaint}`);
    }
    this.names = [...new Set(format.columns?.filter(isPresent) ?? present)];
  }

  /** Names the file and the column, for an error. */
  placeOf(name: string): string {
    return `Column ${show(name)} of ${this.split.name}`;
  }

  /** How to read the parts of one of `names` that the projection has. */
  readingOf(name: string, projection: Projection): Reading {
    const { footer, format } = this;
    const { constants = {} } = this.split;
    const column = format.schema?.find((other) => other.name === name);
    if (Object.hasOwn(constants, name)) return this.constant(constants[name], column?.type ?? { kind: 'string' }, name);
    const field = this.find(footer.fields, column ?? { name }, format.schema, name);
    if (field) return this.read(field, column?.type, projection, name);
    const index = rangeIndexOf(footer);
    if (index === undefined || !(column?.storedAs ?? [name]).includes(index.name))
      return this.constant(column!.initial ?? null, column!.type, name);
    const type = column?.type ?? INDEX_TYPE;
    if (!['integer', 'double', 'decimal'].includes(type.kind)) throw this.mismatch(INDEX_TYPE, type, name);
    const valueAt = (row: number): unknown => valueOfScalar(`${index.start + index.step * row}`, type, format, name);
    return { kind: 'index', valueAt };
  }

  private constant(text: Scalar, type: DataType, path: string): Reading {
    return { kind: 'constant', value: valueOfScalar(text, type, this.format, this.placeOf(path)) };
  }

  /** `siblings` are the table's columns at the same level. */
  private find(
    fields: readonly StoredField[],
    { name, id, needsId, storedAs = [name] }: Omit<Column, 'type'>,
    siblings: readonly Column[] | undefined,
    path: string,
  ): StoredField | undefined {
    const sole = (isMatch: (field: StoredField) => boolean, what = 'name'): StoredField | undefined => {
      const [first, second] = fields.filter(isMatch);
      if (second) throw unreadable(this.placeOf(path), `has the same ${what} as another`);
      return first;
    };
    if (id !== undefined && fields.some(({ node }) => node.element.field_id !== undefined))
      return sole(({ node }) => node.element.field_id === id, 'id');
    if (needsId)
      throw unreadable(this.placeOf(path), 'was renamed or replaced, and has neither a field id nor a name mapping');
    for (const stored of storedAs) {
      const field = sole((other) => other.name === stored);
      if (field) return field;
    }
    // Spark takes no notice of case, so the files of its tables need not agree on it.
    const lower = storedAs.map((stored) => stored.toLowerCase());
    const isTaken = (stored: string): boolean =>
      siblings?.some((other) => (other.storedAs ?? [other.name]).includes(stored)) ?? true;
    return sole((other) => lower.includes(other.name.toLowerCase()) && !isTaken(other.name));
  }

  /** `wanted` is undefined outside a table. */
  private read(
    field: StoredField,
    wanted: DataType | undefined,
    projection: Projection,
    path: string,
    exact: ExactValues = this.format,
  ): Reading {
    const { footer } = this;
    if (wanted?.kind === 'unsupported')
      throw unreadable(this.placeOf(path), `is of the type ${wanted.name}, which is not supported`);
    const { level } = field;
    if (field.kind === 'scalar') {
      const type = valueTypeOf(footer, field.node, exact, wanted);
      if (type) return { kind: 'leaf', node: field.node, type };
    } else if (field.kind === 'list' && (!wanted || wanted.kind === 'list')) {
      const item = this.read(field.item, wanted?.item.type, itemsOf(projection), path, exact);
      return { kind: 'list', level, repeated: field.repeated, item };
    } else if (field.kind === 'map' && (!wanted || wanted.kind === 'map')) {
      if (field.key.kind !== 'scalar') throw unreadable(this.placeOf(path), 'is a map whose keys are nested values');
      const key = this.read(field.key, wanted?.key.type, 'all', path, exact);
      const value = this.read(field.value, wanted?.value.type, 'all', path, exact);
      return { kind: 'map', level, repeated: field.repeated, key, value };
    } else if (field.kind === 'struct' && (!wanted || wanted.kind === 'struct')) {
      return this.struct(field, wanted?.fields, projection, path, exact);
    } else if ('fields' in field && (!wanted || wanted.kind === 'variant')) {
      // Whether a 64-bit integer stays a bigint is decided for each value of a variant.
      const stored = this.struct(field, undefined, 'all', path, { ...exact, int64: 'bigint' });
      if (stored.fields.some(([name]) => name === 'metadata')) return { kind: 'variant', stored, exact };
    }
    throw this.mismatch(typeOf(footer, field), wanted ?? { kind: 'variant' }, path);
  }

  private struct(
    { node, level, fields: stored }: StoredField & { fields: readonly StoredField[] },
    columns: readonly Column[] | undefined,
    projection: Projection,
    path: string,
    exact: ExactValues,
  ): StructReading {
    const fields: [string, Reading][] = [];
    for (const column of columns ?? stored.map(({ name }): Partial<Column> & { name: string } => ({ name }))) {
      const { name, type, initial = null } = column as Column;
      const [parts, inner] = [fieldOf(projection, name), `${path}.${name}`];
      if (parts === undefined) continue;
      const field = this.find(stored, column, columns, inner);
      fields.push([name, field ? this.read(field, type, parts, inner, exact) : this.constant(initial, type, inner)]);
    }
    const guide = fields.every(([, { kind }]) => kind === 'constant') ? this.guideOf(node, path) : undefined;
    return { kind: 'struct', level, repetition: node.repetition, fields, guide };
  }

  private guideOf(node: SchemaNode, path: string): LeafReading {
    const leavesOf = (inner: SchemaNode): SchemaNode[] =>
      inner.children.length > 0 || inner.element.type === undefined ? inner.children.flatMap(leavesOf) : [inner];
    const [leaf] = leavesOf(node).sort((a, b) => a.repetition - b.repetition);
    if (leaf === undefined) throw unreadable(this.placeOf(path), 'is a struct with no fields');
    return { kind: 'leaf', node: leaf, type: { kind: 'opaque' } };
  }

  private mismatch(stored: DataType, wanted: DataType, path: string): MayflyError {
    const complaint = `holds ${nameOf(stored)}, which cannot be read as the table's ${nameOf(wanted)}`;
    return unreadable(this.placeOf(path), complaint);
  }
}

function nameOf(type: DataType): string {
  if (type.kind === 'integer') return `${type.isUnsigned ? 'u' : ''}int${type.bits}`;
  return type.kind === 'decimal' ? `decimal(${type.precision}, ${type.scale})` : type.kind;
}
