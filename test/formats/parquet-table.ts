// The table that parquet_fixtures.py writes, and random tests and projections of it.
import fc from 'fast-check';
import { BINARY_OPERATORS, constantOf, PURE_METHODS, UNARY_OPERATORS } from '../../core/table/expression.js';
import type { ConstantValue, Expression } from '../../core/table/expression.js';
import { fieldOf, itemsOf, type Projection } from '../../core/table/projection.js';

const WORDS = ['', '10', '9', 'apple', 'apricot', 'b', 'é', '\uff5e', '\u{1f600}'];
const FLOATS = [0, -0, NaN, 1.5, -2.25, Infinity];

export const TABLE = Array.from({ length: 240 }, (_, i) => {
  const orNull = <T>(every: number, value: T) => (i % every === 1 ? null : value);
  const item = (n: number) => ({ sku: WORDS[n % 9], count: n % 4 === 0 ? null : n });
  return {
    id: i,
    big: orNull(7, (i - 120) * 70_000_000_000_001),
    small: orNull(5, Math.floor(i / 30) - 3),
    u32: (239 - i) * 17_000_000,
    real: orNull(11, i < 80 ? FLOATS[i % 6] : i % 50 ? 7.5 : NaN),
    single: i / 4,
    price: orNull(9, Number(`${i * 7 - 500}e-2`)),
    wide: Number(`${i * 1_000_003 - 100_000_000}e-3`),
    day: orNull(13, new Date((Math.floor(i / 4) - 20) * 86_400_000)),
    time: new Date((i - 100) * 21_600_000 - (i % 3 === 0 ? 1 : 0)),
    word: orNull(6, WORDS[Math.floor(i / 30) + (i % 2)]),
    text: orNull(17, `row number ${String(i).padStart(3, '0')}`),
    flag: orNull(8, i > 100 && i % 3 > 0),
    bytes: orNull(10, Buffer.of(i % 3, 200)),
    late: i < 160 ? null : 5,
    point: orNull(12, { x: i % 5 || null, inner: i % 3 ? { y: i / 2, z: WORDS[i % 9] } : null }),
    items: orNull(
      14,
      Array.from({ length: i % 5 }, (_, j) => (j === 2 ? null : item(i + j))),
    ),
    tags: orNull(15, Object.fromEntries(Array.from({ length: i % 3 }, (_, j) => [`k${j}`, i]))),
  };
});

export const column = (name: string): Expression => ({ kind: 'column', name });
export const binary = (
  left: Expression,
  operator: (typeof BINARY_OPERATORS)[number],
  right: Expression,
): Expression => ({
  kind: 'binary',
  operator,
  left,
  right,
});
export const call = (object: Expression, method: string, ...args: Expression[]): Expression => ({
  kind: 'call',
  object,
  method,
  args,
});

const NAMES = [...Object.keys(TABLE[0]), 'missing'];
const MEMBERS = ['length', '0', '1', 'x', 'inner', 'y', 'z', 'sku', 'count', 'k0'];
const ODD = [null, undefined, NaN, 0, -0, 1, 5n, 0n, '', '5', 'ap', '\uffff', '1970-01-02', true, false, new Date(NaN)];

/** Mostly one of the column's own values, and often one at the edge of a row group. */
function constantFor(name: string): fc.Arbitrary<ConstantValue> {
  const own = fc.oneof(fc.nat(239), fc.constantFrom(0, 79, 80, 99, 100, 159, 160, 239)).map((i) => TABLE[i][name]);
  const scalar = own.map((value) => (typeof value === 'object' && !(value instanceof Date) ? null : value));
  return fc.oneof(scalar, scalar, scalar, scalar.map(Number), fc.constantFrom(...ODD));
}

