import type { ParquetSettings } from '../protocol/file-settings.js';
import { boundsText, type Bound, type ColumnStatistics } from '../table/statistics.js';
import { chunkOf, type Footer, type RowGroup } from './footer.js';
import { numbersOf } from './numbers.js';
import { isFlat, type SchemaNode } from './schema.js';
import { bigintAt, layoutOf } from './stored.js';
import { Thrift } from './thrift.js';
import { isNumeric, valueTypeOf, type ValueType } from './value-types.js';

const ROW_TYPES: Partial<Record<ValueType['kind'], ColumnStatistics['type']>> = {
  ...{ float: 'number', integer: 'number', decimal: 'number', time: 'date', bigint: 'bigint', boolean: 'boolean' },
  ...{ string: 'string', decimalText: 'string', uuid: 'string' },
};

/** Before Arrow 4, the bytes of decimals were compared wrongly. */
const MISORDERS_DECIMALS = /^parquet-cpp(-arrow)? version [0-3]\./;
/** Before Arrow 6, a column that was a dictionary in memory was said to have no nulls. */
const MISCOUNTS_NULLS = /^parquet-cpp(-arrow)? version [0-5]\./;

/** What the footer says of a top-level column's values in one row group. */
export function statisticsOf(
  footer: Footer,
  group: RowGroup,
  column: SchemaNode,
  settings: ParquetSettings,
): ColumnStatistics | undefined {
  const valueType = valueTypeOf(column.element, settings);
  const type = ROW_TYPES[valueType.kind];
  if (!isFlat(column) || type === undefined) return undefined;
  const [, oldMax, oldMin, nulls, , newMax, newMin] = chunkOf(footer, group, column).statistics;
  const isOptional = column.element.repetition_type !== 'REQUIRED';
  const { isBinary } = layoutOf(column.element);
  // The deprecated bounds, and the new ones of a file that names no order, may have been compared as signed.
  const isSigned = !isBinary && !('isUnsigned' in valueType && valueType.isUnsigned);
  const isMisordered = isBinary && valueType.kind === 'decimal' && MISORDERS_DECIMALS.test(footer.writer);
  const trustsNew = isSigned || (footer.isOrdered[column.leaf] && !isMisordered);
  const positions = trustsNew && newMin !== undefined ? [newMin, newMax] : isSigned ? [oldMin, oldMax] : [];
  const [min, max] = positions.map((at) =>
    at === undefined ? undefined : boundOf(new Thrift(footer.bytes, at).binary(), column, valueType),
  );
  return {
    type,
    mayBeNull: isOptional && (nulls !== 0 || MISCOUNTS_NULLS.test(footer.writer)),
    mayBeNaN: valueType.kind === 'float',
    bounds: min !== undefined && max !== undefined && min <= max ? [min, max] : undefined,
    values: isOptional && nulls === group.rows && min === undefined ? [] : undefined,
  };
}

/** Every conversion keeps the order, so a bound that is converted like a value bounds the converted values. */
function boundOf(bytes: Buffer, { element }: SchemaNode, type: ValueType): Bound | undefined {
  if (type.kind === 'string') return boundsText(bytes.toString()) ? bytes.toString() : undefined;
  const stored = { ...layoutOf(element), bytes, count: 1 };
  if (bytes.length !== stored.width || element.type === 'INT96') return undefined;
  if (type.kind === 'boolean') return bytes[0] !== 0;
  if (type.kind === 'bigint') return bigintAt(stored, 0, type.isUnsigned);
  if (!isNumeric(type) || stored.width === 0) return undefined;
  const [number] = numbersOf(stored, type).numbers;
  if (Number.isNaN(number)) return undefined;
  return type.kind === 'time' ? new Date(number) : number;
}
