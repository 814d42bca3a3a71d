// Writes a filter's test as JavaScript over column vectors. Nothing of the user's is written into the source: names,
// constants and patterns are passed in, and operators and methods are looked up in Mayfly's own lists.
import { columnsIn, FALSY, THROWS, TRUTHY } from '../../../core/table/evaluate.js';
import { BINARY_OPERATORS, PURE_METHODS, UNARY_OPERATORS, valueOfConstant } from '../../../core/table/expression.js';
import type { Expression } from '../../../core/table/expression.js';
import { bindVector, type Field } from '../../pipeline/column-batch.js';

/** These turn a Date into its milliseconds before anything else, whatever the other operand is. */
const NUMERIC_OPERATORS = ['<', '<=', '>', '>=', '-', '*', '/', '%'];
const EQUALITIES = ['===', '!==', '==', '!='];

/**
 * Moves the rows for which the test is truthy to the front of `rows`, and returns their number. It calls `keep` with
 * those for which the test throws. `verdicts` has an array for each remembered part, unless its column has no dictionary.
 */
export type TestLoop = (
  rows: Int32Array,
  vectors: readonly unknown[],
  verdicts: readonly (Uint8Array | undefined)[],
  keep: (row: number) => void,
) => number;

export class TestSource {
  /** The body of a function of `constants` that returns the TestLoop. */
  readonly source: string;
  readonly constants: unknown[] = [];
  /** The column of each part of the test whose verdict is remembered for each entry of that column's dictionary. */
  readonly remembered: number[] = [];
  private readonly fields: readonly Field[];
  private readonly functions: string[] = [];
  private temporaries = 0;

  /** `fields` are the columns that the test reads and that exist, in the order of the loop's vectors. */
  constructor(test: Expression, fields: readonly Field[]) {
    this.fields = fields;
    const verdict = this.verdict(test, true);
    this.source = `${this.constants.map((_, i) => `const constant${i} = constants[${i}];`).join('')}
      ${this.functions.join('\n')}
      return function (rows, vectors, verdicts, keep) {
        ${fields.map((_, c) => bindVector(c, `vectors[${c}]`)).join('\n')}
        ${this.remembered.map((_, i) => `const verdicts${i} = verdicts[${i}];`).join('')}
        let passed = 0;
        for (let i = 0, length = rows.length; i < length; i++) {
          const row = rows[i]${fields.map((_, c) => `, code${c} = codes${c}[row + offset${c}]`).join('')};
          let verdict;
          verdict = ${verdict};
          rows[passed] = row;
          passed += verdict & ${TRUTHY};
          if (verdict === ${THROWS}) keep(row);
        }
        return passed;
      };`;
  }

  /** Source that gives TRUTHY, FALSY or THROWS. */
  private verdict(test: Expression, mayRemember: boolean): string {
    const columns = columnsIn(test)
      .map((name) => this.indexOf(name))
      .filter((c) => c >= 0);
    if (mayRemember && columns.length === 1) {
      const table = `verdicts${this.remembered.push(columns[0]) - 1}`;
      const [entry, fresh] = [`${table}[code${columns[0]}]`, this.verdict(test, false)];
      return `(${table} === undefined ? ${fresh} : ${entry} || (${entry} = ${fresh}))`;
    }
    const of = (part: Expression): string => this.verdict(part, mayRemember);
    const branch = (condition: Expression, yes: string | number, no: string | number): string =>
      `((verdict = ${of(condition)}) === ${TRUTHY} ? ${yes} : verdict === ${FALSY} ? ${no} : ${THROWS})`;
    if (test.kind === 'unknown') return String(THROWS);
    if (test.kind === 'binary' && test.operator === '&&') return branch(test.left, of(test.right), FALSY);
    if (test.kind === 'binary' && test.operator === '||') return branch(test.left, TRUTHY, of(test.right));
    if (test.kind === 'unary' && test.operator === '!') return branch(test.operand, FALSY, TRUTHY);
    if (test.kind === 'conditional') return branch(test.test, of(test.yes), of(test.no));
    const name = `test${this.functions.length}`;
    this.temporaries = 0;
    const value = this.value(test, true);
    const variables = [
      ...columns.map((c) => `date${c}`),
      ...Array.from({ length: this.temporaries }, (_, t) => `t${t}`),
    ];
    // Where JavaScript would throw in a way that can be foreseen, `stopped` is set instead, which costs far less.
    this.functions.push(`function ${name}(${columns.map((c) => `x${c}`).join()}) {
      let ${['stopped = false', ...variables].join()};
      try { const value = ${value}; return stopped ? ${THROWS} : value ? ${TRUTHY} : ${FALSY}; } catch { return ${THROWS}; }
    }`);
    const argument = (c: number): string =>
      `${this.fields[c].hasNullCode ? `code${c} === nullCode${c} ? null : ` : ''}values${c}[code${c}]`;
    return `${name}(${columns.map(argument).join()})`;
  }

