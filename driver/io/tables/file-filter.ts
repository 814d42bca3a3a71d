// Whether a filter could keep any row of a folder or a file, from the columns that are constant in it and its statistics.
import type { ExactValues } from '../../../core/protocol/file-settings.js';
import { columnsIn, outcomeOf, THROWS, TRUTHY } from '../../../core/table/evaluate.js';
import { constantOf, operandsOf, type Expression } from '../../../core/table/expression.js';
import { valueOfScalar } from '../../../core/table/scalars.js';
import type { Column, DataType } from '../../../core/table/schema.js';
import { boundsText, canPass, type Bound, type ColumnStatistics } from '../../../core/table/statistics.js';
import type { StatisticsOf } from '../../../core/table/statistics.js';
import type { DataFile } from './snapshot.js';

type Row = Readonly<Record<string, unknown>>;

/** The kinds whose values keep their order on the way to a row. */
const ORDERED: readonly DataType['kind'][] = [
  ...(['boolean', 'integer', 'float', 'double', 'decimal'] as const),
  ...(['string', 'date', 'timestamp'] as const),
];

export class FileFilter {
  readonly test: Expression;
  readonly columns: readonly string[];
  private readonly isInTasksZone: boolean;

  /** `isInTasksZone` says whether a Date shows the same local time here as in a task. */
  constructor(test: Expression, isInTasksZone: boolean) {
    this.test = test;
    this.columns = columnsIn(test);
    this.isInTasksZone = isInTasksZone;
  }

  /** False only if no row with these constants can pass, or reach code that the test does not describe. */
  mayKeep(constants: Row, statisticsOf: StatisticsOf = () => undefined): boolean {
    const isDate = (name: string): boolean =>
      Object.hasOwn(constants, name) ? constants[name] instanceof Date : statisticsOf(name)?.type === 'date';
    const outcomes = (test: Expression): { yes: boolean; no: boolean } | undefined => {
      // Each branch is a condition, and what follows when it holds and when it does not.
      const branches = branchesOf(test);
      if (branches) {
        const first = outcomes(branches[0]);
        if (!first) return undefined;
        const taken = [first.yes && branches[1], first.no && branches[2]]
          .filter((next) => next !== false)
          .map(outcomes);
        if (taken.includes(undefined)) return undefined;
        return { yes: taken.some((it) => it!.yes), no: taken.some((it) => it!.no) };
      }
      if (has(test, ({ kind }) => kind === 'unknown')) return undefined;
      const names = columnsIn(test);
      const hasDate = names.some(isDate) || has(test, (it) => it.kind === 'constant' && it.type === 'date');
      if (!this.isInTasksZone && hasDate && has(test, mayShowLocalTime)) return { yes: true, no: true };
      if (names.every((name) => Object.hasOwn(constants, name))) {
        const outcome = outcomeOf(test, constants);
        return outcome === THROWS ? undefined : { yes: outcome === TRUTHY, no: outcome !== TRUTHY };
      }
      const known: StatisticsOf = (name) => (Object.hasOwn(constants, name) ? undefined : statisticsOf(name));
      return { yes: canPass(test, known), no: canPass({ kind: 'unary', operator: '!', operand: test }, known) };
    };
    return outcomes(this.test)?.yes ?? true;
  }

  /** The files of a Delta or Iceberg table that may hold a row that passes. */
  keptOf(files: readonly DataFile[], schema: readonly Column[], exact: ExactValues): DataFile[] {
    const tested = schema.filter(({ name }) => this.columns.includes(name));
    return files.filter((file) => {
      const { constants = {} } = file;
      const known = tested
        .filter(({ name }) => Object.hasOwn(constants, name))
        .map(({ name, type }) => [name, exactValue(constants[name], type, exact)])
        .filter(([, value]) => value !== undefined);
      const others = tested.filter(({ name }) => !Object.hasOwn(constants, name));
      const statistics = new Map(others.map((column) => [column.name, statisticsOf(file, column, exact)]));
      return this.mayKeep(Object.fromEntries(known) as Row, (name) => statistics.get(name));
    });
  }
}

function branchesOf(test: Expression): readonly [Expression, Expression, Expression] | undefined {
  const [yes, no] = [constantOf(true), constantOf(false)];
  if (test.kind === 'conditional') return [test.test, test.yes, test.no];
  if (test.kind === 'unary' && test.operator === '!') return [test.operand, no, yes];
  if (test.kind !== 'binary') return undefined;
  if (test.operator === '&&') return [test.left, test.right, no];
  return test.operator === '||' ? [test.left, yes, test.right] : undefined;
}

export function has(expression: Expression, test: (inner: Expression) => boolean): boolean {
  return test(expression) || operandsOf(expression).some((operand) => has(operand, test));
}

/** A Date shows its local time to its local getters, and to whatever makes text of it. */
function mayShowLocalTime(it: Expression): boolean {
  if (it.kind === 'call') return /^get(?!UTC|Time)/.test(it.method) || it.args.some(({ kind }) => kind !== 'constant');
  return it.kind === 'matches' || (it.kind === 'binary' && ['+', '==', '!='].includes(it.operator));
}

/** Undefined where a row could not hold the value, which is then for the reader to report. */
function exactValue(text: string | null | undefined, type: DataType, exact: ExactValues): unknown {
  try {
    return text === undefined ? undefined : valueOfScalar(text, type, exact, '');
  } catch {
    return undefined;
  }
}

function statisticsOf(file: DataFile, { name, type }: Column, exact: ExactValues): ColumnStatistics | undefined {
  const isOrdered = ORDERED.includes(type.kind) && !(type.kind === 'decimal' && exact.decimals === 'string');
  const known = isOrdered ? file.boundsOf?.(name) : undefined;
  if (known === undefined) return undefined;
  const { nulls } = known;
  if (nulls !== undefined && nulls === file.records && known.min === undefined)
    return { type: 'null', mayBeNull: true, mayBeNaN: false, values: [] };
  const [min, max] = [known.min, known.max].map((text) =>
    type.kind === 'string' && !boundsText(text ?? '')
      ? undefined
      : (exactValue(text, type, exact) as Bound | undefined),
  );
  const isTime = type.kind === 'timestamp';
  const isBigint = isTime
    ? exact.timestamps === 'bigint'
    : 'bits' in type && type.bits > 32 && exact.int64 === 'bigint';
  const plain = type.kind === 'boolean' || type.kind === 'string' || type.kind === 'date' ? type.kind : 'number';
  return {
    type: isBigint ? 'bigint' : isTime ? 'date' : plain,
    mayBeNull: nulls !== 0,
    mayBeNaN: type.kind === 'float' || type.kind === 'double',
    bounds: min !== undefined && max !== undefined && min <= max ? [min, max] : undefined,
  };
}
