// A file's statistics in the log. Writers round and cut them, so bounds are widened until they are sure to hold.
import type { Column, DataType } from '../../../../core/table/schema.js';
import type { ColumnBounds } from '../snapshot.js';
import { isObject, parseKeepingDigits, type Add } from './actions.js';
import { physicalName, type TableSchema } from './schema.js';
import { dateText, decimalText, parseMoment, parseUnscaled, timestampText } from './value-text.js';

/** The length at which writers cut text by default. */
const TEXT_PREFIX = 32;
/** Some writers pass decimals through a double, whose digits after these may be wrong. */
const SURE_DIGITS = 14;
/** Before this, old writers count days in the Julian calendar. */
const FIRST_SURE_TIME = Date.UTC(1900, 0, 2);
/** Before this, a zone's offset may have had seconds, which Spark leaves out. */
const WHOLE_MINUTE_ZONES = Date.UTC(1973, 0, 1);
const LAST_SURE_TIME = Date.UTC(9999, 11, 31);

/** -1 for a lower bound, and 1 for an upper one. */
type Side = -1 | 1;

/** What the statistics of all of a table's files are read by. */
export interface StatisticsRules {
  readonly columns: ReadonlyMap<string, Column>;
  /** The columns that had a narrower type when some files were written. */
  readonly widened: ReadonlySet<string>;
  /** A maximum of this many bytes may be only the start of a value. */
  readonly textPrefix: number;
}

export function statisticsRules({ columns, fields }: TableSchema, textPrefix: string | undefined): StatisticsRules {
  return {
    columns: new Map(columns.map((column) => [column.name, column])),
    widened: new Set(fields.filter((field) => field.metadata?.['delta.typeChanges']).map(({ name }) => name)),
    textPrefix: Math.min(TEXT_PREFIX, Number(textPrefix) || TEXT_PREFIX),
  };
}

/** Parses nothing until it is asked. Statistics that make no sense count as absent. */
export class FileStatistics {
  private readonly add: Add;
  private readonly rules: StatisticsRules;
  private parsed: unknown;

  constructor(add: Add, rules: StatisticsRules) {
    this.add = add;
    this.rules = rules;
  }

  get records(): number | undefined {
    // Writers put it first, which spares parsing the rest.
    return countOf(/^\{"numRecords":(\d+)[,}]/.exec(this.add.stats ?? '')?.[1] ?? this.at('numRecords'));
  }

  boundsOf(name: string): ColumnBounds | undefined {
    const column = this.rules.columns.get(name);
    if (!column || ['list', 'map', 'struct', 'variant'].includes(column.type.kind)) return undefined;
    const [min, max, count] = ['minValues', 'maxValues', 'nullCount'].map((kind) =>
      fieldAt(this.at(kind), physicalName(column)),
    );
    const nulls = countOf(count);
    // Once rows are deleted, only "none" and "all" are still known.
    const isStale = Boolean(this.add.deletionVector) || this.at('tightBounds') === false;
    return {
      min: this.boundOf(min, column, -1),
      max: this.boundOf(max, column, 1),
      nulls: isStale && nulls !== 0 && nulls !== this.records ? undefined : nulls,
    };
  }

  private at(name: string): unknown {
    try {
      this.parsed ??= this.add.stats ? parseKeepingDigits(this.add.stats) : this.add.stats_parsed;
    } catch {
      this.parsed = {};
    }
    return fieldAt(this.parsed, name);
  }

  private boundOf(value: unknown, { name, type }: Column, side: Side): string | undefined {
    const text = textOf(value);
    if (text === undefined) return undefined;
    switch (type.kind) {
      case 'string':
        return side > 0 && Buffer.byteLength(text) >= this.rules.textPrefix ? aboveAllWithPrefix(text) : text;
      case 'boolean':
        return text === 'true' || text === 'false' ? text : undefined;
      case 'integer':
        return /^-?\d+$/.test(text) ? text : undefined;
      case 'float':
      case 'double': {
        const number = text.trim() === '' ? NaN : Number(text);
        if (Number.isNaN(number)) return undefined;
        // The text of a float, such as 0.1, is not the double that the float widens to.
        const other = this.rules.widened.has(name) ? Math.fround(number) : number;
        return String(side > 0 ? Math.max(number, other) : Math.min(number, other));
      }
      case 'decimal':
        return decimalBound(text, type.scale, side);
      case 'date':
      case 'timestamp':
        return timeBound(text, type, side);
      default:
        return undefined;
    }
  }
}

