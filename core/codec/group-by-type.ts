import { ValueMap } from '../keys/value-map.js';
import { inOwnRealm } from '../main-realm.js';
import { BINARY_CLASSES, ColumnType } from './column-type.js';
import { Form, formOf, isOrdinary } from './forms.js';
import { unencodable } from './record-checks.js';
import { hasNames } from './shape.js';

/** Values that one column can hold. Float64 stands for all numbers, Utf8 for all strings, List for all arrays. */
export interface Group {
  readonly type: ColumnType;
  readonly prototype: object | null;
  readonly names?: readonly string[];
  readonly form?: Form;
  readonly values: unknown[];
}

export const MAX_STRUCT_FIELDS = 256;
/** Past this many groups, objects are taken to be dictionaries whose field names are data. */
const MAX_STRUCT_GROUPS = 16;

const BUILT_IN = new Map<object, ColumnType>([
  [Array.prototype, ColumnType.List],
  [Date.prototype, ColumnType.Date],
  [RegExp.prototype, ColumnType.RegExp],
  [Set.prototype, ColumnType.Set],
  [Map.prototype, ColumnType.Map],
  [ValueMap.prototype, ColumnType.ValueMap],
  ...BINARY_CLASSES.map(({ prototype }): [object, ColumnType] => [prototype, ColumnType.Binary]),
]);

/** The slow path, for values of mixed types: divides them into groups of one type. `tags` gives each value's group. */
export function groupByType(values: readonly unknown[]): { groups: Group[]; tags: number[] } {
  const groups: Group[] = [];
  const tags = new Array<number>(values.length);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    const prototype = typeof value === 'object' && value !== null ? (Object.getPrototypeOf(value) as object) : null;
    const type = typeOf(value, prototype);
    let tag = 0;
    while (tag < groups.length && !belongs(groups[tag], value, type, prototype)) tag++;
    if (tag === groups.length) groups.push(newGroup(value, type, prototype, groups.length < MAX_STRUCT_GROUPS));
    groups[tag].values.push(value);
    tags[i] = tag;
  }
  return { groups, tags };
}

function belongs(group: Group, value: unknown, type: ColumnType, prototype: object | null): boolean {
  if (group.prototype !== prototype) return false;
  if (type !== ColumnType.Struct) return group.type === type;
  if (group.form === Form.OwnConstructor) {
    const [instance, first] = [value, group.values[0]] as object[];
    return Object.hasOwn(instance, 'constructor') && instance.constructor === first.constructor;
  }
  if (group.form !== undefined) return true;
  return group.names ? hasNames(value as object, group.names) : group.type === ColumnType.Dictionary;
}

function newGroup(value: unknown, type: ColumnType, prototype: object | null, roomForStruct: boolean): Group {
  if (type !== ColumnType.Struct) return { type, prototype, values: [] };
  const form = formOf(value as object, prototype);
  if (form !== undefined) return { type: ColumnType.Form, prototype, form, values: [] };
  if (!isOrdinary(value as object) || Array.isArray(value)) throw unencodable(value);
  const names = Object.keys(value as object);
  return roomForStruct && names.length <= MAX_STRUCT_FIELDS
    ? { type, prototype, names, values: [] }
    : { type: ColumnType.Dictionary, prototype, values: [] };
}

function typeOf(value: unknown, prototype: object | null): ColumnType {
  switch (typeof value) {
    case 'number':
      return ColumnType.Float64;
    case 'string':
      return ColumnType.Utf8;
    case 'undefined':
      return ColumnType.Undefined;
    case 'boolean':
      return ColumnType.Boolean;
    case 'bigint':
      return ColumnType.BigInt;
    case 'object':
      return value === null
        ? ColumnType.Null
        : (BUILT_IN.get(prototype!) ?? BUILT_IN.get(inOwnRealm(prototype!)) ?? ColumnType.Struct);
    default:
      throw unencodable(value);
  }
}
