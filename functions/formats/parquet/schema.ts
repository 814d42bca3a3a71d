import type { autoSchemaElement } from 'hyparquet-writer';
import type { ParquetColumns, ParquetScalar, ParquetType } from '../../../core/protocol/file-settings.js';

/** As the writer's own release of hyparquet defines it. */
type SchemaElement = ReturnType<typeof autoSchemaElement>;

const INT64 = { type: 'INT64' } as const;
const SCALARS: Readonly<Record<ParquetScalar, Omit<SchemaElement, 'name'>>> = {
  string: { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
  number: { type: 'DOUBLE' },
  float: { type: 'FLOAT' },
  integer: INT64,
  bigint: INT64,
  int32: { type: 'INT32' },
  boolean: { type: 'BOOLEAN' },
  date: { type: 'INT64', converted_type: 'TIMESTAMP_MILLIS' },
  day: { type: 'INT32', converted_type: 'DATE' },
  bytes: { type: 'BYTE_ARRAY' },
};

/** Parquet's schema, which is its tree of types in depth-first order. */
export function schemaOf(columns: ParquetColumns): SchemaElement[] {
  const [root, ...rest] = elementsOf('root', columns);
  return [{ ...root, repetition_type: undefined }, ...rest];
}

function elementsOf(name: string, type: ParquetType): SchemaElement[] {
  const element = { name, repetition_type: 'OPTIONAL' } as const;
  if (typeof type === 'string') return [{ ...element, ...SCALARS[type] }];
  if (Array.isArray(type)) {
    return [
      { ...element, converted_type: 'LIST', num_children: 1 },
      { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
      ...elementsOf('element', type[0]),
    ];
  }
  const fields = Object.entries(type);
  return [{ ...element, num_children: fields.length }, ...fields.flatMap((field) => elementsOf(...field))];
}
