import { MayflyError } from '../errors.js';
import type { ObjectFields } from '../keys/kind.js';
import { ValueMap } from '../keys/value-map.js';
import { ByteReader } from './bytes.js';
import type { ClassTable } from './class-table.js';
import { BINARY_CLASSES, ColumnType, NULL_PROTOTYPE, PLAIN_OBJECT } from './column-type.js';
import { fromFormColumn } from './form-column.js';
import { Form, type State } from './forms.js';
import { bytesOf, readNumbers } from './number-column.js';
import { allPositions, itemsIn } from './positions.js';
import { setField, shapeOf } from './shape.js';

/** Reads what `ColumnEncoder` wrote. The values share no memory with the bytes. */
export class ColumnDecoder {
  private readonly input: ByteReader;
  private readonly classes: ClassTable;

  constructor(bytes: Buffer, classes: ClassTable) {
    this.input = new ByteReader(bytes);
    this.classes = classes;
  }

  /** Reads a column of `count` values, and returns those at the ascending positions in `rows`. */
  read<T = unknown>(count: number, rows: Int32Array = allPositions(count)): T[] {
    return count === 0 ? [] : (this.column(this.input.byte() as ColumnType, count, rows) as T[]);
  }

  private column(type: ColumnType, count: number, rows: Int32Array): unknown[] {
    switch (type) {
      case ColumnType.Undefined:
        return new Array<undefined>(rows.length).fill(undefined);
      case ColumnType.Null:
        return new Array<null>(rows.length).fill(null);
      case ColumnType.Boolean:
        return this.read(count, rows).map((n) => n !== 0);
      case ColumnType.Uint8:
      case ColumnType.Int32:
      case ColumnType.Float64:
        return readNumbers(this.input.view, this.input.skip(count * bytesOf(type)), type, rows);
      case ColumnType.Ascii:
        return this.strings('latin1', count, rows);
      case ColumnType.Utf8:
        return this.strings('utf8', count, rows);
      case ColumnType.Utf16:
        return this.strings('utf16le', count, rows);
      case ColumnType.BigInt:
        return this.read<string>(count, rows).map(BigInt);
      case ColumnType.Date:
        return this.read<number>(count, rows).map((time) => new Date(time));
      case ColumnType.Tuple:
        return this.tuples(count, rows);
      case ColumnType.Struct:
        return this.structs(count, rows);
      default:
        return itemsIn(this.wholeColumn(type, count), rows);
    }
  }

  /** The types in which a value cannot be found without decoding those before it. */
  private wholeColumn(type: ColumnType, count: number): unknown[] {
    switch (type) {
      case ColumnType.RegExp:
        return this.regExps(count);
      case ColumnType.Binary:
        return this.binary(count);
      case ColumnType.List:
        return this.lists(count);
      case ColumnType.ListWithFields:
        return this.listsWithFields(count);
      case ColumnType.Dictionary:
        return this.dictionaries(count);
      case ColumnType.Set:
        return this.lists(count).map((items) => new Set(items));
      case ColumnType.Map:
        return this.entries(count).map((entries) => new Map(entries));
      case ColumnType.ValueMap:
        return this.entries(count).map((entries) => new ValueMap(entries));
      case ColumnType.Union:
        return this.union(count);
      case ColumnType.Form:
        return this.forms(count);
      default:
        throw unknownType(`column ${String(type)}`);
    }
  }

  private strings(encoding: BufferEncoding, count: number, rows: Int32Array): string[] {
    const lengths = this.read<number>(count);
    const size = this.input.uint32();
    const at = this.input.skip(size);
    return substrings(this.input.buffer.toString(encoding, at, at + size), lengths, rows);
  }

  private regExps(count: number): RegExp[] {
    const sources = this.read<string>(count);
    const flags = this.read<string>(count);
    return this.read(count).map((lastIndex, i) => Object.assign(new RegExp(sources[i], flags[i]), { lastIndex }));
  }

  private binary(count: number): unknown[] {
    const Class = BINARY_CLASSES[this.input.byte()];
    return this.read<number>(count).map((size) => {
      const at = this.input.skip(size);
      const bytes = this.input.buffer.subarray(at, at + size);
      if (Class === Buffer) return Buffer.from(bytes);
      const copy = new Uint8Array(bytes);
      if (Class === Uint8Array) return copy;
      return Class === ArrayBuffer ? copy.buffer : new (Class as DataViewConstructor)(copy.buffer);
    });
  }

