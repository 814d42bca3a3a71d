// A filter's test as plain data, so that a scan can apply it to statistics and columns before any row exists.
// Every operator means exactly what it means in JavaScript, on the values that a row would hold.

export const BINARY_OPERATORS = [
  ...['<', '<=', '>', '>=', '===', '!==', '==', '!='],
  ...['+', '-', '*', '/', '%', '&&', '||', '??'],
] as const;
export type BinaryOperator = (typeof BINARY_OPERATORS)[number];

export const UNARY_OPERATORS = ['!', '-', '+', 'typeof'] as const;
export type UnaryOperator = (typeof UNARY_OPERATORS)[number];

/** Methods that change nothing on any value that a table can hold, and that give a primitive or a copy. */
export const PURE_METHODS: ReadonlySet<string> = new Set([
  ...['startsWith', 'endsWith', 'includes', 'indexOf', 'slice', 'substring', 'charAt'],
  ...['toLowerCase', 'toUpperCase', 'trim', 'getTime', 'valueOf', 'toISOString'],
  ...['FullYear', 'Month', 'Date', 'Day', 'Hours', 'Minutes'].flatMap((unit) => [`get${unit}`, `getUTC${unit}`]),
]);

/** A value as text, since JSON has no NaN, -0, bigint, undefined or Date. */
export interface Constant {
  readonly kind: 'constant';
  readonly type: 'number' | 'bigint' | 'string' | 'boolean' | 'null' | 'undefined' | 'date';
  readonly text: string;
}

export type ConstantValue = number | bigint | string | boolean | null | undefined | Date;

export type Expression =
  | Constant
  /** A field of the row, which is undefined if the row has none of that name. It is never a name on `Object.prototype`. */
  | { readonly kind: 'column'; readonly name: string }
  /** `object[name]`, which throws if the object is null or undefined. */
  | { readonly kind: 'member'; readonly object: Expression; readonly name: string }
  | { readonly kind: 'unary'; readonly operator: UnaryOperator; readonly operand: Expression }
  | {
      readonly kind: 'binary';
      readonly operator: BinaryOperator;
      readonly left: Expression;
      readonly right: Expression;
    }
  | { readonly kind: 'conditional'; readonly test: Expression; readonly yes: Expression; readonly no: Expression }
  /** A call of one of `PURE_METHODS`, which throws if the object does not have it. */
  | {
      readonly kind: 'call';
      readonly object: Expression;
      readonly method: string;
      readonly args: readonly Expression[];
    }
  /** `new Set(values).has(operand)`. No value is a Date. */
  | { readonly kind: 'oneOf'; readonly operand: Expression; readonly values: readonly Constant[] }
  /** `new RegExp(source, flags).test(operand)`. The flags never include `g` or `y`. */
  | { readonly kind: 'matches'; readonly operand: Expression; readonly source: string; readonly flags: string }
  /** Code that only the filter itself can run. Evaluating this counts as throwing. */
  | { readonly kind: 'unknown' };

export function constantOf(value: ConstantValue): Constant {
  if (value instanceof Date) return { kind: 'constant', type: 'date', text: String(value.getTime()) };
  const type = value === null ? 'null' : (typeof value as Constant['type']);
  return { kind: 'constant', type, text: Object.is(value, -0) ? '-0' : String(value) };
}

export function valueOfConstant({ type, text }: Constant): ConstantValue {
  switch (type) {
    case 'number':
      return Number(text);
    case 'bigint':
      return BigInt(text);
    case 'string':
      return text;
    case 'boolean':
      return text === 'true';
    case 'date':
      return new Date(Number(text));
    default:
      return type === 'null' ? null : undefined;
  }
}

/** The expressions directly inside one, in the order in which they are evaluated. */
export function operandsOf(expression: Expression): readonly Expression[] {
  switch (expression.kind) {
    case 'member':
      return [expression.object];
    case 'unary':
    case 'oneOf':
    case 'matches':
      return [expression.operand];
    case 'binary':
      return [expression.left, expression.right];
    case 'conditional':
      return [expression.test, expression.yes, expression.no];
    case 'call':
      return [expression.object, ...expression.args];
    default:
      return [];
  }
}
