// Chooses the columns of a save to a table. A column's type is the existing table's, or else the one that the caller
// gave, or else the one that it was read with, or else that of its values.
import { MayflyError, show } from '../../../core/errors.js';
import type { Column, DataType } from '../../../core/table/schema.js';
import { Trait, type Observed, type SurveyPlan } from '../../../core/table/survey.js';
import { listOf, mapOf, NAMED_TYPES, showType } from '../../../core/table/type-names.js';
import { checkDeclared, demandFields, fieldNames, inferType, observedField } from './infer-columns.js';

/** In CSV and JSON, the type of a column that may hold anything. */
export const UNTYPED: DataType = { kind: 'json' };

const NULL: DataType = { kind: 'null' };
const PARTITION_KINDS: readonly DataType['kind'][] = [
  ...(['string', 'integer', 'boolean', 'date', 'timestamp'] as const),
  ...(['decimal', 'float', 'double', 'uuid', 'null'] as const),
];

export interface ColumnSources {
  readonly format: 'parquet' | 'delta' | 'csv' | 'json';
  readonly partitionBy: readonly string[];
  /** The columns that the rows must follow. For JSON, only those of the folders. */
  readonly existing: readonly Column[] | undefined;
  /** Those of a table that is being replaced, for columns that now hold only nulls. */
  readonly replaced: readonly Column[];
  readonly declared: readonly Column[];
  readonly expected: readonly Column[];
}

export class TableColumns {
  private readonly sources: ColumnSources;
  private readonly isText: boolean;
  private readonly expected: Map<string, DataType>;
  /** The types that no record can change. */
  private readonly settled: Map<string, Column>;

  constructor(sources: ColumnSources) {
    const { format, existing, declared, expected } = sources;
    this.sources = sources;
    this.isText = format === 'csv' || format === 'json';
    this.settled = new Map(declared.map((column) => [column.name, column]));
    for (const column of declared) if (existing) this.checkAgainstTable(column, existing);
    for (const column of existing ?? []) {
      const isOpen = column.type === UNTYPED || (format !== 'delta' && hasKind(column.type, 'null'));
      if (!isOpen) this.settled.set(column.name, column);
    }
    const usable = expected.filter((column) => !this.settled.has(column.name) && this.canKeep(column));
    this.expected = new Map(usable.map(({ name, type }) => [name, plainType(type)]));
  }

  /** The columns whose values may be rounded to the types that the caller gave. */
  get declaredNames(): string[] {
    const { declared, existing = [] } = this.sources;
    return declared.map(({ name }) => name).filter((name) => !existing.includes(this.settled.get(name)!));
  }

  survey(): SurveyPlan | undefined {
    const { format, existing, partitionBy } = this.sources;
    const declared = [
      ...this.settled.values(),
      ...Array.from(this.expected.keys(), (name) => ({ name, type: UNTYPED })),
    ];
    const open = (this.isText ? partitionBy : (existing ?? []).map(({ name }) => name)).filter(
      (name) => !this.settled.has(name),
    );
    const hasAllNames = existing !== undefined || format === 'json';
    const isGuess = !hasAllNames || open.length > 0 || this.expected.size > 0;
    return { declared, inferred: this.isText || existing ? open : 'all', isGuess };
  }

  reconsider(column: string): boolean {
    return this.expected.delete(column);
  }

  /** All of the table's columns, those of its folders included. */
  choose(records: Observed, isComplete: boolean): Column[] {
    const { format, existing, declared, partitionBy } = this.sources;
    if (format !== 'json' && !existing) demandFields(records, { isComplete });
    const given = declared.map(({ name }) => name);
    let names: readonly string[] = records.kind === undefined ? [...this.expected.keys()] : fieldNames(records);
    if (names.every((name) => given.includes(name))) names = [];
    if (format === 'json') names = [...this.expected.keys()];
    else if (existing) names = existing.map(({ name }) => name);
    return [...new Set([...names, ...given, ...partitionBy])].map((name) => {
      const column = this.settled.get(name) ?? {
        name,
        type: this.typeOf(name, observedField(records, name), isComplete),
      };
      if (!partitionBy.includes(name) || PARTITION_KINDS.includes(column.type.kind)) return column;
      const message = `The partition column ${show(name)} is ${showType(column.type)}, which a folder's name cannot hold.`;
      throw new MayflyError('BAD_ARGUMENT', `${message} Make it text, a number or a Date.`);
    });
  }

