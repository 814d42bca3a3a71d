// Projections and expressions as text, for plans and reports.
import { show } from '../errors.js';
import { valueOfConstant, type BinaryOperator, type Constant, type Expression } from './expression.js';
import { isIndex, isWhole, type Projection } from './projection.js';

const MOST_LISTED = 5;

/** The path of each part that is kept, such as `user.name` or `items[].price`. */
export function pathsIn(projection: Projection, path = ''): string[] {
  if (isWhole(projection)) return [path];
  const { fields, items } = projection;
  const inner = fields.flatMap(([name, field]) => pathsIn(field, stepTo(path, name)));
  if (items) inner.push(...pathsIn(items, `${path}[]`));
  return inner.length > 0 || path === '' ? inner : [path];
}

function stepTo(path: string, name: string): string {
  if (isIndex(name)) return `${path}[${name}]`;
  return path ? `${path}.${name}` : name;
}

/** As JavaScript. What only the filter itself can run is `<not pushed>`. */
export function describeExpression(expression: Expression): string {
  const inner = (operand: Expression, within?: string): string => {
    const text = describeExpression(operand);
    if (operand.kind === 'unary') return within === undefined ? `(${text})` : text;
    if (operand.kind !== 'binary') return operand.kind === 'conditional' ? `(${text})` : text;
    const isComparison = /[<>=]/.test(operand.operator);
    const isClear = (within === '&&' || within === '||') && (isComparison || operand.operator === within);
    return isClear ? text : `(${text})`;
  };
  switch (expression.kind) {
    case 'constant':
      return describeConstant(expression);
    case 'column':
      return expression.name;
    case 'member':
      return stepTo(inner(expression.object), expression.name);
    case 'unary':
      return `${expression.operator === 'typeof' ? 'typeof ' : expression.operator}${inner(expression.operand)}`;
    case 'binary': {
      const { operator, left, right } = expression;
      if (stopsAtUnknown(left, operator)) return describeExpression(left);
      return `${inner(left, operator)} ${operator} ${inner(right, operator)}`;
    }
    case 'conditional':
      return `${inner(expression.test, '&&')} ? ${inner(expression.yes)} : ${inner(expression.no)}`;
    case 'call':
      return `${inner(expression.object)}.${expression.method}(${expression.args.map(describeExpression).join(', ')})`;
    case 'oneOf': {
      const { values, operand } = expression;
      const more = values.length > MOST_LISTED ? [`and ${values.length - MOST_LISTED} more`] : [];
      const listed = [...values.slice(0, MOST_LISTED).map(describeConstant), ...more];
      return `[${listed.join(', ')}].includes(${describeExpression(operand)})`;
    }
    case 'matches':
      return `/${expression.source}/${expression.flags}.test(${describeExpression(expression.operand)})`;
    case 'unknown':
      return '<not pushed>';
  }
}

/** Whether a reader never gets past this operand of a chain of `operator`, so that what follows is not pushed either. */
function stopsAtUnknown(operand: Expression, operator: BinaryOperator): boolean {
  if (operand.kind !== 'binary' || operand.operator !== operator) return operand.kind === 'unknown';
  return stopsAtUnknown(operand.left, operator) || stopsAtUnknown(operand.right, operator);
}

function describeConstant(constant: Constant): string {
  const value = valueOfConstant(constant);
  return value instanceof Date ? (value.toJSON()?.replace('T00:00:00.000Z', '') ?? 'Invalid Date') : show(value);
}
