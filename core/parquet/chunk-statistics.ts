import { constantOf, type ConstantValue } from '../table/expression.js';
import { boundsText, type Bound, type ColumnStatistics } from '../table/statistics.js';
import { chunkOf, type Footer, type RowGroup } from './footer.js';
import { numbersOf } from './numbers.js';
import type { Reading } from './reading.js';
import type { SchemaNode } from './schema.js';
import { bigintAt, layoutOf } from './stored.js';
import { Thrift } from './thrift.js';
import { CALENDARS_AGREE_MS, nanosAt } from './times.js';
import { isNumeric, type ValueType } from './value-types.js';

const ROW_TYPES: Partial<Record<ValueType['kind'], ColumnStatistics['type']>> = {
  ...{ float: 'number', integer: 'number', decimal: 'number', time: 'date', bigint: 'bigint', boolean: 'boolean' },
  ...{ string: 'string', decimalText: 'string', uuid: 'string', span: 'number', nanos: 'bigint' },
};

/** Before Arrow 4, the bytes of decimals were compared wrongly. */
const MISORDERS_DECIMALS = /^parquet-cpp(-arrow)? version [0-3]\./;
/** Before Arrow 6, a column that was a dictionary in memory was said to have no nulls. */
const MISCOUNTS_NULLS = /^parquet-cpp(-arrow)? version [0-5]\./;

/** What the footer says of a top-level column's values in one row group. */
export function statisticsOf(footer: Footer, group: RowGroup, reading: Reading): ColumnStatistics | undefined {
  if (reading.kind === 'constant') return statisticsOfConstant(reading.value);
  if (reading.kind !== 'leaf') return undefined;
  const { node: column, type: valueType } = reading;
  const type = ROW_TYPES[valueType.kind];
  if (type === undefined) return undefined;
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

function statisticsOfConstant(value: unknown): ColumnStatistics | undefined {
  if (value instanceof Uint8Array) return undefined;
  const [mayBeNull, mayBeNaN] = [value === null, Number.isNaN(value)];
  const constant = value as ConstantValue;
  return { type: constantOf(constant).type, mayBeNull, mayBeNaN, values: mayBeNull || mayBeNaN ? [] : [constant] };
}

/** Every conversion keeps the order, so a bound that is converted like a value bounds the converted values. */
function boundOf(bytes: Buffer, { element }: SchemaNode, type: ValueType): Bound | undefined {
  if (type.kind === 'string') return boundsText(bytes.toString()) ? bytes.toString() : undefined;
  const stored = { ...layoutOf(element), bytes, count: 1 };
  if (bytes.length !== stored.width || element.type === 'INT96') return undefined;
  if (type.kind === 'boolean') return bytes[0] !== 0;
  if (type.kind === 'bigint') return bigintAt(stored, 0, type.isUnsigned);
  if ('calendar' in type && type.calendar) {
    // The exception is the old calendar, whose extra leap days fall on the day after.
    const [time] = numbersOf(stored, { kind: 'time', unit: type.unit }).numbers;
    if (!(time >= CALENDARS_AGREE_MS)) return undefined;
  }
  if (type.kind === 'nanos') return nanosAt(stored, 0, type);
  if (!isNumeric(type) || stored.width === 0) return undefined;
  const [number] = numbersOf(stored, type).numbers;
  if (Number.isNaN(number)) return undefined;
  return type.kind === 'time' ? new Date(number) : number;
}
