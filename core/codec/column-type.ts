/** The byte that opens a column. Stored files hold these numbers: add to them, never change them. */
export const ColumnType = {
  Undefined: 0,
  Null: 1,
  Boolean: 2,
  Uint8: 3,
  Int32: 4,
  Float64: 5,
  Ascii: 6,
  Utf8: 7,
  Utf16: 8,
  BigInt: 9,
  Date: 10,
  RegExp: 11,
  Binary: 12,
  Tuple: 13,
  List: 14,
  ListWithFields: 15,
  Struct: 16,
  Dictionary: 17,
  Set: 18,
  Map: 19,
  ValueMap: 20,
  Union: 21,
  Form: 22,
} as const;
export type ColumnType = (typeof ColumnType)[keyof typeof ColumnType];

/** The classes of a Binary column, which stores the position in this list. */
export const BINARY_CLASSES = [
  Buffer,
  Uint8Array,
  Uint8ClampedArray,
  Int8Array,
  Uint16Array,
  Int16Array,
  Uint32Array,
  Int32Array,
  Float32Array,
  Float64Array,
  BigUint64Array,
  BigInt64Array,
  ArrayBuffer,
  DataView,
] as const;

/** The class ids of objects that belong to no class. */
export const PLAIN_OBJECT = '';
export const NULL_PROTOTYPE = '-';
