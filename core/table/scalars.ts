import { MayflyError } from '../errors.js';
import type { ExactValues } from '../protocol/file-settings.js';
import type { DataType, Scalar } from './schema.js';

/** A double tells apart all decimals of this many digits. */
const EXACT_DIGITS = 15;
const UNITS_PER_MILLISECOND = { millis: 1, micros: 1e3, nanos: 1e6 } as const;

/** A scalar as a row holds it. `where` names the file and the column, for an error. */
export function valueOfScalar(text: Scalar, type: DataType, exact: ExactValues, where: string): unknown {
  if (text === null) return null;
  const rounded = (option: string): MayflyError =>
    new MayflyError('BAD_INPUT', `${where} holds ${text}, which a number would round. Pass { ${option} }.`);
  switch (type.kind) {
    case 'boolean':
      return text === 'true';
    case 'float':
      return Math.fround(Number(text));
    case 'double':
      return Number(text);
    case 'integer':
      if (type.bits === 64 && exact.int64 === 'bigint') return BigInt(text);
      if (!Number.isSafeInteger(Number(text))) throw rounded("int64: 'bigint'");
      return Number(text);
    case 'decimal': {
      const [whole, fraction = ''] = text.split('.');
      if (exact.decimals === 'string') return type.scale > 0 ? `${whole}.${fraction.padEnd(type.scale, '0')}` : whole;
      if (text.replace(/\D/g, '').replace(/^0+|0+$/g, '').length > EXACT_DIGITS) throw rounded("decimals: 'string'");
      return Number(text);
    }
    case 'date':
      return new Date(`${text}T00:00:00Z`);
    case 'timestamp': {
      const [seconds, fraction = ''] = text.slice(0, -1).split('.');
      const nanos = fraction.padEnd(9, '0');
      const start = Date.parse(`${seconds}Z`);
      if (exact.timestamps === 'bigint') return BigInt(start) * 1_000_000n + BigInt(nanos);
      return new Date(start + Number(nanos.slice(0, 3)));
    }
    case 'time':
    case 'duration':
      return Number(text) / UNITS_PER_MILLISECOND[type.unit];
    case 'binary':
      return Buffer.from(text, 'base64');
    default:
      return text;
  }
}