  /** `isWhole` is true only for the expression that is tested for truth itself. */
  private value(expression: Expression, isWhole = false): string {
    const stop = 'void (stopped = true)';
    switch (expression.kind) {
      case 'constant':
        return this.constant(valueOfConstant(expression));
      case 'column': {
        const c = this.indexOf(expression.name);
        if (c < 0) return '(void 0)';
        if (!this.fields[c].isTime) return `x${c}`;
        // A row has one Date, which is equal to itself.
        return isWhole ? `x${c} !== null` : `(x${c} === null ? null : (date${c} ??= new Date(x${c})))`;
      }
      case 'member': {
        const t = `t${this.temporaries++}`;
        return `((${t} = ${this.value(expression.object)}) == null ? ${stop} : ${t}[${this.constant(expression.name)}])`;
      }
      case 'unary': {
        const operator = oneOf(UNARY_OPERATORS, expression.operator);
        const { operand } = expression;
        return `(${operator} ${operator === '-' || operator === '+' ? this.number(operand) : this.value(operand)})`;
      }
      case 'binary': {
        const operator = oneOf(BINARY_OPERATORS, expression.operator);
        const sides = [expression.left, expression.right];
        const isNullTest = EQUALITIES.includes(operator) && sides.some(isNullish);
        const takesNumbers = isNullTest || NUMERIC_OPERATORS.includes(operator);
        return `(${sides.map((side) => (takesNumbers ? this.number(side) : this.value(side))).join(` ${operator} `)})`;
      }
      case 'conditional':
        return `(${this.value(expression.test)} ? ${this.value(expression.yes)} : ${this.value(expression.no)})`;
      case 'call': {
        const method = oneOf([...PURE_METHODS], expression.method);
        const { object, args } = expression;
        const t = `t${this.temporaries++}`;
        if ((method === 'getTime' || method === 'valueOf') && args.length === 0 && this.isTime(object))
          return `(${this.number(object)} ?? ${stop})`;
        const target = this.value(object);
        const call = `${t}.${method}(${args.map((argument) => this.value(argument)).join()})`;
        return `(typeof (${t} = ${target})?.${method} === 'function' ? ${call} : ${stop})`;
      }
      case 'oneOf':
        return `${this.constant(new Set(expression.values.map(valueOfConstant)))}.has(${this.value(expression.operand)})`;
      case 'matches':
        return `${this.constant(new RegExp(expression.source, expression.flags))}.test(${this.value(expression.operand)})`;
      case 'unknown':
        return `(${stop})`;
    }
  }

  /** The value, but with a Date as its milliseconds. */
  private number(expression: Expression): string {
    if (!this.isTime(expression)) return this.value(expression);
    if (expression.kind === 'column') return `x${this.indexOf(expression.name)}`;
    return this.constant(Number(expression.kind === 'constant' && valueOfConstant(expression)));
  }

  private isTime(expression: Expression): boolean {
    if (expression.kind === 'constant') return expression.type === 'date';
    return expression.kind === 'column' && this.fields[this.indexOf(expression.name)]?.isTime === true;
  }

  private constant(value: unknown): string {
    return `constant${this.constants.push(value) - 1}`;
  }

  private indexOf(name: string): number {
    return this.fields.findIndex((field) => field.name === name);
  }
}

function isNullish(expression: Expression): boolean {
  return expression.kind === 'constant' && (expression.type === 'null' || expression.type === 'undefined');
}

function oneOf(allowed: readonly string[], word: string): string {
  if (!allowed.includes(word)) throw new TypeError(`A filter cannot use ${word}.`);
  return word;
}
