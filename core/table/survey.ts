// What tasks report of the records that they write, so that the driver can give every file the same columns.
import type { Column } from './schema.js';

/** Which values a task looks at. It notes the names of all top-level fields in any case. */
export interface SurveyPlan {
  /** Columns whose types are settled. Only the names of their fields are noted. */
  readonly declared: readonly Column[];
  /** The other columns whose types are wanted. */
  readonly inferred: 'all' | readonly string[];
  /** The records are pairs, which are noted as the fields `key` and `value`. */
  readonly isPairs?: boolean;
  /** The columns may be wrong. A record that does not fit them is reported, and the task goes on looking. */
  readonly isGuess: boolean;
}

export type ValueKind = 'boolean' | 'string' | 'number' | 'date' | 'bytes' | 'list' | 'map' | 'struct' | 'other';

/** What at least one of some numbers or Dates was. Each is one bit. */
export const Trait = {
  Number: 1,
  /** A number that is not a safe integer. */
  Fraction: 2,
  Bigint: 4,
  /** A bigint that does not fit in 64 bits. */
  Huge: 8,
  /** An instance of a decimal library's class. */
  Decimal: 16,
  /** From a typed array of that type, or of a narrower one. */
  Float32: 32,
  Int32: 64,
  /** A Date that is not midnight in UTC. */
  TimeOfDay: 128,
} as const;

/** The values that were found in one place of the records. */
export interface Observed {
  /** Of the first value that was not null. */
  readonly kind?: ValueKind;
  /** That value as text, if its kind may be refused. */
  readonly example?: string;
  readonly traits?: number;
  /** The most digits that a decimal had after its point. */
  readonly scale?: number;
  /** A list's items, or a map's values. */
  readonly item?: Observed;
  readonly key?: Observed;
  /** In order of first appearance. */
  readonly fields?: readonly (readonly [name: string, values: Observed])[];
}

/** As if `second`'s values had followed `first`'s. */
export function mergeObserved(first: Observed, second: Observed): Observed {
  const both = (a?: Observed, b?: Observed): Observed | undefined => (a && b ? mergeObserved(a, b) : (a ?? b));
  const fields = new Map(first.fields);
  for (const [name, values] of second.fields ?? []) fields.set(name, both(fields.get(name), values)!);
  const { kind, example } = first.kind ? first : second;
  return {
    kind,
    example,
    traits: (first.traits ?? 0) | (second.traits ?? 0),
    scale: Math.max(first.scale ?? 0, second.scale ?? 0),
    item: both(first.item, second.item),
    key: both(first.key, second.key),
    fields: (first.fields ?? second.fields) && [...fields],
  };
}
