import { isUtf8 } from 'node:buffer';
import { MayflyError, show } from '../../../../core/errors.js';
import type { Column, DataType, Scalar } from '../../../../core/table/schema.js';
import { damaged, unsupported, type FileAction } from './actions.js';
import { logPath } from './log-files.js';
import { physicalName } from './schema.js';
import { dateText, decimalText, parseMoment, parseUnscaled, timestampText } from './value-text.js';

/** How delta-rs spells bytes. Spark takes them as UTF-8. */
const ESCAPED_BYTES = /^(\\u00[0-9a-f]{2})+$/i;

/** A file's partition values by their columns' names. Each value has one spelling, so they can be compared as text. */
export function partitionOf(table: string, columns: readonly Column[], file: FileAction): Record<string, Scalar> {
  const values = file.partitionValues ?? {};
  const valueOf = (column: Column): Scalar => {
    const name = physicalName(column);
    const key = Object.hasOwn(values, name)
      ? name
      : Object.keys(values).find((other) => other.toLowerCase() === name.toLowerCase());
    const text = key === undefined ? null : values[key];
    if (!text) return null;
    const { type } = column;
    if (type.kind === 'unsupported') throw unsupported(table, `a partition column of the type ${type.name}`);
    const scalar = scalarOf(text, type);
    if (scalar !== undefined) return scalar;
    throw damaged(logPath(table), `the ${type.kind} column "${column.name}" has the partition value ${show(text)}`);
  };
  return Object.fromEntries(columns.map((column) => [column.name, valueOf(column)]));
}

function scalarOf(text: string, type: DataType): string | undefined {
  switch (type.kind) {
    case 'string':
      return text;
    case 'boolean':
      return /^(true|false)$/i.test(text) ? text.toLowerCase() : undefined;
    case 'integer':
      return /^[+-]?\d{1,20}$/.test(text) ? String(BigInt(text)) : undefined;
    case 'float':
    case 'double': {
      const value = Number(text.replace(/inf(inity)?$/i, 'Infinity'));
      if (Number.isNaN(value) && text.toLowerCase() !== 'nan') return undefined;
      return Object.is(value, -0) ? '-0' : String(type.kind === 'float' ? Math.fround(value) : value);
    }
    case 'decimal': {
      const unscaled = parseUnscaled(text, type.scale);
      return unscaled === undefined ? undefined : decimalText(unscaled, type.scale);
    }
    case 'date':
    case 'timestamp': {
      const moment = parseMoment(text);
      if (!moment) return undefined;
      return type.kind === 'date' ? dateText(moment.millis) : timestampText(moment.millis, moment.rest.slice(0, 3));
    }
    case 'binary': {
      const bytes = ESCAPED_BYTES.test(text) ? Buffer.from(text.replace(/\\u00/gi, ''), 'hex') : Buffer.from(text);
      return bytes.toString('base64');
    }
    default:
      return undefined;
  }
}

/** A partition value as the log spells it. */
export function partitionText(scalar: Scalar, { name, type }: Column): string | null {
  if (scalar === null) return null;
  const refuse = (what: string): never => {
    throw new MayflyError('BAD_RECORD', `The partition column "${name}" holds ${what}. Replace that value.`);
  };
  if (scalar === '') return refuse('an empty value, which Delta would read back as null');
  if (type.kind === 'binary') {
    const bytes = Buffer.from(scalar, 'base64');
    const isText = isUtf8(bytes) && !ESCAPED_BYTES.test(bytes.toString());
    return isText ? bytes.toString() : refuse("bytes that Delta's log cannot spell as text");
  }
  if (type.kind !== 'timestamp' && type.kind !== 'decimal') return scalar;
  const text = scalarOf(scalar, type) ?? refuse(show(scalar));
  return type.kind === 'timestamp' && !type.isUtc ? text.replace('T', ' ').slice(0, -1) : text;
}
