// What Arrow, pandas and Spark keep in a footer's metadata, because Parquet's schema cannot say it.
import type { TimeUnit } from '../table/schema.js';
import type { Footer } from './footer.js';
import type { SchemaNode } from './schema.js';
import { Thrift } from './thrift.js';

export type SpanUnit = 'seconds' | TimeUnit;

const ARROW_UNITS = ['seconds', 'millis', 'micros', 'nanos'] as const;
const ARROW_DURATION = 18;
const UTC_ZONES = /^(Etc\/)?(UTC|UCT|GMT|Z|Zulu|Universal|Greenwich)?([+-]?0+(:00)?)?$/;

const arrowUnits = new WeakMap<Footer, readonly (SpanUnit | undefined)[]>();

function noteOf({ bytes, notes }: Footer, key: string): string | undefined {
  if (!notes.has(key)) return undefined;
  const at = notes.get(key);
  return at === undefined ? '' : new Thrift(bytes, at).binary().toString();
}

/** The unit of a leaf that Arrow wrote from a duration. To Parquet it is a plain 64-bit integer. */
export function durationUnitOf(footer: Footer, { leaf }: SchemaNode): SpanUnit | undefined {
  if (!arrowUnits.has(footer)) {
    const schema = noteOf(footer, 'ARROW:schema');
    const units = schema ? unitsOfLeaves(Buffer.from(schema, 'base64'), footer.root.count) : [];
    // A tool that rewrites a file with other columns may keep the old note.
    arrowUnits.set(footer, units.length === leafCount(footer.root) ? units : []);
  }
  return arrowUnits.get(footer)![leaf];
}

function leafCount({ children }: SchemaNode): number {
  return children.reduce((sum, child) => sum + leafCount(child), 0) || 1;
}

/** Walks an Arrow schema message, which is a FlatBuffer, through at most `budget` fields. */
function unitsOfLeaves(message: Buffer, budget: number): (SpanUnit | undefined)[] {
  const follow = (at: number): number => at + message.readUInt32LE(at);
  const slot = (table: number, index: number): number | undefined => {
    const slots = table - message.readInt32LE(table);
    const offset = 4 + 2 * index < message.readUInt16LE(slots) ? message.readUInt16LE(slots + 4 + 2 * index) : 0;
    return offset === 0 ? undefined : table + offset;
  };
  const units: (SpanUnit | undefined)[] = [];
  const visitAll = (vectorSlot: number | undefined): number => {
    if (vectorSlot === undefined) return 0;
    const vector = follow(vectorSlot);
    const length = message.readUInt32LE(vector);
    for (let i = 1; i <= length && budget-- > 0; i++) {
      const field = follow(vector + 4 * i);
      if (visitAll(slot(field, 5)) === 0) units.push(unitOf(field));
    }
    return length;
  };
  const unitOf = (field: number): SpanUnit | undefined => {
    const [kind, type] = [slot(field, 2), slot(field, 3)];
    if (kind === undefined || type === undefined || message[kind] !== ARROW_DURATION) return undefined;
    const unit = slot(follow(type), 0);
    return unit === undefined ? 'millis' : ARROW_UNITS[message.readInt16LE(unit)];
  };
  // The message follows its length, and since Arrow 0.15 a marker too.
  const header = slot(follow(message.readInt32LE(0) === -1 ? 8 : 4), 2);
  if (header !== undefined) visitAll(slot(follow(header), 1));
  return units;
}

/** A column that pandas does not store, because its value in row `i` is `start + step * i`. */
export interface RangeIndex {
  readonly name: string;
  readonly start: number;
  readonly step: number;
}

/** Only an index that has a name is data. Like pandas, this ignores a range that is not as long as the file. */
export function rangeIndexOf(footer: Footer): RangeIndex | undefined {
  const note = noteOf(footer, 'pandas');
  if (!note?.includes('"range"')) return undefined;
  // Python may write NaN among the frame's own attributes.
  const { index_columns: indexes } = JSON.parse(note.replace(/(?<=[:,[] ?)(NaN|-?Infinity)(?=[,\]}])/g, 'null'));
  const { kind, name, start, stop, step } = indexes?.[0] ?? {};
  if (kind !== 'range' || typeof name !== 'string' || ![start, stop, step].every(Number.isSafeInteger))
    return undefined;
  const isStored = footer.fields.some((field) => field.name === name);
  return !isStored && Math.ceil((stop - start) / step) === footer.rows ? { name, start, step } : undefined;
}

/** Spark 2 counted days before October 1582 in the Julian calendar, and later versions can be told to. */
export interface LegacyCalendar {
  /** The writer's time zone, if it is known and is not UTC. */
  readonly zone?: string;
}

export function legacyCalendarOf(footer: Footer, isInt96: boolean): LegacyCalendar | undefined {
  return calendarInNotes((key) => noteOf(footer, key), isInt96);
}

/** Spark leaves the same notes in the header of an Avro file. */
export function calendarInNotes(
  note: (key: string) => string | undefined,
  isInt96 = false,
): LegacyCalendar | undefined {
  const version = note('org.apache.spark.version');
  if (version === undefined) return undefined;
  const isOld = parseFloat(version) < (isInt96 ? 3.1 : 3);
  if (!isOld && note(`org.apache.spark.legacy${isInt96 ? 'INT96' : 'DateTime'}`) === undefined) return undefined;
  const zone = note('org.apache.spark.timeZone') ?? '';
  return UTC_ZONES.test(zone) ? {} : { zone };
}
