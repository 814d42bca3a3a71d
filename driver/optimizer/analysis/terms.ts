// The values that translated code works with, and the ways to combine them. Constants are folded where that is exact,
// since statistics can be compared only with a constant.
import { constantOf, operandsOf, valueOfConstant } from '../../../core/table/expression.js';
import type { BinaryOperator, Constant, Expression, UnaryOperator } from '../../../core/table/expression.js';
import type { Known } from '../../closure/index.js';
import type { FunctionNode } from './function-tree.js';
import type { Scope } from './translate.js';

export type Term =
  | Expression
  /** The table's row itself. */
  | { readonly kind: 'row' }
  /** An object or an array that the code has made. `spread` has the fields that `fields` lacks. */
  | {
      readonly kind: 'record';
      readonly isArray: boolean;
      readonly fields: ReadonlyMap<string, Term>;
      readonly spread?: Term;
    }
  | { readonly kind: 'known'; readonly known: Known }
  | { readonly kind: 'closure'; readonly node: FunctionNode; readonly scope: Scope };

export class Untranslatable extends Error {}

export function refuse(): never {
  throw new Untranslatable();
}

export function isExpression(term: Term): term is Expression {
  return !['row', 'record', 'known', 'closure'].includes(term.kind);
}

export function expressionOf(term: Term | undefined): Expression {
  return term && isExpression(term) ? term : refuse();
}

export function arrayOf(items: readonly Term[]): Term {
  return { kind: 'record', isArray: true, fields: new Map(items.map((item, i) => [String(i), item])) };
}

/** The items of an array of primitive constants. */
export function constantsIn(array: Term): Constant[] {
  if (array.kind !== 'record' || !array.isArray) refuse();
  return Array.from(array.fields.values(), (item) =>
    item.kind === 'constant' && item.type !== 'date' ? item : refuse(),
  );
}

export function memberOf(object: Term, name: string): Term {
  if (name in Object.prototype) refuse();
  if (object.kind === 'row') return { kind: 'column', name };
  if (object.kind === 'record') return object.fields.get(name) ?? memberOf(object.spread ?? refuse(), name);
  return { kind: 'member', object: expressionOf(object), name };
}

export function not(operand: Expression): Expression {
  return unary('!', operand);
}

export function unary(operator: UnaryOperator, operand: Expression): Expression {
  const isTime = operand.kind === 'constant' && (operand.type === 'number' || operand.type === 'date');
  if (isTime && (operator === '-' || operator === '+'))
    return constantOf(Number(operand.text) * Number(`${operator}1`));
  return { kind: 'unary', operator, operand };
}

const ARITHMETIC: Partial<Record<BinaryOperator, (a: number, b: number) => number>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
};

export function binary(operator: BinaryOperator, left: Expression, right: Expression): Expression {
  if (left.kind === 'constant' && right.kind === 'constant' && left.type === 'number' && right.type === 'number') {
    const folded = ARITHMETIC[operator]?.(Number(left.text), Number(right.text));
    if (folded !== undefined) return constantOf(folded);
  }
  // Each mention of a Date is a copy, which must not be compared by identity with another.
  const isDate = (it: Expression): boolean => it.kind === 'constant' && it.type === 'date';
  if (/^[!=]=/.test(operator) && contains(left, isDate) && contains(right, isDate)) refuse();
  // So is each mention of a variable that holds a slice of an array.
  const isSliceInBoth = (it: Expression): boolean =>
    it.kind === 'call' && it.method === 'slice' && contains(right, (other) => other === it);
  if (/^[!=]=/.test(operator) && contains(left, isSliceInBoth)) refuse();
  return { kind: 'binary', operator, left, right };
}

export function conditional(test: Expression, yes: Expression, no: Expression): Expression {
  const isFalse = yes.kind === 'constant' && valueOfConstant(yes) === false;
  return isFalse ? binary('&&', not(test), no) : { kind: 'conditional', test, yes, no };
}

export function call(object: Expression, method: string, args: readonly Expression[]): Expression {
  const isTime = object.kind === 'constant' && object.type === 'date' && /^(getTime|valueOf)$/.test(method);
  return isTime && args.length === 0 ? constantOf(Number(object.text)) : { kind: 'call', object, method, args };
}

/** An expression with the value of `result` that throws if any of `evaluated` does. `typeof` is always truthy. */
export function after(evaluated: readonly Expression[], result: Expression, hasBigints = true): Expression {
  const risks = new Set(evaluated.filter((expression) => canThrow(expression, hasBigints)));
  return [...risks].reduceRight((rest, risk) => binary('&&', unary('typeof', risk), rest), result);
}

/** Arithmetic throws only where it mixes a bigint with a number. */
export function canThrow(expression: Expression, hasBigints: boolean): boolean {
  hasBigints ||= contains(expression, (it) => it.kind === 'constant' && it.type === 'bigint');
  return contains(expression, (it) => {
    if (it.kind === 'unary' || it.kind === 'binary') return hasBigints && it.operator in ARITHMETIC;
    return it.kind === 'member' || it.kind === 'call' || it.kind === 'unknown';
  });
}

export function contains(expression: Expression, test: (inner: Expression) => boolean): boolean {
  const reached = new Set([expression]);
  for (const inner of reached) {
    if (test(inner)) return true;
    for (const operand of operandsOf(inner)) reached.add(operand);
  }
  return false;
}
