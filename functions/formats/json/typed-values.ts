// JSON's values as a table's types.
import type { ExactValues } from '../../../core/protocol/file-settings.js';
import { valueOfScalar } from '../../../core/table/scalars.js';
import type { Column, DataType } from '../../../core/table/schema.js';

const TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d)?(\.\d{1,9})?(Z|[-+]\d\d:?\d\d)?)?$/;

/** Returned in place of a value that is not of its column's type. */
export class Mistyped {
  readonly found: unknown;
  readonly why: string;

  constructor(found: unknown, why: string) {
    this.found = found;
    this.why = why;
  }
}

type Read = (value: unknown) => unknown;

export function jsonReader({ type, isRequired }: Column, exact: ExactValues): Read {
  const read = valueReader(type, exact);
  const why = `which is not of the type ${type.kind}. Read the column as 'auto'.`;
  return (value) => {
    if (value !== undefined && value !== null) return read(value) ?? new Mistyped(value, why);
    return isRequired ? new Mistyped(value, 'which needs a value. To get null for it, put ? after its type.') : null;
  };
}

/** The function gives undefined for a value of another type. */
function valueReader(type: DataType, exact: ExactValues): Read {
  switch (type.kind) {
    case 'string':
    case 'uuid':
      return (value) => (typeof value === 'string' ? value : undefined);
    case 'boolean':
      return (value) => (typeof value === 'boolean' ? value : undefined);
    case 'float':
    case 'double':
      return (value) =>
        typeof value === 'number' ? value : /^(NaN|-?Infinity)$/.test(value as string) ? Number(value) : undefined;
    case 'integer': {
      if (type.bits < 64 || exact.int64 !== 'bigint')
        return (value) => (Number.isSafeInteger(value) ? value : undefined);
      const isWhole = (value: unknown): boolean =>
        typeof value === 'bigint' ||
        Number.isSafeInteger(value) ||
        (typeof value === 'string' && /^-?\d+$/.test(value));
      return (value) => (isWhole(value) ? BigInt(value as string) : undefined);
    }
    case 'date':
    case 'timestamp':
      return (value) => (typeof value === 'string' ? timeOf(value, type, exact) : undefined);
    default:
      return (value) => value;
  }
}

/** A time with no zone is in UTC. */
function timeOf(text: string, type: DataType, exact: ExactValues): unknown {
  const [, day, minutes = '00:00', seconds = ':00', fraction = '', zone = 'Z'] = TIME.exec(text) ?? [];
  if (!new Date(`${day}T00:00Z`).toJSON()?.startsWith(day)) return undefined;
  const time = new Date(`${day}T${minutes}${seconds}${zone}`).toJSON() as string | null;
  if (time === null) return undefined;
  return valueOfScalar(type.kind === 'date' ? day : `${time.slice(0, -5)}${fraction}Z`, type, exact, '');
}
