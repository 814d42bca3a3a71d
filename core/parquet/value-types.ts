import type { ExactValues } from '../protocol/file-settings.js';
import type { DataType } from '../table/schema.js';
import { declaredTypeOf } from './columns.js';
import type { Footer } from './footer.js';
import type { SchemaNode } from './schema.js';
import { durationUnitOf, legacyCalendarOf, type LegacyCalendar, type SpanUnit } from './writer-notes.js';

/** How a date or a timestamp is stored. */
export interface TimeScale {
  readonly unit: 'DAYS' | 'MILLIS' | 'MICROS' | 'NANOS' | 'INT96';
  readonly calendar?: LegacyCalendar;
}

/** Values that are held in typed arrays. A time is held as milliseconds until a row needs a Date. */
export type NumericType =
  | { readonly kind: 'float' }
  /** `widenedTo` is set if the table's type is not an integer. */
  | { readonly kind: 'integer'; readonly isUnsigned: boolean; readonly widenedTo?: 'double' | 'decimal' }
  | { readonly kind: 'decimal'; readonly scale: number }
  | ({ readonly kind: 'time' } & TimeScale)
  /** A time of day or a duration, which becomes milliseconds. */
  | { readonly kind: 'span'; readonly unit: SpanUnit };

/** What a leaf's stored values become. Pages, dictionaries and statistics are all converted by this. */
export type ValueType =
  | NumericType
  | { readonly kind: 'bigint'; readonly isUnsigned: boolean }
  | ({ readonly kind: 'nanos' } & TimeScale)
  /** The text has `places` digits after its point, which is at least `scale`. */
  | { readonly kind: 'decimalText'; readonly scale: number; readonly places: number; readonly isUnsigned?: boolean }
  | { readonly kind: 'boolean' | 'string' | 'uuid' | 'json' | 'geometry' | 'interval' | 'buffer' | 'opaque' }
  | { readonly kind: 'unsupported'; readonly name: string };

const UNITS = { millis: 'MILLIS', micros: 'MICROS', nanos: 'NANOS' } as const;
/** Scaling by more would take text of any length. No database has a tenth as many digits. */
const MAX_SCALE = 1000;

/** How to read a leaf as its own type, or as the type that a table has for it. Undefined if it cannot be that type. */
export function valueTypeOf(
  footer: Footer,
  node: SchemaNode,
  exact: ExactValues,
  tableType?: DataType,
): ValueType | undefined {
  const { type: physical, converted_type: converted, logical_type: logical, type_length: length } = node.element;
  const stored = declaredTypeOf(node);
  const wanted = tableType ?? stored;
  const only = (kinds: readonly DataType['kind'][], type: ValueType): ValueType | undefined =>
    kinds.includes(wanted.kind) ? type : undefined;
  switch (stored.kind) {
    case 'null':
      // No value is ever converted.
      return { kind: 'opaque' };
    case 'unsupported':
      return stored;
    case 'boolean':
      return only(['boolean'], { kind: 'boolean' });
    case 'float':
    case 'double':
      return only([stored.kind, 'double'], { kind: 'float' });
    case 'integer': {
      const unit = tableType && stored.bits === 64 ? durationUnitOf(footer, node) : undefined;
      if (wanted.kind === 'duration') return { kind: 'span', unit: unit ?? wanted.unit };
      return unit ? undefined : integerAs(stored, wanted, exact);
    }
    case 'decimal': {
      const { scale, precision } = stored;
      if (Math.abs(scale) > MAX_SCALE) return { kind: 'unsupported', name: `decimal with a scale of ${scale}` };
      if (wanted.kind !== 'decimal' || wanted.scale < scale || wanted.precision - wanted.scale < precision - scale)
        return undefined;
      return exact.decimals === 'string'
        ? { kind: 'decimalText', scale, places: wanted.scale }
        : { kind: 'decimal', scale };
    }
    case 'date':
    case 'timestamp': {
      const unit = stored.kind !== 'timestamp' ? 'DAYS' : physical === 'INT96' ? physical : UNITS[stored.unit];
      // Spark's timestamps without a zone, and its nanoseconds, came after the old calendar.
      const mayBeLegacy = stored.kind !== 'timestamp' || (stored.isUtc && unit !== 'NANOS');
      const legacy = mayBeLegacy ? legacyCalendarOf(footer, unit === 'INT96') : undefined;
      const kind = wanted.kind === 'timestamp' && exact.timestamps === 'bigint' ? 'nanos' : 'time';
      return only([stored.kind, 'timestamp'], { kind, unit, calendar: legacy && (unit === 'DAYS' ? {} : legacy) });
    }
    case 'time':
      return only(['time', 'duration'], { kind: 'span', unit: stored.unit });
    case 'struct':
      return only(['struct'], { kind: 'interval' });
    case 'uuid':
      return wanted.kind === 'binary' ? { kind: 'buffer' } : only(['uuid', 'string'], { kind: 'uuid' });
    default: {
      const isGeometry = logical?.type === 'GEOMETRY' || logical?.type === 'GEOGRAPHY';
      if (wanted.kind === 'binary') return { kind: !tableType && (converted ?? logical) ? 'opaque' : 'buffer' };
      if (isGeometry) return only(['json'], { kind: 'geometry' });
      if (wanted.kind === 'json') return stored.kind === 'json' ? { kind: 'json' } : undefined;
      if (wanted.kind === 'uuid' && stored.kind === 'binary') return length === 16 ? { kind: 'uuid' } : undefined;
      return only(['string', 'uuid'], { kind: 'string' });
    }
  }
}

function integerAs(
  stored: DataType & { kind: 'integer' },
  wanted: DataType,
  exact: ExactValues,
): ValueType | undefined {
  const isUnsigned = stored.isUnsigned === true;
  switch (wanted.kind) {
    case 'integer':
      // Some writers store a narrow integer in 32 bits without saying that it is narrow.
      if (stored.bits === 64 && wanted.bits < 64) return undefined;
      return { kind: wanted.bits === 64 && exact.int64 === 'bigint' ? 'bigint' : 'integer', isUnsigned };
    case 'float':
      return stored.bits <= 16 ? { kind: 'integer', isUnsigned } : undefined;
    case 'double':
      return { kind: 'integer', isUnsigned, widenedTo: 'double' };
    case 'decimal':
      if (exact.decimals === 'string') return { kind: 'decimalText', scale: 0, places: wanted.scale, isUnsigned };
      return { kind: 'integer', isUnsigned, widenedTo: 'decimal' };
    default:
      return undefined;
  }
}

export function isNumeric(type: ValueType): type is NumericType {
  const { kind } = type;
  return kind === 'float' || kind === 'integer' || kind === 'decimal' || kind === 'time' || kind === 'span';
}