  private tuples(count: number, rows: Int32Array): unknown[][] {
    const columns = Array.from({ length: this.input.byte() }, () => this.read(count, rows));
    const [a, b, c] = columns;
    const { length } = rows;
    const tuples = new Array<unknown[]>(length);
    if (columns.length === 2) for (let i = 0; i < length; i++) tuples[i] = [a[i], b[i]];
    else if (columns.length === 3) for (let i = 0; i < length; i++) tuples[i] = [a[i], b[i], c[i]];
    else for (let i = 0; i < length; i++) tuples[i] = columns.map((column) => column[i]);
    return tuples;
  }

  private lists(count: number): unknown[][] {
    const lengths = this.read<number>(count);
    const total = sum(lengths);
    const type = total === 0 ? ColumnType.Undefined : (this.input.byte() as ColumnType);
    if (type === ColumnType.Float64) return this.vectors(lengths, total);
    return cut(this.column(type, total, allPositions(total)), lengths);
  }

  /**
   * Decodes lists of doubles straight into their rows, with no flat array in between. This matters to iterative jobs,
   * which decode their cached vectors on every pass.
   */
  private vectors(lengths: readonly number[], total: number): number[][] {
    const { view } = this.input;
    const rows = new Array<number[]>(lengths.length);
    for (let i = 0, at = this.input.skip(total * 8); i < rows.length; i++) {
      const row = (rows[i] = new Array<number>(lengths[i]));
      for (let j = 0; j < row.length; j++, at += 8) row[j] = view.getFloat64(at, true);
    }
    return rows;
  }

  private listsWithFields(count: number): unknown[][] {
    const rows = this.lists(count);
    this.read<ObjectFields>(count).forEach((fields, i) => {
      for (const [name, value] of Object.entries(fields)) setField(rows[i] as unknown as ObjectFields, name, value);
    });
    return rows;
  }

  private entries(count: number): [unknown, unknown][][] {
    const lengths = this.read<number>(count);
    const keys = this.read(sum(lengths));
    const entries = this.read(keys.length).map((value, i): [unknown, unknown] => [keys[i], value]);
    return cut(entries, lengths);
  }

  private structs(count: number, rows: Int32Array): object[] {
    const [classId, ...names] = this.read<string>(this.input.uint32() + 1);
    const columns = names.map(() => this.read(count, rows));
    return this.withClass(shapeOf(names, count).build(columns, rows.length), classId);
  }

  private dictionaries(count: number): object[] {
    const [classId] = this.read<string>(1);
    const rows = this.entries(count).map((entries) => Object.fromEntries(entries as [string, unknown][]));
    return this.withClass(rows, classId);
  }

  private withClass(rows: object[], classId: string): object[] {
    if (classId === PLAIN_OBJECT) return rows;
    const prototype = classId === NULL_PROTOTYPE ? null : this.classes.classOf(classId).prototype;
    for (const row of rows) Object.setPrototypeOf(row, prototype);
    return rows;
  }

  private forms(count: number): object[] {
    const form = this.input.byte() as Form;
    if (!Object.values(Form).includes(form)) throw unknownType(`object ${form}`);
    const [classId] = this.read<string>(1);
    return fromFormColumn({ classId, states: this.read<State>(count) }, form, this.classes);
  }

  private union(count: number): unknown[] {
    const sizes = new Array<number>(this.input.uint32()).fill(0);
    const tags = this.read<number>(count);
    for (const tag of tags) sizes[tag]++;
    const groups = sizes.map((size) => this.read(size));
    const next = sizes.fill(0);
    return tags.map((tag) => groups[tag][next[tag]++]);
  }
}

function unknownType(what: string): MayflyError {
  return new MayflyError('BAD_INPUT', `The records hold a type (${what}) that a later release added. Upgrade Mayfly.`);
}

function substrings(text: string, lengths: readonly number[], rows: Int32Array): string[] {
  const strings = new Array<string>(rows.length);
  for (let i = 0, row = 0, start = 0; i < rows.length; i++) {
    while (row < rows[i]) start += lengths[row++];
    strings[i] = text.substring(start, start + lengths[row]);
  }
  return strings;
}

function sum(lengths: readonly number[]): number {
  let total = 0;
  for (let i = 0; i < lengths.length; i++) total += lengths[i];
  return total;
}

function cut<T>(items: T[], lengths: readonly number[]): T[][] {
  const rows = new Array<T[]>(lengths.length);
  for (let i = 0, start = 0; i < lengths.length; i++) rows[i] = items.slice(start, (start += lengths[i]));
  return rows;
}
