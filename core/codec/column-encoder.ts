import type { ObjectFields } from '../keys/kind.js';
import { inOwnRealm, mainGlobal } from '../main-realm.js';
import { asBuffer, ByteWriter } from './bytes.js';
import type { ClassTable } from './class-table.js';
import { BINARY_CLASSES, ColumnType, NULL_PROTOTYPE, PLAIN_OBJECT } from './column-type.js';
import { toFormColumn } from './form-column.js';
import { Form } from './forms.js';
import { groupByType, MAX_STRUCT_FIELDS, type Group } from './group-by-type.js';
import { writeNumbers } from './number-column.js';
import { assertAcyclic, assertOnlyFields, unencodable } from './record-checks.js';
import { blame, withPath } from './record-path.js';
import type { RowBuffer } from './row-buffer.js';
import { MAX_TUPLE, type ValueLayout } from './value-layout.js';
import { setField, shapeOf } from './shape.js';

/**
 * A record that contains itself would expand into ever deeper or wider columns. Checking for cycles is slow, so it is
 * done only once the nesting depth or the number of cells passes one of these thresholds.
 */
const SUSPECT_DEPTH = 12;
const SUSPECT_CELLS = 1 << 21;
/**
 * Checking an object for properties that encoding would lose takes 150 to 400 ns, many times the cost of encoding it.
 * So this many objects are checked, and after that only the first of each column.
 */
export const FULL_INSPECTIONS = 1000;

/** Working space for one column of numbers. */
const unboxed = new Float64Array(1 << 14);

/** Writes arrays of values as typed columns. Nested values become nested columns, and mixtures become unions. */
export class ColumnEncoder {
  readonly out = new ByteWriter();
  /** How many values have been written, nested ones included. */
  cells = 0;
  private readonly classes: ClassTable;
  private unchecked: readonly unknown[] | undefined;
  private cellsBefore = 0;
  private inspections = FULL_INSPECTIONS;

  constructor(classes: ClassTable) {
    this.classes = classes;
  }

  write(values: readonly unknown[]): void {
    this.unchecked = values;
    this.cellsBefore = this.cells;
    try {
      this.column(values, 0);
    } catch (error) {
      throw withPath(error, values);
    }
    this.unchecked = undefined;
  }

  /** Writes the same bytes as `write` would for each column of the rows, of which there must be some. */
  writeRows({ format, length, numbers, others }: RowBuffer): void {
    let number = 0;
    let other = 0;
    const visit = (layout: ValueLayout): void => {
      if (layout.kind === 'any') return this.write(others[other++]);
      this.cells += length;
      if (layout.kind === 'tuple') this.tupleHeader(layout.parts.length);
      else if (layout.kind === 'struct') this.structHeader(PLAIN_OBJECT, layout.names);
      else if (layout.kind === 'date') this.out.byte(ColumnType.Date);
      else if (layout.kind === 'boolean') this.out.byte(ColumnType.Boolean);
      if ('parts' in layout) layout.parts.forEach(visit);
      else writeNumbers(this.out, numbers, number++, format.numbers, length);
    };
    format.layouts.forEach(visit);
  }

  /** An empty column takes no bytes: the reader always knows the count. */
  private column(values: readonly unknown[], depth: number): void {
    if (values.length === 0) return;
    this.cells += values.length;
    if (this.uniform(values, depth)) return;
    const { groups, tags } = groupByType(values);
    if (groups.length > 1) {
      this.out.byte(ColumnType.Union);
      this.out.uint32(groups.length);
      this.numbers(tags);
    }
    for (const group of groups) this.group(group, depth);
  }

  /** The fast paths. Each writes nothing and returns false if a value turns out not to fit. */
  private uniform(values: readonly unknown[], depth: number): boolean {
    const first = values[0];
    if (typeof first === 'number') return this.numbers(values);
    if (typeof first === 'string') return this.strings(values);
    if (Array.isArray(first)) return this.arrays(values, depth);
    if (typeof first !== 'object' || first === null || Object.getPrototypeOf(first) !== Object.prototype) return false;
    const names = Object.keys(first);
    return names.length <= MAX_STRUCT_FIELDS && this.structs(values, Object.prototype, names, depth);
  }

