import { operandsOf, valueOfConstant } from './expression.js';
import type { BinaryOperator, Expression, UnaryOperator } from './expression.js';

type Row = Readonly<Record<string, unknown>>;

/** How a test ends for a row. Each is one bit, so that a set of them is a number. */
export const TRUTHY = 1;
export const FALSY = 2;
export const THROWS = 4;

const UNKNOWN = new Error('Only the filter itself can run this.');

// The operands are typed as numbers only to satisfy the compiler. They may be anything.
const UNARY: Record<UnaryOperator, (a: number) => unknown> = {
  '!': (a) => !a,
  '-': (a) => -a,
  '+': (a) => +a,
  typeof: (a) => typeof a,
};

const BINARY: Record<Exclude<BinaryOperator, '&&' | '||' | '??'>, (a: number, b: number) => unknown> = {
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
  '===': (a, b) => a === b,
  '!==': (a, b) => a !== b,
  '==': (a, b) => a == b,
  '!=': (a, b) => a != b,
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
};

/** The value of an expression for a row. This is the definition that faster ways must agree with. */
export function evaluate(expression: Expression, row: Row): unknown {
  const valueOf = (operand: Expression): never => evaluate(operand, row) as never;
  switch (expression.kind) {
    case 'constant':
      return valueOfConstant(expression);
    case 'column':
      return row[expression.name];
    case 'member':
      return valueOf(expression.object)[expression.name];
    case 'unary':
      return UNARY[expression.operator](valueOf(expression.operand));
    case 'binary': {
      const { operator, left, right } = expression;
      if (operator === '&&') return valueOf(left) && valueOf(right);
      if (operator === '||') return valueOf(left) || valueOf(right);
      if (operator === '??') return valueOf(left) ?? valueOf(right);
      return BINARY[operator](valueOf(left), valueOf(right));
    }
    case 'conditional':
      return valueOf(valueOf(expression.test) ? expression.yes : expression.no);
    case 'call': {
      const object = valueOf(expression.object);
      return Reflect.apply(object[expression.method], object, expression.args.map(valueOf));
    }
    case 'oneOf':
      return expression.values.map(valueOfConstant).includes(valueOf(expression.operand));
    case 'matches':
      return new RegExp(expression.source, expression.flags).test(valueOf(expression.operand));
    case 'unknown':
      throw UNKNOWN;
  }
}

export function outcomeOf(test: Expression, row: Row): number {
  try {
    return evaluate(test, row) ? TRUTHY : FALSY;
  } catch {
    return THROWS;
  }
}

/** The names of the columns that an expression reads, each once. */
export function columnsIn(expression: Expression): string[] {
  return expression.kind === 'column' ? [expression.name] : [...new Set(operandsOf(expression).flatMap(columnsIn))];
}
