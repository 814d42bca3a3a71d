import type { LogicalType, SchemaElement, SchemaTree } from 'hyparquet';
import { Unsupported } from './input-errors.js';
import { required, type Fields, type Thrift } from './thrift.js';

// Each list is in the order of Parquet's numbers for its names.
const TYPES = 'BOOLEAN INT32 INT64 INT96 FLOAT DOUBLE BYTE_ARRAY FIXED_LEN_BYTE_ARRAY'.split(' ');
const REPETITIONS = ['REQUIRED', 'OPTIONAL', 'REPEATED'];
const CONVERTED_TYPES = `UTF8 MAP MAP_KEY_VALUE LIST ENUM DECIMAL DATE TIME_MILLIS TIME_MICROS TIMESTAMP_MILLIS
  TIMESTAMP_MICROS UINT_8 UINT_16 UINT_32 UINT_64 INT_8 INT_16 INT_32 INT_64 JSON BSON INTERVAL`.split(/\s+/);
const LOGICAL_TYPES = `UNKNOWN STRING MAP LIST ENUM DECIMAL DATE TIME TIMESTAMP INTERVAL INTEGER NULL JSON BSON UUID
  FLOAT16 VARIANT GEOMETRY GEOGRAPHY FILE`.split(/\s+/);
const UNITS = [undefined, 'MILLIS', 'MICROS', 'NANOS'];

/** Deeper schemas would overflow the stack. */
const MAX_DEPTH = 200;

/** A group or a leaf of a file's schema. */
export interface SchemaNode extends SchemaTree {
  children: SchemaNode[];
  /** The position among a row group's chunks of this leaf, or of the first leaf below this node. */
  readonly leaf: number;
  /** How many of the nodes from the root down to this one are not required. */
  readonly definition: number;
  /** How many of them are repeated. */
  readonly repetition: number;
}

/** The root of the tree that a footer lists depth first. */
export function readSchema(thrift: Thrift): SchemaNode {
  const elements = thrift.list(() => thrift.struct()).map((fields) => elementOf(thrift, fields));
  let next = 0;
  let leaves = 0;
  const readNode = (above?: Pick<SchemaNode, 'path' | 'definition' | 'repetition'>): SchemaNode => {
    const first = next++;
    const element = required(elements[first]);
    const place = {
      path: above ? [...above.path, element.name] : [],
      definition: above ? above.definition + Number(element.repetition_type !== 'REQUIRED') : 0,
      repetition: above ? above.repetition + Number(element.repetition_type === 'REPEATED') : 0,
    };
    if (place.path.length > MAX_DEPTH) throw new Unsupported(`a schema of over ${MAX_DEPTH} levels`);
    const leaf = leaves;
    const children: SchemaNode[] = [];
    while (children.length < (element.num_children ?? 0)) children.push(readNode(place));
    if (children.length === 0 && element.type !== undefined) leaves++;
    return { element, ...place, children, leaf, count: next - first };
  };
  return readNode();
}

function elementOf(thrift: Thrift, fields: Fields): SchemaElement {
  return {
    type: TYPES[fields[1] ?? -1],
    type_length: fields[2],
    repetition_type: REPETITIONS[fields[3] ?? -1],
    name: thrift.seek(fields[4]).binary().toString(),
    num_children: fields[5],
    converted_type: CONVERTED_TYPES[fields[6] ?? -1],
    scale: fields[7],
    precision: fields[8],
    field_id: fields[9],
    logical_type: fields[10] === undefined ? undefined : readLogicalType(thrift.seek(fields[10])),
  } as SchemaElement;
}

/** It is a union, which is a struct with one field. */
function readLogicalType(thrift: Thrift): LogicalType {
  const union = thrift.struct();
  const type = LOGICAL_TYPES[union.length - 1] ?? 'UNKNOWN';
  if (!['DECIMAL', 'INTEGER', 'TIME', 'TIMESTAMP'].includes(type)) return { type } as LogicalType;
  const [, first, second] = thrift.seek(union.at(-1)).struct();
  if (type === 'DECIMAL') return { type, scale: required(first), precision: required(second) };
  if (type === 'INTEGER') return { type, bitWidth: required(first), isSigned: second === 1 };
  const unit = required(UNITS[thrift.seek(second).struct().length - 1]);
  return { type, isAdjustedToUTC: first === 1, unit } as LogicalType;
}