  private group({ type, prototype, names, form, values }: Group, depth: number): void {
    // These four write their own type byte, since the values decide it.
    switch (type) {
      case ColumnType.Float64:
        this.numbers(values);
        return;
      case ColumnType.Utf8:
        this.strings(values);
        return;
      case ColumnType.List:
        if (!this.arrays(values, depth)) throw unencodable(values, 'holds something that only poses as an array');
        return;
      case ColumnType.Struct:
        this.structs(values, prototype, names!, depth);
        return;
    }
    this.out.byte(type);
    switch (type) {
      case ColumnType.Boolean:
        this.numbers(values.map(Number));
        return;
      case ColumnType.BigInt:
        this.strings(values.map(String));
        return;
      case ColumnType.Date:
        this.inspect(values as Date[], assertNoFields);
        this.numbers((values as Date[]).map((date) => date.getTime()));
        return;
      case ColumnType.RegExp:
        this.inspect(values as RegExp[], assertNoFields);
        this.strings((values as RegExp[]).map(({ source }) => source));
        this.strings((values as RegExp[]).map(({ flags }) => flags));
        return this.column(
          (values as RegExp[]).map(({ lastIndex }) => lastIndex),
          depth + 1,
        );
      case ColumnType.Binary:
        return this.binary(values as (ArrayBufferView | ArrayBuffer)[], prototype);
      case ColumnType.Form:
        return this.forms(values as object[], form!, depth);
      case ColumnType.Dictionary:
        this.inspect(values as ObjectFields[], assertOnlyFields);
        this.strings([this.classId(prototype, values[0])]);
        return this.entries((values as ObjectFields[]).map(Object.entries), depth);
      case ColumnType.Set:
        this.inspect(values as Set<unknown>[], assertNoFields);
        return this.lists((values as Set<unknown>[]).map(toArray), depth);
      case ColumnType.Map:
      case ColumnType.ValueMap:
        this.inspect(values as Map<unknown, unknown>[], assertNoFields);
        return this.entries((values as Map<unknown, unknown>[]).map(toArray), depth);
    }
  }

  private numbers(values: readonly unknown[]): boolean {
    const count = values.length;
    const numbers = count <= unboxed.length ? unboxed : new Float64Array(count);
    for (let i = 0; i < count; i++) {
      const n = values[i];
      if (typeof n !== 'number') return false;
      numbers[i] = n;
    }
    writeNumbers(this.out, numbers, 0, 1, count);
    return true;
  }

  /** One native call encodes all the text. Lengths count UTF-16 units, so one call can decode it too. */
  private strings(values: readonly unknown[]): boolean {
    const lengths = new Array<number>(values.length);
    for (let i = 0; i < values.length; i++) {
      const text = values[i];
      if (typeof text !== 'string') return false;
      lengths[i] = text.length;
    }
    const text = values.join('') as string & { isWellFormed(): boolean };
    const utf8Length = Buffer.byteLength(text);
    const [type, encoding, size] =
      utf8Length === text.length
        ? ([ColumnType.Ascii, 'latin1', utf8Length] as const)
        : text.isWellFormed()
          ? ([ColumnType.Utf8, 'utf8', utf8Length] as const)
          : ([ColumnType.Utf16, 'utf16le', text.length * 2] as const);
    this.out.byte(type);
    this.numbers(lengths);
    this.out.uint32(size);
    const at = this.out.reserve(size);
    this.out.buffer.write(text, at, size, encoding);
    return true;
  }

  private arrays(values: readonly unknown[], depth: number): boolean {
    const width = (values[0] as unknown[]).length;
    let sameWidth = width <= MAX_TUPLE;
    let hasFields = false;
    for (let i = 0; i < values.length; i++) {
      const row = values[i] as unknown[] & { index?: number };
      if (!Array.isArray(row) || (row.constructor !== Array && row.constructor !== mainGlobal.Array)) return false;
      if (row.length !== width) sameWidth = false;
      // The usual array with fields is the result of a regular expression.
      if (row.index !== undefined) hasFields = true;
    }
    const rows = values as readonly unknown[][];
    this.inspect(rows, (row) => (hasFields ||= row.length <= 1000 && Object.keys(row).length > row.length));
    if (hasFields) {
      this.out.byte(ColumnType.ListWithFields);
      this.lists(rows, depth);
      this.column(rows.map(fieldsOf), depth + 1);
    } else if (sameWidth) {
      this.tupleHeader(width);
      this.beforeExpanding(rows.length * width, depth);
      for (let position = 0; position < width; position++) this.column(itemsAt(rows, position), depth + 1);
    } else {
      this.out.byte(ColumnType.List);
      this.lists(rows, depth);
    }
    return true;
  }

  private lists(rows: readonly unknown[][], depth: number): void {
    this.column(this.flatten(rows, depth), depth + 1);
  }

