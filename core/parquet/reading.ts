import type { ExactValues } from '../protocol/file-settings.js';
import type { SchemaNode } from './schema.js';
import type { ValueType } from './value-types.js';

/** How the values of a column, or of a part of one, are made. One is null where the definition level is below `level`. */
export type Reading =
  | LeafReading
  | StructReading
  /** `repeated` is the node that occurs once for each item or entry. */
  | { readonly kind: 'list'; readonly level: number; readonly repeated: SchemaNode; readonly item: Reading }
  | {
      readonly kind: 'map';
      readonly level: number;
      readonly repeated: SchemaNode;
      readonly key: Reading;
      readonly value: Reading;
    }
  | { readonly kind: 'variant'; readonly stored: StructReading; readonly exact: ExactValues }
  /** Each row needs its own copy of a Date or a Buffer. */
  | { readonly kind: 'constant'; readonly value: unknown }
  /** A top-level column whose values follow from the rows' positions in the file. */
  | { readonly kind: 'index'; readonly valueAt: (row: number) => unknown };

export interface LeafReading {
  readonly kind: 'leaf';
  readonly node: SchemaNode;
  readonly type: ValueType;
}

export interface StructReading {
  readonly kind: 'struct';
  readonly level: number;
  /** How many lists it is in. */
  readonly repetition: number;
  readonly fields: readonly (readonly [name: string, reading: Reading])[];
  /** If none of `fields` is stored, a leaf that is read only for its levels, which say where the struct is null. */
  readonly guide: LeafReading | undefined;
}

export function leavesOf(reading: Reading): LeafReading[] {
  switch (reading.kind) {
    case 'leaf':
      return [reading];
    case 'struct':
      return reading.guide ? [reading.guide] : reading.fields.flatMap(([, field]) => leavesOf(field));
    case 'list':
      return leavesOf(reading.item);
    case 'map':
      return [reading.key, reading.value].flatMap(leavesOf);
    case 'variant':
      return leavesOf(reading.stored);
    default:
      return [];
  }
}