  confirm(records: Observed, warn: (message: string) => void): void {
    const { existing = [], declared, partitionBy } = this.sources;
    const names = fieldNames(records);
    const missing = records.kind && partitionBy.find((name) => !names.includes(name));
    if (missing) {
      const message = `No record has the partition column ${show(missing)}. They have ${show(names)}.`;
      throw new MayflyError('BAD_ARGUMENT', message);
    }
    const fresh = declared.filter(({ name }) => !existing.some((column) => column.name === name));
    checkDeclared(fresh, records, warn);
  }

  private typeOf(name: string, values: Observed, isComplete: boolean): DataType {
    const { partitionBy, existing, replaced } = this.sources;
    const isPartition = partitionBy.includes(name);
    if (this.isText && !isPartition) return this.expected.get(name) ?? UNTYPED;
    let type = this.expected.get(name) ?? inferType(values, name, { isComplete, ofNulls: () => NULL });
    if (isPartition && !this.expected.has(name)) {
      const { traits = 0 } = values;
      if (type.kind === 'double' && !(traits & Trait.Fraction)) type = NAMED_TYPES.integer;
      if (type.kind === 'timestamp' && !(traits & Trait.TimeOfDay)) type = NAMED_TYPES.day;
    }
    const before = (existing ?? replaced).find((column) => column.name === name)?.type;
    if (before === undefined) return type;
    return existing ? filled(before, type) : filled(type, plainType(before));
  }

  /** Whether a column can be written with the type that it was read with. */
  private canKeep({ name, type }: Column): boolean {
    const { format, partitionBy, existing } = this.sources;
    if (partitionBy.includes(name)) return type.kind !== 'null' && PARTITION_KINDS.includes(type.kind);
    if (this.isText) return type.kind === 'date' || type.kind === 'timestamp';
    if (existing && !existing.some((column) => column.name === name)) return false;
    const lacking: DataType['kind'][] = ['unsupported', 'null', 'duration'];
    if (format === 'delta') lacking.push('json', 'time');
    if (format === 'delta' || type.kind !== 'variant') lacking.push('variant');
    return !lacking.some((kind) => hasKind(type, kind));
  }

  private checkAgainstTable({ name, type }: Column, existing: readonly Column[]): void {
    const theirs = existing.find((column) => column.name === name)?.type;
    if (theirs === undefined ? this.sources.format === 'json' : theirs === UNTYPED || agrees(type, theirs)) return;
    const finding = theirs ? `it is ${showType(theirs)} in the table` : 'the table has no such column';
    throw new MayflyError(
      'BAD_ARGUMENT',
      `The columns option makes ${show(name)} ${showType(type)}, but ${finding}. ` +
        "Leave it out of the option, or replace the table with { mode: 'overwrite' }.",
    );
  }
}

function partsOf(type: DataType): readonly Column[] {
  if (type.kind === 'struct') return type.fields;
  return type.kind === 'list' ? [type.item] : type.kind === 'map' ? [type.key, type.value] : [];
}

/** The type with each of its parts replaced. */
function withParts(type: DataType, f: (part: Column, index: number) => DataType): DataType {
  const parts = partsOf(type).map((part, i) => ({ name: part.name, type: f(part, i) }));
  if (type.kind === 'struct') return { kind: 'struct', fields: parts };
  return type.kind === 'list'
    ? listOf(parts[0].type)
    : type.kind === 'map'
      ? mapOf(parts[0].type, parts[1].type)
      : type;
}

function counterpart(part: Column, index: number, other: DataType): DataType | undefined {
  return (other.kind === 'struct' ? other.fields.find(({ name }) => name === part.name) : partsOf(other)[index])?.type;
}

export function hasKind(type: DataType, kind: DataType['kind']): boolean {
  return type.kind === kind || partsOf(type).some((part) => hasKind(part.type, kind));
}

/** Without the ids, stored names and bans on null that belong to the table that it came from. */
export function plainType(type: DataType): DataType {
  return withParts(type, (part) => plainType(part.type));
}

/** `type`, with `other`'s types in the places where it has only held null. */
export function filled(type: DataType, other: DataType): DataType {
  if (type.kind === 'null') return other;
  if (type.kind !== other.kind) return type;
  return withParts(type, (part, i) => filled(part.type, counterpart(part, i, other) ?? NULL));
}

/** Whether a type that the caller gave can mean the table's, which may be of another width or unit. */
function agrees(given: DataType, theirs: DataType): boolean {
  if (theirs.kind === 'null' || (given.kind === 'uuid' && theirs.kind === 'string')) return true;
  if (given.kind === 'integer' && given.isUnsigned && theirs.kind === 'decimal') return true;
  return (
    given.kind === theirs.kind &&
    partsOf(given).every((part, i) => agrees(part.type, counterpart(part, i, theirs) ?? NULL))
  );
}
