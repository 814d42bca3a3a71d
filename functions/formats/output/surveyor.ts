import { MayflyError, show } from '../../../core/errors.js';
import { isStruct } from '../../../core/protocol/file-settings.js';
import type { Column, DataType } from '../../../core/table/schema.js';
import { Trait, type Observed, type SurveyPlan, type ValueKind } from '../../../core/table/survey.js';
import { fieldOf } from '../fields.js';
import { MAX_CSV_COLUMNS } from '../limits.js';
import { DAY_MS, isDecimalObject, isList } from './stored-scalars.js';

const MAX_DEPTH = 50;

/** The values in one place of the records. */
class Place {
  kind: ValueKind | undefined;
  example: string | undefined;
  traits = 0;
  scale = 0;
  item: Place | undefined;
  key: Place | undefined;
  fields: Map<string, Place> | undefined;
  /** For a declared struct, its fields' types. */
  private types: Map<string, DataType> | undefined;

  add(value: unknown, depth: number): void {
    switch (typeof value) {
      case 'undefined':
        return;
      case 'string':
        this.kind ??= 'string';
        return;
      case 'boolean':
        this.kind ??= 'boolean';
        return;
      case 'number':
        return this.addNumber(Number.isSafeInteger(value) ? Trait.Number : Trait.Number | Trait.Fraction);
      case 'bigint':
        return this.addNumber(BigInt.asIntN(64, value) === value ? Trait.Bigint : Trait.Bigint | Trait.Huge);
    }
    if (value === null) return;
    if (value instanceof Date) {
      this.kind ??= 'date';
      if (value.getTime() % DAY_MS !== 0) this.traits |= Trait.TimeOfDay;
    } else if (value instanceof Uint8Array || value instanceof ArrayBuffer) this.kind ??= 'bytes';
    else if (isDecimalObject(value)) {
      this.addNumber(Trait.Decimal);
      this.scale = Math.max(this.scale, value.toFixed().split('.')[1]?.length ?? 0);
    } else if (depth > MAX_DEPTH) this.meet('other', value);
    else if (isList(value)) this.addList(value, depth);
    else if (value instanceof Map) {
      this.kind ??= 'map';
      const [keys, items] = [(this.key ??= new Place()), (this.item ??= new Place())];
      for (const [key, item] of value) {
        keys.add(key, depth + 1);
        items.add(item, depth + 1);
      }
    } else if (isStruct(value)) {
      this.meet('struct', value);
      for (const name of Object.keys(value)) this.field(name).add(value[name], depth + 1);
    } else this.meet('other', value);
  }

  /** Notes the names in a struct whose fields are declared. `isInferred` picks the others whose values are noted. */
  addNames(value: unknown, declared: readonly Column[], isInferred?: (name: string) => boolean): void {
    if (!isStruct(value)) return this.meet('other', value);
    this.meet('struct', value);
    this.fields ??= new Map();
    const types = (this.types ??= new Map(declared.map(({ name, type }) => [name, type])));
    let found = 0;
    for (const name of Object.keys(value)) {
      const place = this.field(name);
      const type = types.get(name);
      if (type) {
        found++;
        place.addDeclared(value[name], type);
      } else if (isInferred?.(name)) place.add(value[name], 1);
    }
    if (found === types.size) return;
    // A class may have a getter for a column.
    for (const name of types.keys()) if (!this.fields.has(name) && fieldOf(value, name) !== undefined) this.field(name);
  }

  toObserved(): Observed {
    const { kind, example, traits, scale, item, key, fields } = this;
    return {
      kind,
      example,
      traits,
      scale,
      item: item?.toObserved(),
      key: key?.toObserved(),
      fields: fields && Array.from(fields, ([name, place]) => [name, place.toObserved()]),
    };
  }

  private addDeclared(value: unknown, type: DataType): void {
    if (typeof value !== 'object' || value === null) return;
    if (type.kind === 'struct') this.addNames(value, type.fields);
    if (type.kind !== 'list' || !Array.isArray(value)) return;
    this.item ??= new Place();
    for (const item of value) this.item.addDeclared(item, type.item.type);
  }

  private addList(list: Iterable<unknown>, depth: number): void {
    this.kind ??= 'list';
    const items = (this.item ??= new Place());
    if (list instanceof Float32Array) items.addNumber(Trait.Float32);
    else if (list instanceof Float64Array) items.addNumber(Trait.Number | Trait.Fraction);
    else if (list instanceof Uint32Array) items.addNumber(Trait.Bigint);
    else if (ArrayBuffer.isView(list) && !(list instanceof BigInt64Array || list instanceof BigUint64Array))
      items.addNumber(Trait.Int32);
    else for (const item of list) items.add(item, depth + 1);
  }

  private addNumber(traits: number): void {
    this.kind ??= 'number';
    this.traits |= traits;
  }

  private meet(kind: ValueKind, value: unknown): void {
    if (this.kind !== undefined) return;
    this.kind = kind;
    this.example = show(value);
  }

  private field(name: string): Place {
    const fields = (this.fields ??= new Map<string, Place>());
    let place = fields.get(name);
    if (place !== undefined) return place;
    if (fields.size === MAX_CSV_COLUMNS) {
      const message = `The records have over ${MAX_CSV_COLUMNS} different fields, such as ${show(name)}.`;
      throw new MayflyError('BAD_RECORD', `${message} If the names are data, keep them as the keys of a Map.`);
    }
    fields.set(name, (place = new Place()));
    return place;
  }
}

/** Notes the fields of records and the kinds of their values. */
export class Surveyor {
  private readonly root = new Place();
  private readonly plan: SurveyPlan;
  private readonly isInferred: (name: string) => boolean;

  constructor(plan: SurveyPlan) {
    this.plan = plan;
    const { inferred } = plan;
    this.isInferred = inferred === 'all' ? () => true : (name) => inferred.includes(name);
  }

  get observed(): Observed {
    return this.root.toObserved();
  }

  add(records: readonly unknown[]): void {
    const { declared, isPairs } = this.plan;
    for (const record of records) {
      const row = isPairs && Array.isArray(record) ? { key: record[0], value: record[1] } : record;
      this.root.addNames(row, declared, this.isInferred);
    }
  }
}
