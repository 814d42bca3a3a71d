// Decides from what is known of some rows, such as a row group's or a file's, whether a filter could keep any of them.
// Every doubt counts as "it could".
import { columnsIn, evaluate, FALSY, outcomeOf, THROWS, TRUTHY } from './evaluate.js';
import { operandsOf, valueOfConstant, type Constant, type ConstantValue, type Expression } from './expression.js';

export type Bound = NonNullable<ConstantValue>;

/** What is known of a column's values, as rows would hold them. */
export interface ColumnStatistics {
  /** Of the values that are not null. */
  readonly type: Constant['type'];
  readonly mayBeNull: boolean;
  readonly mayBeNaN: boolean;
  /** By JavaScript's `<`, no value but null or NaN lies outside these. They need not be values themselves. */
  readonly bounds?: readonly [min: Bound, max: Bound];
  /** Every value that may occur, other than null and NaN. */
  readonly values?: readonly ConstantValue[];
}

/** Gives undefined for a column of which nothing is known, or whose values are not scalars. */
export type StatisticsOf = (column: string) => ColumnStatistics | undefined;

/** A column that the rows do not have. */
export const ABSENT: ColumnStatistics = { type: 'undefined', mayBeNull: false, mayBeNaN: false, values: [undefined] };

const EITHER = TRUTHY | FALSY;
const ORDERINGS = ['<', '<=', '>', '>='];
const COMPARISONS = [...ORDERINGS, '===', '!==', '==', '!='];
/** Methods whose results are in the order of the Dates that they are called on. */
const RISING_METHODS = ['getTime', 'valueOf', 'getUTCFullYear'];

/**
 * Whether a bound in the order of UTF-8 is also one in JavaScript's order. The two differ only where both texts have a
 * code unit from U+D800 up. That also rules out a bound that was cut inside a character, which decodes as U+FFFD.
 */
export function boundsText(bound: string): boolean {
  return !/[\ud800-\uffff]/.test(bound);
}

/** False only if the test is falsy for every row, and so throws for none. */
export function canPass(test: Expression, statisticsOf: StatisticsOf): boolean {
  const known = new Map(columnsIn(test).map((name) => [name, statisticsOf(name)]));
  return (outcomesOf(test, (name) => known.get(name)) & ~FALSY) !== 0;
}

/** A set that has every way in which the test can end. */
function outcomesOf(test: Expression, statisticsOf: StatisticsOf): number {
  if (test.kind === 'unknown') return THROWS;
  const names = columnsIn(test);
  if (names.length === 0) return outcomeOf(test, {});
  const column = names.length === 1 ? statisticsOf(names[0]) : undefined;
  const outcomesFor = (values: readonly unknown[]): number =>
    values.reduce<number>((all, value) => all | outcomeOf(test, { [names[0]]: value }), 0);
  const specials = [...(column?.mayBeNull ? [null] : []), ...(column?.mayBeNaN ? [NaN] : [])];
  if (column?.values) return outcomesFor(specials) | outcomesFor(column.values);
  if (specials.length > 0) {
    // Taken apart, so that `a !== null && a.startsWith('x')` is seen not to throw.
    return outcomesFor(specials) | outcomesOf(test, () => ({ ...column!, mayBeNull: false, mayBeNaN: false }));
  }
  const branch = (condition: Expression, yes: Expression | number, no: Expression | number): number => {
    const first = outcomesOf(condition, statisticsOf);
    const then = (next: Expression | number): number =>
      typeof next === 'number' ? next : outcomesOf(next, statisticsOf);
    return (first & THROWS) | (first & TRUTHY && then(yes)) | (first & FALSY && then(no));
  };
  if (test.kind === 'binary' && test.operator === '&&') return branch(test.left, test.right, FALSY);
  if (test.kind === 'binary' && test.operator === '||') return branch(test.left, TRUTHY, test.right);
  if (test.kind === 'unary' && test.operator === '!') return branch(test.operand, FALSY, TRUTHY);
  if (test.kind === 'conditional') return branch(test.test, test.yes, test.no);
  if (typeOf(test, statisticsOf) === undefined) return EITHER | THROWS;
  return (column && outcomesWithin(test, names[0], column)) ?? EITHER;
}

