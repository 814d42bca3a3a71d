// A table's schemas as columns, which find their values in a file by id.
import { show } from '../../../../core/errors.js';
import type { Column, DataType } from '../../../../core/table/schema.js';
import type { FieldJson, Metadata, StructJson, TypeJson } from './metadata.js';
import { scalarOfDefault } from './values.js';

/** Gives ids to the columns of files that were written without them. */
interface NameMapping {
  readonly 'field-id'?: number;
  readonly names: readonly string[];
  readonly fields?: readonly NameMapping[];
}

const PRIMITIVES = new Map<string, DataType>([
  ...(['boolean', 'float', 'double', 'string', 'binary', 'uuid', 'date'] as const).map(
    (kind) => [kind, { kind }] as const,
  ),
  ['int', { kind: 'integer', bits: 32 }],
  ['long', { kind: 'integer', bits: 64 }],
  ['time', { kind: 'time', unit: 'micros' }],
  ['timestamp', { kind: 'timestamp', unit: 'micros', isUtc: false }],
  ['timestamptz', { kind: 'timestamp', unit: 'micros', isUtc: true }],
]);

export class Schemas {
  private readonly all: readonly StructJson[];
  private readonly currentId: number | undefined;
  private readonly mapped: Map<number | undefined, readonly string[]> | undefined;
  /** The fields that a name does not identify. */
  private readonly renamed: ReadonlySet<number>;

  constructor(metadata: Metadata) {
    this.all = metadata.schemas ?? [metadata.schema!];
    this.currentId = metadata['current-schema-id'] ?? metadata.schema?.['schema-id'];
    this.renamed = renamedIn(this.all);
    const mapping = metadata.properties?.['schema.name-mapping.default'];
    this.mapped = mapping ? new Map(namesById(JSON.parse(mapping) as NameMapping[])) : undefined;
  }

  /** The default is the current schema. */
  columns(id = this.currentId): Column[] {
    const schema = this.all.find((candidate) => (candidate['schema-id'] ?? 0) === (id ?? 0));
    if (!schema) throw new Error(`it has no schema ${id}`);
    return this.fields(schema);
  }

  /**
   * The columns that hold these fields, with nothing else in their structs. A field that has been dropped is as it last
   * was. Each is named by its id, since a later field may have taken its name.
   */
  holding(ids: readonly number[]): Column[] {
    const newestFirst = this.all.toSorted((a, b) => (b['schema-id'] ?? 0) - (a['schema-id'] ?? 0));
    const holders: Column[] = [];
    for (const id of ids) {
      let path: Column[] | undefined;
      for (const schema of newestFirst) path ??= pathTo(id, this.fields(schema));
      if (!path) throw new Error(`a delete file compares the field ${id}, which no schema has`);
      let siblings = holders;
      for (const column of path) {
        const { type, name, storedAs = [name] } = column;
        let holder = siblings.find((sibling) => sibling.id === column.id);
        if (!holder) {
          const held: DataType = type.kind === 'struct' && column.id !== id ? { kind: 'struct', fields: [] } : type;
          holder = { ...column, name: `${name}#${column.id}`, storedAs, type: held };
          siblings.push(holder);
        }
        if (holder.type.kind === 'struct') siblings = holder.type.fields as Column[];
      }
    }
    return holders;
  }

  private fields({ fields }: StructJson): Column[] {
    const columns = fields.map((field) => this.column(field));
    for (const key of ['id', 'name'] as const) {
      if (new Set(columns.map((column) => column[key])).size < columns.length)
        throw new Error(`two fields have the same ${key}`);
    }
    return columns;
  }

  private column({ id, name, type: json, required, 'initial-default': initial }: FieldJson): Column {
    if (!Number.isInteger(id) || typeof name !== 'string') throw new Error('a field has no id or no name');
    const type = this.type(json);
    const column = { id, name, type, isRequired: required === true };
    const byName = this.mapped ? { storedAs: this.mapped.get(id) ?? [] } : this.renamed.has(id) && { needsId: true };
    const found = { ...column, ...byName };
    if (initial === undefined || initial === null) return found;
    if (typeof json === 'string') return { ...found, initial: scalarOfDefault(initial, type) };
    return { ...found, type: { kind: 'unsupported', name: `${json.type} with a default value` } };
  }

  private type(json: TypeJson): DataType {
    if (typeof json === 'string') return primitive(json);
    switch (json.type) {
      case 'struct':
        return { kind: 'struct', fields: this.fields(json) };
      case 'list': {
        const { 'element-id': id, element: type, 'element-required': required } = json;
        return { kind: 'list', item: this.column({ id, name: 'element', type, required }) };
      }
      case 'map': {
        const { 'value-id': id, value: type, 'value-required': required } = json;
        const key = this.column({ id: json['key-id'], name: 'key', type: json.key, required: true });
        return { kind: 'map', key, value: this.column({ id, name: 'value', type, required }) };
      }
      default:
        throw new Error(`${show(json)} is no type`);
    }
  }
}

function primitive(name: string): DataType {
  const decimal = /^decimal\(\s*(\d\d?)\s*,\s*(\d\d?)\s*\)$/.exec(name);
  if (decimal) return { kind: 'decimal', precision: Number(decimal[1]), scale: Number(decimal[2]) };
  if (/^fixed\[\s*\d+\s*\]$/.test(name)) return { kind: 'binary' };
  return PRIMITIVES.get(name) ?? { kind: 'unsupported', name };
}

function namesById(mappings: readonly NameMapping[]): [number | undefined, readonly string[]][] {
  return mappings.flatMap((mapping) => [[mapping['field-id'], [...mapping.names]], ...namesById(mapping.fields ?? [])]);
}

/** The ids of the fields that have had two names, or a name that a sibling has had too. */
function renamedIn(schemas: readonly StructJson[]): Set<number> {
  const renamed = new Set<number>();
  const names = new Map<number, string>();
  const owners = new Map<string, number>();
  const visit = (type: TypeJson, parent: number): void => {
    if (typeof type === 'string') return;
    if (type.type === 'list') return visit(type.element, type['element-id']);
    if (type.type === 'map') return visit(type.value, type['value-id']);
    for (const field of type.fields) {
      const { id } = field;
      const name = `${parent} ${field.name}`;
      const owner = owners.get(name) ?? id;
      if (owner !== id || (names.get(id) ?? name) !== name) renamed.add(id).add(owner);
      names.set(id, name);
      owners.set(name, id);
      visit(field.type, id);
    }
  };
  for (const schema of schemas) visit(schema, -1);
  return renamed;
}

/** The structs around a field, and then the field. */
function pathTo(id: number, columns: readonly Column[]): Column[] | undefined {
  for (const column of columns) {
    if (column.id === id) return [column];
    const rest = column.type.kind === 'struct' ? pathTo(id, column.type.fields) : undefined;
    if (rest) return [column, ...rest];
  }
  return undefined;
}
