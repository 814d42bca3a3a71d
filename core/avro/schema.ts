// eslint-disable-next-line @typescript-eslint/triple-slash-reference -- a program that starts from another file needs it too
/// <reference path="./avsc.d.ts" />
// avsc checks a schema and resolves its names. The result is a graph of plain types, which may have cycles.
import { Type } from 'avsc/lib/types.js';
import { INTERVAL_TYPE, type DataType, type TimeUnit } from '../table/schema.js';

/** Counted with each named type written out wherever it is used, which a short schema can make astronomical. */
const MAX_TYPES = 100_000;
const MAX_PRECISION = 1000;

export type AvroType = AvroLeaf | AvroRecord | AvroCollection | AvroUnion;

export interface AvroLeaf {
  readonly kind: 'null' | 'boolean' | 'int' | 'long' | 'float' | 'double' | 'string' | 'bytes' | 'fixed' | 'enum';
  /** What the value means, given its logical type. */
  readonly means: DataType;
  readonly size?: number;
  readonly symbols?: readonly string[];
}

export interface AvroRecord {
  readonly kind: 'record';
  /** `id` is Iceberg's field id. */
  readonly fields: { readonly name: string; readonly id?: number; readonly type: AvroType }[];
}

export interface AvroCollection {
  readonly kind: 'array' | 'map';
  readonly item: AvroType;
}

export interface AvroUnion {
  readonly kind: 'union';
  readonly branches: readonly AvroType[];
}

/** A type as the file's JSON has it. */
interface Declared {
  readonly type?: unknown;
  readonly name?: string;
  readonly namespace?: string;
  readonly fields?: readonly { readonly name: string; readonly type: unknown; readonly 'field-id'?: number }[];
  readonly symbols?: readonly string[];
  readonly size?: number;
  readonly logicalType?: string;
  readonly precision?: number;
  readonly scale?: number;
}

const PLAIN: Readonly<Record<AvroLeaf['kind'], DataType>> = {
  null: { kind: 'null' },
  boolean: { kind: 'boolean' },
  int: { kind: 'integer', bits: 32 },
  long: { kind: 'integer', bits: 64 },
  float: { kind: 'float' },
  double: { kind: 'double' },
  string: { kind: 'string' },
  enum: { kind: 'string' },
  bytes: { kind: 'binary' },
  fixed: { kind: 'binary' },
};
const COMPLEX = ['record', 'error', 'array', 'map'];

/** The type of a file's rows. A file of anything but records has rows with the one field `value`. */
export function parseSchema(text: string): AvroRecord {
  const declarations = new Map<Type, Declared>();
  const prepared = new Set<unknown>();
  const typeHook = (schema: unknown, options: object): Type | undefined => {
    if (Array.isArray(schema) || prepared.has(schema)) return undefined;
    if (typeof schema === 'string')
      return legalName(schema) === schema ? undefined : Type.forSchema(legalName(schema), options);
    const declared = schema as Declared;
    const kind = declared.type;
    if (typeof kind !== 'string' || !(Object.hasOwn(PLAIN, kind) || COMPLEX.includes(kind)))
      return Type.forSchema(kind ?? null, options);
    const lenient = withLegalNames(declared);
    prepared.add(lenient);
    const type = Type.forSchema(lenient, options);
    declarations.set(type, declared);
    return type;
  };
  const registry = Object.create(null) as object;
  const root = convert(Type.forSchema(JSON.parse(text), { typeHook, registry, wrapUnions: true }), declarations);
  checkSize(root);
  return root.kind === 'record' ? root : { kind: 'record', fields: [{ name: 'value', type: root }] };
}

/** Writers use names and defaults that the specification forbids. Neither affects how values are stored. */
function withLegalNames(declared: Declared): object {
  const { name, namespace, fields, symbols } = declared;
  return {
    ...declared,
    name: name ? legalName(name) : undefined,
    namespace: typeof namespace === 'string' ? legalName(namespace) : undefined,
    fields: fields?.map(({ type }, i) => ({ name: `f${i}`, type })),
    symbols: symbols?.map((_, i) => `s${i}`),
    aliases: undefined,
    default: undefined,
  };
}

function legalName(name: string): string {
  return name.replace(/[^\w.]|(?<=^|\.)\d/g, (character) => `_x${character.charCodeAt(0)}_`);
}

function convert(root: Type, declarations: ReadonlyMap<Type, Declared>): AvroType {
  const records = new Map<Type, AvroRecord>();
  const visit = (type: Type): AvroType => {
    if (type.types) return { kind: 'union', branches: type.types.map(visit) };
    if (type.itemsType) return { kind: 'array', item: visit(type.itemsType) };
    if (type.valuesType) return { kind: 'map', item: visit(type.valuesType) };
    const declared = declarations.get(type) ?? {};
    if (!type.fields) {
      const kind = type.typeName as AvroLeaf['kind'];
      return {
        kind,
        means: logicalTypeOf(kind, declared) ?? PLAIN[kind],
        size: declared.size,
        symbols: declared.symbols,
      };
    }
    if (records.has(type)) return records.get(type)!;
    const record: AvroRecord = { kind: 'record', fields: [] };
    records.set(type, record);
    const names = new Set<string>();
    for (const [i, { name, 'field-id': id }] of declared.fields!.entries()) {
      if (typeof name !== 'string' || names.has(name)) throw new Error('a field has no name, or that of another');
      names.add(name);
      record.fields.push({ name, id, type: visit(type.fields[i].type) });
    }
    return record;
  };
  return visit(root);
}

/** The specification says to ignore a logical type that is unknown, or that does not fit the type that it is on. */
function logicalTypeOf(kind: AvroLeaf['kind'], declared: Declared): DataType | undefined {
  const { logicalType, size, precision = 0, scale = 0 } = declared;
  const stamp = /^(local-)?timestamp-(millis|micros|nanos)$/.exec(String(logicalType));
  if (stamp && kind === 'long') return { kind: 'timestamp', unit: stamp[2] as TimeUnit, isUtc: !stamp[1] };
  switch (`${logicalType} ${kind}`) {
    case 'date int':
      return { kind: 'date' };
    case 'time-millis int':
      return { kind: 'time', unit: 'millis' };
    case 'time-micros long':
      return { kind: 'time', unit: 'micros' };
    case 'uuid string':
      return { kind: 'uuid' };
    case 'uuid fixed':
      return size === 16 ? { kind: 'uuid' } : undefined;
    case 'duration fixed':
      return size === 12 ? INTERVAL_TYPE : undefined;
    case 'decimal bytes':
    case 'decimal fixed': {
      const isValid = [precision, scale].every(Number.isInteger) && precision > 0 && scale >= 0 && scale <= precision;
      if (precision > MAX_PRECISION) return { kind: 'unsupported', name: `decimal of over ${MAX_PRECISION} digits` };
      return isValid ? { kind: 'decimal', precision, scale } : undefined;
    }
    default:
      return undefined;
  }
}

function checkSize(root: AvroType): void {
  const open = new Set<AvroType>();
  let count = 0;
  const visit = (type: AvroType): void => {
    if (++count > MAX_TYPES) throw new Error(`its schema has over ${MAX_TYPES} parts`);
    if (open.has(type)) return;
    open.add(type);
    if (type.kind === 'record') for (const field of type.fields) visit(field.type);
    else if (type.kind === 'union') type.branches.forEach(visit);
    else if ('item' in type) visit(type.item);
    open.delete(type);
  };
  visit(root);
}
