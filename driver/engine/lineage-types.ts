// The types of the fields that reach an RDD's records unchanged from a table. They are expectations: if a value turns
// out not to fit, the writer infers that column's type instead.
import { isDeepStrictEqual } from 'node:util';
import type { ExactValues } from '../../core/protocol/file-settings.js';
import type { Column, DataType } from '../../core/table/schema.js';
import { listOf } from '../../core/table/type-names.js';
import { operatorFlow } from '../optimizer/analysis/operator-flows.js';
import { OPAQUE, part, passForward, PRIMITIVE, tuple, type Shape, type Step } from '../optimizer/analysis/shapes.js';
import { factsOf } from '../optimizer/facts.js';
import { parentsFirst } from '../plan/lineage.js';
import type { PlanNode } from '../plan/nodes.js';
import { resolve } from '../plan/resolve.js';
import type { ResolvedNode } from '../plan/resolved.js';
import type { Site } from '../plan/site.js';

export interface LineageTypes {
  readonly columns: readonly Column[];
  /** The names of those that hold timestamps which were cut to milliseconds when they were read as Dates. */
  readonly coarsened: readonly string[];
}

/** The node must have been laid out. */
export function lineageTypes(node: PlanNode, site: Site): LineageTypes {
  const { plan, bindings } = resolve(node);
  const facts = factsOf(bindings, site);
  // A shape's inputs are numbered by their place here.
  const tables: DataType[] = [];
  const readAsDates = new Set<DataType>();
  const shapes = new Map<ResolvedNode, Shape>();
  for (const it of parentsFirst(plan, ({ parents }) => parents)) {
    const { op, parents } = it;
    if (op.kind === 'scan' && op.scan.kind === 'files' && op.scan.format.schema) {
      const { schema, withPath } = op.scan.format;
      const type: DataType = { kind: 'struct', fields: schema };
      if ((op.scan.format as ExactValues).timestamps !== 'bigint')
        fineTimestampsIn(type).forEach((it) => readAsDates.add(it));
      const row = part(tables.push(type) - 1);
      shapes.set(it, withPath ? tuple(PRIMITIVE, row) : row);
    } else if (parents.some((parent) => shapes.has(parent))) {
      const transform = op.kind === 'apply' || op.kind === 'keyed' ? op.transform : ({ kind: 'concat' } as const);
      const given = parents.map((parent) => shapes.get(parent) ?? OPAQUE);
      shapes.set(it, passForward(operatorFlow(transform, parents.length, it.site, facts), given));
    }
  }
  const fields = [...(fieldsOf(shapes.get(plan) ?? OPAQUE, tables) ?? [])];
  const columns = fields.flatMap(([name, type]) => (type ? { name, type } : []));
  const coarsened = columns.filter(({ type }) => fineTimestampsIn(type).some((it) => readAsDates.has(it)));
  return { columns, coarsened: coarsened.map(({ name }) => name) };
}

function fineTimestampsIn(type: DataType): DataType[] {
  if (type.kind === 'timestamp') return type.unit === 'millis' ? [] : [type];
  if (type.kind === 'struct') return type.fields.flatMap((field) => fineTimestampsIn(field.type));
  if (type.kind === 'map') return fineTimestampsIn(type.value.type);
  return type.kind === 'list' ? fineTimestampsIn(type.item.type) : [];
}

/** A field that is there but whose type is not known has the type undefined. */
type Fields = Map<string, DataType | undefined>;

function fieldsOf(shape: Shape, tables: readonly DataType[]): Fields | undefined {
  if (shape.kind === 'part') {
    const type = typeOf(shape, tables);
    return type?.kind === 'struct' ? new Map(type.fields.map((field) => [field.name, field.type])) : undefined;
  }
  if (shape.kind !== 'object' && shape.kind !== 'either') return undefined;
  const fields: Fields = new Map();
  for (const source of shape.kind === 'object' ? shape.spreads : shape.options) {
    for (const [name, type] of fieldsOf(source, tables) ?? []) fields.set(name, common([fields.get(name), type]));
  }
  if (shape.kind === 'object') for (const [name, field] of shape.fields) fields.set(name, typeOf(field, tables));
  return fields;
}

function typeOf(shape: Shape, tables: readonly DataType[]): DataType | undefined {
  switch (shape.kind) {
    case 'part':
      return shape.path.reduce<DataType | undefined>(memberOf, tables[shape.input]);
    case 'either':
      return common(shape.options.map((option) => typeOf(option, tables)));
    case 'list':
    case 'tuple': {
      const items = (shape.kind === 'list' ? [shape.item] : shape.items).map((item) => typeOf(item, tables));
      const item = items.includes(undefined) ? undefined : common(items);
      return item && listOf(item);
    }
    case 'object': {
      const fields = Array.from(fieldsOf(shape, tables)!, ([name, type]) => ({ name, type }));
      return fields.length > 0 && fields.every(({ type }) => type)
        ? { kind: 'struct', fields: fields as Column[] }
        : undefined;
    }
    default:
      return undefined;
  }
}

function memberOf(type: DataType | undefined, step: Step): DataType | undefined {
  if (type?.kind === 'struct') return type.fields.find(({ name }) => name === step)?.type;
  if (type?.kind === 'list') return step === null || /^\d+$/.test(step) ? type.item.type : undefined;
  return type?.kind === 'map' ? type.value.type : undefined;
}

/** The one type that all those which are known agree on. */
function common(types: readonly (DataType | undefined)[]): DataType | undefined {
  const known = types.filter((type) => type !== undefined && type.kind !== 'null');
  return known.every((type) => isDeepStrictEqual(type, known[0])) ? known[0] : undefined;
}