function testOf(name: string): fc.Arbitrary<Expression> {
  const subject = column(name);
  const constant = constantFor(name).map(constantOf);
  const side = fc.constantFrom(
    subject,
    subject,
    subject,
    subject,
    call(subject, 'getTime'),
    call(subject, 'getUTCFullYear'),
  );
  const operator = fc.constantFrom('<', '<=', '>', '>=', '===', '!==', '==', '!=');
  const comparison = fc
    .tuple(side, operator, constant, fc.boolean())
    .map(([a, sign, b, flips]) => (flips ? binary(b, sign, a) : binary(a, sign, b)));
  const values = fc.array(constant, { maxLength: 3 }).map((all) => all.filter(({ type }) => type !== 'date'));
  return fc.oneof(
    { weight: 6, arbitrary: comparison },
    values.map((values): Expression => ({ kind: 'oneOf', operand: subject, values })),
    constant.map((prefix) => binary(subject, '&&', call(subject, 'startsWith', prefix))),
  );
}

const name = fc.constantFrom(...NAMES);
const kind = <K extends string>(value: K) => fc.constant(value);

export const tests: fc.Arbitrary<Expression> = fc.letrec<{ test: Expression; value: Expression }>((tie) => {
  const [test, value] = [tie('test'), tie('value')];
  const simple = name.chain(testOf);
  return {
    test: fc.oneof(
      { maxDepth: 3 },
      { weight: 6, arbitrary: simple },
      {
        weight: 4,
        arbitrary: fc.tuple(test, fc.constantFrom('&&', '&&', '||'), test).map((parts) => binary(...parts)),
      },
      fc.record({ kind: kind('unary'), operator: kind('!'), operand: test }),
      fc.record({ kind: kind('conditional'), test, yes: test, no: test }),
      { weight: 4, arbitrary: value },
    ),
    value: fc.oneof(
      { maxDepth: 3 },
      { weight: 5, arbitrary: name.map(column) },
      { weight: 2, arbitrary: name.chain(constantFor).map(constantOf) },
      {
        weight: 5,
        arbitrary: fc.tuple(value, fc.constantFrom(...BINARY_OPERATORS), value).map((parts) => binary(...parts)),
      },
      fc.tuple(name.map(column), fc.constantFrom(...BINARY_OPERATORS)).map(([same, sign]) => binary(same, sign, same)),
      fc.record({ kind: kind('unary'), operator: fc.constantFrom(...UNARY_OPERATORS), operand: value }),
      fc.record({ kind: kind('conditional'), test: simple, yes: value, no: value }),
      fc.record({
        kind: kind('member'),
        object: fc.oneof(value, fc.constantFrom('point', 'items', 'tags').map(column)),
        name: fc.constantFrom(...MEMBERS),
      }),
      fc.record({
        kind: kind('call'),
        object: fc.oneof(value, fc.constantFrom('word', 'day', 'time').map(column)),
        method: fc.constantFrom(...PURE_METHODS),
        args: fc.array(value, { maxLength: 1 }),
      }),
      fc.record({ kind: kind('matches'), operand: value, source: fc.constantFrom('^A', '1$', 'l'), flags: kind('i') }),
      fc.record({ kind: kind('unknown') }),
    ),
  };
}).test;

function partsOf(names: string[], depth: number): fc.Arbitrary<Projection> {
  const inner = depth === 0 ? kind('all') : fc.oneof(kind('all'), partsOf(MEMBERS, depth - 1));
  return fc
    .uniqueArray(fc.tuple(fc.constantFrom(...names), inner), { selector: ([field]) => field, maxLength: 6 })
    .map((fields) => ({ fields: fields.sort(([a], [b]) => (a < b ? -1 : 1)) }));
}

export const projections: fc.Arbitrary<Projection> = fc.oneof(kind('all'), { weight: 5, arbitrary: partsOf(NAMES, 2) });

/** What a job with this projection can see of a value. Fields become pairs, so that their order counts. */
export function observed(value: unknown, projection: Projection): unknown {
  if (Array.isArray(value)) return value.map((item) => observed(item, itemsOf(projection)));
  if (!value || Object.getPrototypeOf(value) !== Object.prototype) return value;
  const fields = Object.entries(value).filter(([field]) => fieldOf(projection, field) !== undefined);
  return fields.map(([field, inner]) => [field, observed(inner, fieldOf(projection, field)!)]);
}