/** For a test of one column that cannot throw, and values that are neither null nor NaN. */
function outcomesWithin(test: Expression, name: string, { type, bounds }: ColumnStatistics): number | undefined {
  const [subject, other] = operandsOf(test).toSorted((a, b) => columnsIn(b).length - columnsIn(a).length);
  if (other !== undefined && columnsIn(other).length > 0) return undefined;
  const constant = other && (evaluate(other, {}) as ConstantValue);
  const atBounds = (): number | undefined =>
    bounds && outcomeOf(test, { [name]: bounds[0] }) | outcomeOf(test, { [name]: bounds[1] });
  if (test.kind === 'column') return type === 'boolean' ? atBounds() : undefined;
  const isRising =
    subject.kind === 'column' ||
    (type === 'date' &&
      ((subject.kind === 'call' && subject.object.kind === 'column' && RISING_METHODS.includes(subject.method)) ||
        (subject.kind === 'unary' && subject.operand.kind === 'column' && subject.operator === '+')));
  if (!isRising) return undefined;
  const [min, max] = bounds?.map((bound) => evaluate(subject, { [name]: bound }) as Bound) ?? [];
  const equalsOneOf = (values: readonly ConstantValue[]): number => {
    const possible = values.filter((value) => value !== null && value !== undefined);
    if (bounds === undefined) return possible.length > 0 ? EITHER : FALSY;
    const within = possible.filter((value) => typeof value === typeof min && min <= value && value <= max);
    return within.length === 0 ? FALSY : min === max && typeof min !== 'object' ? TRUTHY : EITHER;
  };
  if (test.kind === 'oneOf') return equalsOneOf(test.values.map(valueOfConstant));
  if (test.kind === 'call') {
    const isPrefixTest = test.method === 'startsWith' && test.object === subject && test.args.length === 1;
    if (!isPrefixTest || typeof constant !== 'string' || typeof min !== 'string') return undefined;
    return max >= constant && min.slice(0, constant.length) <= constant ? EITHER : FALSY;
  }
  if (test.kind !== 'binary' || !COMPARISONS.includes(test.operator)) return undefined;
  // Text that is compared with anything else is read as a number, which has another order.
  if (ORDERINGS.includes(test.operator))
    return type !== 'string' || typeof constant === 'string' ? atBounds() : undefined;
  const converts = test.operator.length === 2 && constant != null && typeof constant !== typeof min;
  const equal = converts ? EITHER : equalsOneOf([constant]);
  return test.operator.startsWith('!') && equal !== EITHER ? EITHER - equal : equal;
}

/** `'string'` and `'date'` are never null. `'mixed'` is any scalar but a bigint. */
type Type = 'string' | 'date' | 'mixed' | 'maybeBigint';

/** Roughly what an expression gives, or undefined if it may throw. */
function typeOf(expression: Expression, statisticsOf: StatisticsOf): Type | undefined {
  const operands = operandsOf(expression).map((operand) => typeOf(operand, statisticsOf));
  if (operands.includes(undefined)) return undefined;
  const hasBigint = operands.includes('maybeBigint');
  const ofScalar = (type: Constant['type'], mayBeNull = false): Type => {
    if (type === 'bigint') return 'maybeBigint';
    return (type === 'string' || type === 'date') && !mayBeNull ? type : 'mixed';
  };
  const ofChoice = hasBigint ? 'maybeBigint' : 'mixed';
  switch (expression.kind) {
    case 'constant':
      return ofScalar(expression.type);
    case 'column': {
      const column = statisticsOf(expression.name);
      return column && ofScalar(column.type, column.mayBeNull);
    }
    case 'member':
      return operands[0] === 'string' && expression.name === 'length' ? 'mixed' : undefined;
    case 'unary':
      return hasBigint ? undefined : 'mixed';
    case 'binary':
      if (COMPARISONS.includes(expression.operator)) return 'mixed';
      if (['&&', '||', '??'].includes(expression.operator)) return ofChoice;
      return hasBigint ? undefined : 'mixed';
    case 'conditional':
      return ofChoice;
    case 'call': {
      const { method } = expression;
      if (hasBigint) return undefined;
      if (operands[0] === 'date') return method.startsWith('get') || method === 'valueOf' ? 'mixed' : undefined;
      if (operands[0] !== 'string' || !(method in String.prototype)) return undefined;
      return ['startsWith', 'endsWith', 'includes', 'indexOf'].includes(method) ? 'mixed' : 'string';
    }
    case 'oneOf':
    case 'matches':
      return 'mixed';
    case 'unknown':
      return undefined;
  }
}
