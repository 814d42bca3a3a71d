import type { autoSchemaElement } from 'hyparquet-writer';
import { MayflyError, show } from '../../../core/errors.js';
import type { Column, DataType } from '../../../core/table/schema.js';
import { showType } from '../../../core/table/type-names.js';
import { storedNameOf } from '../output/stored-rows.js';

/** As the writer's own release of hyparquet defines it. */
type SchemaElement = ReturnType<typeof autoSchemaElement>;
type Annotated = Omit<SchemaElement, 'name'>;

const UNITS = { millis: 'MILLIS', micros: 'MICROS', nanos: 'NANOS' } as const;

/** Parquet's schema, which is its tree of types in depth-first order. */
export function schemaOf(columns: readonly Column[]): SchemaElement[] {
  const elements = columns.flatMap((column) => elementsOf(column, storedNameOf(column), true));
  return [{ name: 'root', num_children: columns.length }, ...elements];
}

/** Adds the annotations that only the footer should have. */
export function forFooter(element: SchemaElement, marksUtc: boolean): SchemaElement {
  if (element.logical_type?.type === 'JSON') return { ...element, converted_type: 'JSON' };
  const unit = Object.values(UNITS).find((name) => element.converted_type === `TIMESTAMP_${name}`);
  return unit && marksUtc ? { ...element, logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit } } : element;
}

function elementsOf({ type, isRequired, id }: Column, name: string, isTopLevel = false): SchemaElement[] {
  const element = { name, repetition_type: isRequired ? 'REQUIRED' : 'OPTIONAL', field_id: id } as const;
  switch (type.kind) {
    case 'list':
      return [
        { ...element, converted_type: 'LIST', num_children: 1 },
        { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
        ...elementsOf(type.item, 'element'),
      ];
    case 'map':
      return [
        { ...element, converted_type: 'MAP', num_children: 1 },
        { name: 'key_value', repetition_type: 'REPEATED', num_children: 2 },
        ...elementsOf({ ...type.key, isRequired: true }, 'key'),
        ...elementsOf(type.value, 'value'),
      ];
    case 'struct':
      return [
        { ...element, num_children: type.fields.length },
        ...type.fields.flatMap((field) => elementsOf(field, storedNameOf(field))),
      ];
    case 'variant':
      if (!isTopLevel) break;
      return [
        { ...element, logical_type: { type: 'VARIANT' }, num_children: 2 },
        { name: 'metadata', type: 'BYTE_ARRAY', repetition_type: 'REQUIRED' },
        { name: 'value', type: 'BYTE_ARRAY', repetition_type: 'REQUIRED' },
      ];
  }
  const leaf = leafOf(type);
  if (leaf) return [{ ...element, ...leaf }];
  throw new MayflyError('BAD_RECORD', `The field ${show(name)} is ${showType(type)}, which Mayfly cannot write.`);
}

function leafOf(type: DataType): Annotated | undefined {
  switch (type.kind) {
    case 'boolean':
      return { type: 'BOOLEAN' };
    case 'float':
      return { type: 'FLOAT' };
    case 'double':
      return { type: 'DOUBLE' };
    case 'string':
      return { type: 'BYTE_ARRAY', converted_type: 'UTF8' };
    case 'binary':
      return { type: 'BYTE_ARRAY' };
    case 'json':
      // If it saw the older annotation, the library would encode the text again.
      return { type: 'BYTE_ARRAY', logical_type: { type: 'JSON' } };
    case 'uuid':
      return { type: 'FIXED_LEN_BYTE_ARRAY', type_length: 16, logical_type: { type: 'UUID' } };
    case 'null':
      return { type: 'INT32', logical_type: { type: 'NULL' } };
    case 'date':
      return { type: 'INT32', converted_type: 'DATE' };
    case 'integer': {
      const { bits, isUnsigned } = type;
      const physical = bits === 64 ? 'INT64' : 'INT32';
      if (bits >= 32 && !isUnsigned) return { type: physical };
      return { type: physical, converted_type: `${isUnsigned ? 'UINT' : 'INT'}_${bits}` };
    }
    case 'decimal': {
      const { precision, scale } = type;
      const decimal = { converted_type: 'DECIMAL', precision, scale } as const;
      if (precision <= 18) return { ...decimal, type: precision <= 9 ? 'INT32' : 'INT64' };
      const length = Math.ceil((precision * Math.log2(10) + 1) / 8);
      return { ...decimal, type: 'FIXED_LEN_BYTE_ARRAY', type_length: length };
    }
    case 'timestamp': {
      const { unit, isUtc } = type;
      if (isUtc && unit !== 'nanos') return { type: 'INT64', converted_type: `TIMESTAMP_${UNITS[unit]}` };
      return { type: 'INT64', logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: isUtc, unit: UNITS[unit] } };
    }
    case 'time':
      return {
        type: type.unit === 'millis' ? 'INT32' : 'INT64',
        logical_type: { type: 'TIME', isAdjustedToUTC: false, unit: UNITS[type.unit] },
      };
    default:
      return undefined;
  }
}
