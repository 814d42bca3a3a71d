// A table's rows as a TypeScript type.
import type { ExactValues } from '../../core/protocol/file-settings.js';
import type { Column, DataType } from '../../core/table/schema.js';
import { rowTypeOf } from '../io/tables/chosen-columns.js';

const INDENT = '  ';
/** A JSON object with more names than this over the whole sample is taken for a map. */
const MOST_FIELDS = 200;

type Field = readonly [name: string, type: string, isOptional?: boolean];

export function objectType(fields: readonly Field[]): string {
  const lines = fields.map(([name, type, isOptional]) => {
    const key = /^[a-z_$][\w$]*$/i.test(name) ? name : JSON.stringify(name);
    return `${INDENT}${key}${isOptional ? '?' : ''}: ${type.replaceAll('\n', `\n${INDENT}`)};\n`;
  });
  return lines.length === 0 ? 'Record<string, unknown>' : `{\n${lines.join('')}}`;
}

function arrayType(item: string): string {
  return /^\w+(\[\])*$/.test(item) || (/^\{[^]*\}$/.test(item) && !/^\} \|/m.test(item)) ? `${item}[]` : `(${item})[]`;
}

export function fieldsOfSchema(columns: readonly Column[], exact: ExactValues): Field[] {
  return columns.map((column) => [column.name, typeOfColumn(column, exact)]);
}

function typeOfColumn({ type, isRequired }: Column, exact: ExactValues): string {
  const text = typeOfValues(type, exact);
  return isRequired || ['null', 'unknown'].includes(text) ? text : `${text} | null`;
}

function typeOfValues(type: DataType, exact: ExactValues): string {
  if (type.kind === 'list') return arrayType(typeOfColumn(type.item, exact));
  if (type.kind === 'map') return `Record<string, ${typeOfColumn(type.value, exact)}>`;
  if (type.kind === 'struct') return objectType(fieldsOfSchema(type.fields, exact));
  if (type.kind === 'binary') return 'Buffer';
  if (type.kind === 'null') return 'null';
  const scalar = rowTypeOf(type, exact) ?? 'unknown';
  return scalar === 'date' ? 'Date' : scalar === 'integer' ? 'number' : scalar;
}

/** A field that some of the objects lack is optional. */
export function fieldsOfSample(objects: readonly object[]): Field[] {
  const fields = new Map<string, unknown[]>();
  for (const [name, value] of objects.flatMap(Object.entries) as [string, unknown][]) {
    if (!fields.has(name)) fields.set(name, []);
    fields.get(name)!.push(value);
  }
  return [...fields].map(([name, values]) => [name, typeOfSample(values), values.length < objects.length]);
}

export function typeOfSample(values: readonly unknown[]): string {
  const present = values.filter((value) => value !== null);
  if (present.length === 0) return 'unknown';
  const arrays = present.filter((value) => Array.isArray(value));
  const objects = present.filter((value) => typeof value === 'object' && !Array.isArray(value)) as object[];
  const types: string[] = [...new Set(present.map((value) => typeof value))].filter((type) => type !== 'object').sort();
  if (arrays.length > 0) types.push(arrayType(typeOfSample(arrays.flat())));
  if (objects.length > 0) {
    const fields = fieldsOfSample(objects);
    types.push(
      fields.length > MOST_FIELDS
        ? `Record<string, ${typeOfSample(objects.flatMap(Object.values))}>`
        : objectType(fields),
    );
  }
  return [...types, ...(present.length < values.length ? ['null'] : [])].join(' | ');
}