function fieldAt(record: unknown, name: string): unknown {
  return isObject(record) && Object.hasOwn(record, name) ? record[name] : undefined;
}

function textOf(value: unknown): string | undefined {
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? undefined : value.toISOString();
  return typeof value === 'object' || value === undefined ? undefined : String(value);
}

function countOf(value: unknown): number | undefined {
  const text = textOf(value) ?? '';
  return /^\d{1,15}$/.test(text) ? Number(text) : undefined;
}

/** Text that sorts after everything that starts with `prefix`, if there is any below the surrogates. */
function aboveAllWithPrefix(prefix: string): string | undefined {
  let last = prefix.length - 1;
  while (last >= 0 && prefix.charCodeAt(last) >= 0xd7ff) last--;
  return last < 0 ? undefined : prefix.slice(0, last) + String.fromCharCode(prefix.charCodeAt(last) + 1);
}

function decimalBound(text: string, scale: number, side: Side): string | undefined {
  const unscaled = parseUnscaled(text, scale);
  if (unscaled === undefined) return undefined;
  const unsure = String(unscaled).replace('-', '').length - SURE_DIGITS;
  if (unsure <= 0) return decimalText(unscaled, scale);
  const unit = 10n ** BigInt(unsure);
  return decimalText((unscaled / unit + BigInt(2 * side)) * unit, scale);
}

function timeBound(text: string, type: DataType, side: Side): string | undefined {
  const moment = parseMoment(text);
  if (!moment || moment.millis < FIRST_SURE_TIME || moment.millis > LAST_SURE_TIME) return undefined;
  if (type.kind !== 'timestamp') return dateText(moment.millis);
  if (type.isUtc && !moment.hasZone) return undefined;
  const millis = moment.millis + (moment.millis < WHOLE_MINUTE_ZONES ? side * 60_000 : 0);
  // Writers cut timestamps to milliseconds.
  return timestampText(millis, side > 0 ? '999' : '');
}

/** The `stats` of an add action. It is put together as text, so that longs and decimals keep their digits. */
export function statisticsText(
  columns: readonly Column[],
  records: number,
  boundsOf: (column: string) => ColumnBounds | undefined,
  areTight = true,
): string {
  const known = columns.map((column) => ({ column, bounds: boundsOf(column.name) ?? {} }));
  const objectOf = (jsonOf: (bounds: ColumnBounds, type: DataType) => string | number | undefined): string => {
    const entries = known.flatMap(({ column, bounds }) => {
      const json = jsonOf(bounds, column.type);
      return json === undefined ? [] : `${JSON.stringify(column.name)}:${json}`;
    });
    return `{${entries.join(',')}}`;
  };
  const fields = [
    `"numRecords":${records}`,
    `"minValues":${objectOf(({ min }, type) => boundJson(min, type, -1))}`,
    `"maxValues":${objectOf(({ max }, type) => boundJson(max, type, 1))}`,
    // A struct's count would have to be one for each of its fields.
    `"nullCount":${objectOf(({ nulls }, type) => (type.kind === 'struct' ? undefined : nulls))}`,
    ...(areTight ? [] : ['"tightBounds":false']),
  ];
  return `{${fields.join(',')}}`;
}

function boundJson(bound: string | undefined, type: DataType, side: Side): string | undefined {
  if (bound === undefined) return undefined;
  switch (type.kind) {
    case 'string': {
      const prefix = [...bound.slice(0, 2 * TEXT_PREFIX)].slice(0, TEXT_PREFIX).join('');
      const text = side > 0 && prefix !== bound ? aboveAllWithPrefix(prefix) : prefix;
      // Half of a surrogate pair is not JSON that other readers accept.
      return text === undefined || /\p{Surrogate}/u.test(text) ? undefined : JSON.stringify(text);
    }
    case 'boolean':
    case 'integer':
    case 'decimal':
      return bound;
    case 'float':
    case 'double':
      return Number.isFinite(Number(bound)) ? bound : undefined;
    case 'date':
    case 'timestamp': {
      const moment = /^\d{4}-/.test(bound) ? parseMoment(bound) : undefined;
      if (!moment) return undefined;
      if (type.kind !== 'timestamp') return `"${bound}"`;
      // Not every reader allows for a maximum that was cut, so it is rounded up.
      const text = timestampText(moment.millis + (side > 0 && Number(moment.rest) > 0 ? 1 : 0));
      return /^\d/.test(text) ? `"${type.isUtc ? text : text.slice(0, -1)}"` : undefined;
    }
    default:
      return undefined;
  }
}
