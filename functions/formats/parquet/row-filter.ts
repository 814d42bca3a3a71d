import { generate } from '../../../core/generate.js';
import { Lru } from '../../../core/lru.js';
import { columnsIn } from '../../../core/table/evaluate.js';
import type { Expression } from '../../../core/table/expression.js';
import type { Field } from '../../pipeline/column-batch.js';
import { readAll, type ColumnReader, type ColumnVector } from './column.js';
import { TestSource, type TestLoop } from './test-source.js';

/** One operand of the `&&`s at the top of a test. Its columns are decoded only for rows that pass those before it. */
export interface Condition {
  readonly columns: readonly string[];
  readonly loop: TestLoop;
  readonly remembered: readonly number[];
}

/** So that a later task finds loops that V8 has already optimised. */
const compiled = new Lru<string, Condition>(128);

/** `fields` are the columns that the test can see. */
export function conditionsOf(where: Expression, fields: readonly Field[]): Condition[] {
  return testsIn(where).map((test) => {
    const names = columnsIn(test);
    const read = fields.filter(({ name }) => names.includes(name));
    const key = JSON.stringify([test, read.map(({ name, isTime, hasNullCode }) => [name, isTime, hasNullCode])]);
    return compiled.obtain(key, () => {
      const { source, constants, remembered } = new TestSource(test, read);
      const loop = generate<(constants: unknown[]) => TestLoop>(['constants'], source)(constants);
      return { columns: read.map(({ name }) => name), loop, remembered };
    });
  });
}

/** The operands that can drop a row, in order. Neighbours that read the same one column are kept together. */
export function testsIn(where: Expression): Expression[] {
  const tests: Expression[] = [];
  for (const test of conjunctsOf(where)) {
    if (test.kind === 'unknown') break;
    const left = tests.at(-1);
    const both: Expression | undefined = left && { kind: 'binary', operator: '&&', left, right: test };
    if (both && columnsIn(both).length <= 1) tests[tests.length - 1] = both;
    else tests.push(test);
  }
  return tests;
}

function conjunctsOf(test: Expression): Expression[] {
  return test.kind === 'binary' && test.operator === '&&' ? [test.left, test.right].flatMap(conjunctsOf) : [test];
}

/** Applies the conditions to the rows of one row group. */
export class RowFilter {
  private readonly conditions: readonly Condition[];
  /** Those of each condition. */
  private readonly readers: readonly ColumnReader[][];
  /** For each remembered part of each condition, its verdict on each entry of a dictionary, or 0 if it has none yet. */
  private readonly verdicts: { of: object; table: Uint8Array }[][];

  constructor(conditions: readonly Condition[], readers: ReadonlyMap<string, ColumnReader>) {
    this.conditions = conditions;
    this.readers = conditions.map(({ columns }) => columns.map((name) => readers.get(name)!));
    this.verdicts = conditions.map(() => []);
  }

  /** The rows that are kept, at the front of the same array. Every column of the test must be able to read them. */
  apply(rows: Int32Array, base: number): Int32Array {
    const thrown: number[] = [];
    const keep = (row: number): number => thrown.push(row);
    let left = rows;
    for (let i = 0; i < this.conditions.length && left.length > 0; i++) {
      const { loop, remembered } = this.conditions[i];
      const vectors = readAll(this.readers[i], left, base);
      const verdicts: (Uint8Array | undefined)[] = [];
      for (const c of remembered) verdicts.push(this.tableFor(i, verdicts.length, vectors[c]));
      left = rows.subarray(0, loop(left, vectors, verdicts, keep));
    }
    if (thrown.length === 0) return left;
    rows.set(thrown, left.length);
    return rows.subarray(0, left.length + thrown.length).sort();
  }

  private tableFor(condition: number, part: number, { dictionary }: ColumnVector): Uint8Array | undefined {
    if (dictionary === undefined) return undefined;
    const tables = this.verdicts[condition];
    if (tables[part]?.of !== dictionary) tables[part] = { of: dictionary, table: new Uint8Array(dictionary.count + 1) };
    return tables[part].table;
  }
}