  private entries(rows: readonly unknown[][][], depth: number): void {
    const entries = this.flatten(rows, depth) as unknown[][];
    this.column(itemsAt(entries, 0), depth + 1);
    this.column(itemsAt(entries, 1), depth + 1);
  }

  /** Writes the rows' lengths and returns their items end to end. */
  private flatten(rows: readonly unknown[][], depth: number): unknown[] {
    const lengths = new Array<number>(rows.length);
    let total = 0;
    for (let i = 0; i < rows.length; i++) total += lengths[i] = rows[i].length;
    this.numbers(lengths);
    this.beforeExpanding(total, depth);
    const items = new Array<unknown>(total);
    for (let i = 0, next = 0; i < rows.length; i++) {
      const row = rows[i];
      for (let j = 0; j < row.length; j++) if ((items[next++] = row[j]) === undefined) assertPresent(row, j);
    }
    return items;
  }

  private structs(
    rows: readonly unknown[],
    prototype: object | null,
    names: readonly string[],
    depth: number,
  ): boolean {
    const columns = shapeOf(names, rows.length).split(rows, prototype);
    if (columns === undefined) return false;
    const classId = this.classId(prototype, rows[0]);
    this.inspect(rows as readonly ObjectFields[], assertOnlyFields);
    this.beforeExpanding(rows.length * names.length, depth);
    this.structHeader(classId, names);
    for (const column of columns) this.column(column, depth + 1);
    return true;
  }

  private tupleHeader(width: number): void {
    this.out.byte(ColumnType.Tuple);
    this.out.byte(width);
  }

  private structHeader(classId: string, names: readonly string[]): void {
    this.out.byte(ColumnType.Struct);
    this.out.uint32(names.length);
    this.strings([classId, ...names]);
  }

  private forms(values: readonly object[], form: Form, depth: number): void {
    if (form === Form.OwnConstructor || form === Form.Private) this.inspect(values, assertOnlyFields);
    this.beforeExpanding(values.length, depth);
    const { classId, states } = blaming(values[0], () => toFormColumn(values, form, this.classes));
    this.out.byte(form);
    this.strings([classId]);
    this.column(states, depth + 1);
  }

  private binary(values: readonly (ArrayBufferView | ArrayBuffer)[], prototype: object | null): void {
    this.out.byte(BINARY_CLASSES.findIndex((candidate) => candidate.prototype === inOwnRealm(prototype)));
    this.numbers(values.map(({ byteLength }) => byteLength));
    for (const value of values) {
      const at = this.out.reserve(value.byteLength);
      this.out.buffer.set(ArrayBuffer.isView(value) ? asBuffer(value) : new Uint8Array(value), at);
    }
  }

  private classId(prototype: object | null, instance: unknown): string {
    if (inOwnRealm(prototype) === Object.prototype) return PLAIN_OBJECT;
    return prototype === null ? NULL_PROTOTYPE : blaming(instance, () => this.classes.idOf(prototype));
  }

  private inspect<T>(values: readonly T[], check: (value: T) => unknown): void {
    const count = Math.min(values.length, Math.max(1, this.inspections));
    this.inspections -= Math.min(count, this.inspections);
    for (let i = 0; i < count; i++) check(values[i]);
  }

  private beforeExpanding(cells: number, depth: number): void {
    if (this.unchecked === undefined) return;
    if (depth < SUSPECT_DEPTH && (depth < 2 || this.cells - this.cellsBefore + cells < SUSPECT_CELLS)) return;
    for (const record of this.unchecked) assertAcyclic(record);
    this.unchecked = undefined;
  }
}

function blaming<T>(value: unknown, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw blame(error, value);
  }
}

function toArray<T>(items: Iterable<T>): T[] {
  return [...items];
}

function itemsAt(rows: readonly unknown[][], position: number): unknown[] {
  const items = new Array<unknown>(rows.length);
  for (let i = 0; i < rows.length; i++) {
    if ((items[i] = rows[i][position]) === undefined) assertPresent(rows[i], position);
  }
  return items;
}

function assertPresent(row: readonly unknown[], position: number): void {
  if (!(position in row)) throw unencodable(row, 'has holes, which a record may not');
}

function assertNoFields(object: object): void {
  const [name] = Object.keys(object);
  if (name !== undefined) throw unencodable(object, `would lose its property ${name} on leaving the task`);
}

function fieldsOf(row: readonly unknown[]): ObjectFields {
  const fields: ObjectFields = {};
  for (const [name, value] of Object.entries(row).slice(row.length)) setField(fields, name, value);
  return fields;
}
