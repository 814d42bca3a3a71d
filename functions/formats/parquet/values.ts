import { isAscii, isUtf8 } from 'node:buffer';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { MayflyError } from '../../../core/errors.js';
import { decimalText } from '../../../core/parquet/decimals.js';
import { unreadable } from '../../../core/parquet/input-errors.js';
import { numbersOf, type Numbers } from '../../../core/parquet/numbers.js';
import { bigintAt, bytesAt, endOf, startOf, type Stored } from '../../../core/parquet/stored.js';
import { nanosAt } from '../../../core/parquet/times.js';
import { isNumeric, type ValueType } from '../../../core/parquet/value-types.js';
import { exactInteger } from '../exact-integer.js';
import { parseExactly } from '../json/tokens.js';

/** Cutting strings out of one text is several times as fast as decoding each, if at least this share of it is wanted. */
const DENSE_SHARE = 1 / 4;
/** Such a string keeps the whole text alive. */
const MAX_SHARED_TEXT = 1 << 20;
const MANY_NUMBERS = 4096;

/** The values of one page or one dictionary, as the user sees them. Numbers are converted all at once, the rest singly. */
export class Values {
  readonly count: number;
  private readonly stored: Stored;
  private readonly type: ValueType;
  private readonly where: string;
  private converted: Numbers | undefined;

  /** `where` names the file and the column. */
  constructor(stored: Stored, type: ValueType, where: string) {
    this.count = stored.count;
    this.stored = stored;
    this.type = type;
    this.where = where;
  }

  /** Undefined unless the type is numeric. If they are not exact, `at` throws for those that are not. */
  get numeric(): Numbers | undefined {
    return (this.converted ??= isNumeric(this.type) ? numbersOf(this.stored, this.type) : undefined);
  }

  /** Whether these are many numbers that are yet to be converted, so that it pays to `pick` a few of them. */
  get areWorthPicking(): boolean {
    return this.converted === undefined && this.count >= MANY_NUMBERS && this.stored.width > 4 && isNumeric(this.type);
  }

  pick(indexes: Int32Array): Values {
    const { bytes: all, width } = this.stored;
    const bytes = Buffer.allocUnsafe(indexes.length * width);
    for (let i = 0, to = 0; i < indexes.length; i++) {
      for (let from = indexes[i] * width, end = from + width; from < end; from++) bytes[to++] = all[from];
    }
    return new Values({ ...this.stored, bytes, count: indexes.length }, this.type, this.where);
  }

  /** Whether rows can share a value, since it cannot be changed. */
  get arePrimitive(): boolean {
    return !['time', 'json', 'geometry', 'interval', 'buffer', 'opaque', 'unsupported'].includes(this.type.kind);
  }

  /** An object is made anew at each call. */
  at(index: number): unknown {
    const { stored, type } = this;
    switch (type.kind) {
      case 'float':
      case 'integer':
      case 'decimal':
      case 'span':
      case 'time': {
        const { numbers, isExact } = this.numeric!;
        const number = numbers[index];
        if (!isExact && Number.isNaN(number)) this.refuse(index);
        return type.kind === 'time' ? new Date(number) : number;
      }
      case 'string':
        return textAt(stored, index);
      case 'boolean':
        return stored.bytes[index] !== 0;
      case 'bigint':
        return bigintAt(stored, index, type.isUnsigned);
      case 'decimalText':
        return decimalText(stored, index, type.scale, type.places, type.isUnsigned);
      case 'nanos':
        return nanosAt(stored, index, type) ?? this.refuse(index);
      case 'interval': {
        const [months, days, milliseconds] = [0, 4, 8].map((at) => stored.bytes.readUInt32LE(12 * index + at));
        return { months, days, milliseconds };
      }
      case 'buffer':
        return Buffer.from(bytesAt(stored, index));
      case 'opaque':
        return new Uint8Array(bytesAt(stored, index));
      case 'json':
        return parseExactly(textAt(stored, index));
      case 'uuid':
        return DEFAULT_PARSERS.uuidFromBytes(bytesAt(stored, index));
      case 'geometry':
        return DEFAULT_PARSERS.geometryFromBytes(bytesAt(stored, index));
      case 'unsupported':
        throw unreadable(this.where, `is of the type ${type.name}, which is not supported`);
    }
  }

  /** A faster `at`, for a caller that will ask for about `wanted` of the values from `first` to `last`. */
  readerOf(first: number, last: number, wanted: number): (index: number) => unknown {
    const { bytes, bounds } = this.stored;
    if (this.type.kind === 'string' && bounds && first < last && wanted >= (last - first) * DENSE_SHARE) {
      const start = bounds[2 * first];
      const span = bytes.subarray(start, bounds[2 * last + 1]);
      if (span.length <= MAX_SHARED_TEXT && isAscii(span)) {
        const text = span.toString('latin1');
        return (index) => text.slice(bounds[2 * index] - start, bounds[2 * index + 1] - start);
      }
    }
    return (index) => this.at(index);
  }

  private refuse(index: number): never {
    const { stored, type, where } = this;
    if (type.kind === 'time' || type.kind === 'nanos') {
      if (nanosAt(stored, index, type) !== undefined)
        throw unreadable(where, "holds a time that no Date can, such as a database's 'infinity'");
      const calendar = `Spark's legacy calendar for the zone ${type.calendar!.zone}`;
      throw unreadable(where, `holds a time before 1900 in ${calendar}, which is not supported`);
    }
    let text;
    if (type.kind === 'integer') {
      const value = bigintAt(stored, index, type.isUnsigned);
      if (type.widenedTo === undefined) exactInteger(value, where);
      if (type.widenedTo === 'double') throw unreadable(where, `holds ${value}, which the table's double would round`);
      text = String(value);
    } else text = decimalText(stored, index, type.kind === 'decimal' ? type.scale : 0);
    throw new MayflyError(
      'BAD_INPUT',
      `${where} holds ${text}, which a number would round. Pass { decimals: 'string' }.`,
    );
  }
}

function textAt(stored: Stored, index: number): string {
  return textOf(stored.bytes, startOf(stored, index), endOf(stored, index));
}

export function textOf(bytes: Buffer, start: number, end: number): string {
  const text = bytes.toString(undefined, start, end);
  if (text.includes('\ufffd') && !isUtf8(bytes.subarray(start, end))) throw new Error('a string is not valid UTF-8');
  return text;
}
