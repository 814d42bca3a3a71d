// What the name of a `key=value` folder says.
import type { ExactValues } from '../../../core/protocol/file-settings.js';
import type { DataType, Scalar } from '../../../core/table/schema.js';

const NULL_NAME = '__HIVE_DEFAULT_PARTITION__';
const INTEGER = /^(0|-?[1-9]\d*)$/;
const FRACTION = /^-?(0|[1-9]\d*)\.\d+$/;
const TIMESTAMP = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d:\d\d)(\.\d{1,9})?(Z|\+00(?::00)?)?)?$/;

export type FolderPair = readonly [key: string, value: string | null];

/** Undefined for the name of an ordinary folder. */
export function pairOf(name: string): FolderPair | undefined {
  const at = name.indexOf('=');
  if (at < 1) return undefined;
  const value = name.slice(at + 1);
  return [unescapeName(name.slice(0, at)), value === NULL_NAME ? null : unescapeName(value)];
}

/** Hive escapes only ASCII, and other writers the bytes of UTF-8. A `%` that starts no escape is itself. */
function unescapeName(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, (run) => {
    try {
      return decodeURIComponent(run);
    } catch {
      return Buffer.from(run.replaceAll('%', ''), 'hex').toString('latin1');
    }
  });
}

/** The first of Spark's types that holds all the values with nothing lost, so `01234` and `1.10` stay text. */
export function inferType(values: readonly string[], exact: ExactValues): DataType {
  if (values.length === 0) return { kind: 'null' };
  if (values.every((text) => INTEGER.test(text))) {
    if (values.every((text) => (Number(text) | 0) === Number(text))) return { kind: 'integer', bits: 32 };
    const fits = (text: string): boolean =>
      exact.int64 === 'bigint' ? BigInt.asIntN(64, BigInt(text)) === BigInt(text) : Number.isSafeInteger(Number(text));
    return values.every(fits) ? { kind: 'integer', bits: 64 } : { kind: 'string' };
  }
  // Spark writes a whole double as 2.0.
  const isDouble = (text: string): boolean =>
    (FRACTION.test(text) || INTEGER.test(text)) && String(Number(text)) === text.replace(/\.0$/, '');
  if (values.every(isDouble) && new Set(values.map(Number)).size === values.length) return { kind: 'double' };
  const times = values.map(timestampOf);
  const isExact = (time?: string): boolean =>
    time !== undefined && (exact.timestamps === 'bigint' || !/\.\d{3}0*[1-9]/.test(time));
  if (!times.every(isExact)) return { kind: 'string' };
  if (values.every((text) => text.length === 10)) return { kind: 'date' };
  return { kind: 'timestamp', unit: times.some((time) => /\.\d{7}/.test(time!)) ? 'nanos' : 'micros', isUtc: true };
}

function timestampOf(text: string): string | undefined {
  const [, day, time = '00:00:00', fraction = ''] = TIMESTAMP.exec(text) ?? [];
  const isReal = new Date(`${day}T${time}Z`).toJSON()?.startsWith(`${day}T${time}`);
  return isReal ? `${day}T${time}${fraction}Z` : undefined;
}

/** A folder's value as a scalar of some type. Undefined if it is not of that type. */
export function scalarOf(text: string | null, type: DataType): Scalar | undefined {
  if (text === null || type.kind === 'string' || type.kind === 'uuid') return text;
  if (text === '') return null;
  switch (type.kind) {
    case 'boolean':
      return /^(true|false)$/i.test(text) ? text.toLowerCase() : undefined;
    case 'integer':
    case 'time':
    case 'duration':
      return /^[-+]?\d+$/.test(text) ? String(BigInt(text)) : undefined;
    case 'decimal':
      return /^-?\d+(\.\d+)?$/.test(text) ? text : undefined;
    case 'float':
    case 'double':
      return /^([-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|NaN|-?Infinity)$/i.test(text) ? text : undefined;
    case 'date':
      return text.length === 10 && timestampOf(text) ? text : undefined;
    case 'timestamp':
      return timestampOf(text);
    case 'binary':
      return Buffer.from(text).toString('base64');
    default:
      return undefined;
  }
}
