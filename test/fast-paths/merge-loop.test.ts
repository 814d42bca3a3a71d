import fc from 'fast-check';
import { expect, it } from 'vitest';
import { mergeLoop } from '../../functions/operators/merge-loop.js';
import { privateParts } from '../../functions/operators/literal-reducer.js';

const MERGES: Record<string, (a: unknown[], b: unknown[]) => unknown> = {
  'makes a new tuple': (a, b) => a.map((item, i) => (typeof item === 'number' ? item + Number(b[i] ?? 1) : 0)),
  'returns its second argument': (_, b) => b,
  'changes the length': (a, b) => [...a, ...b].slice(-9),
  'keeps its first argument inside': (a, b) => (b.length === 2 ? [a, 0] : b),
  'adds a field': (a, b) => Object.assign([a.length, b.length], { first: a[0] }),
};

const item = fc.oneof(
  { weight: 9, arbitrary: fc.constantFrom(0, -0, 1, 2.5, NaN) },
  { weight: 1, arbitrary: fc.constant('x') },
);

it.each(Object.entries(MERGES))('folds as a plain loop does when the merge %s, and changes no value', (_, merge) => {
  const pool = fc.array(fc.array(item, { minLength: 1, maxLength: 3 }), { minLength: 3, maxLength: 3 });
  const property = fc.property(pool, fc.array(fc.tuple(fc.nat(3), fc.nat(2)), { size: 'large' }), (shared, rows) => {
    const before = structuredClone(shared);
    const keys = [...new Set(rows.map(([key]) => key))];
    const numbers = Int32Array.from(rows, ([key]) => keys.indexOf(key));
    const values = rows.map(([, choice]) => shared[choice]);
    const expected = keys.map((_, at) =>
      values.filter((_, row) => numbers[row] === at).reduce((a, b) => merge(a, b) as never),
    );

    const combiners: unknown[] = [];
    mergeLoop({ create: (value) => value, merge })(combiners, numbers, values, 0, values.length);
    expect(combiners).toStrictEqual(expected);
    expect(shared).toEqual(before);
  });
  fc.assert(property, { seed: 7, numRuns: 100 });
});

/** Reducers as text, with the number of parts that the fast path may assume. `see` is user code that keeps what it is given. */
const REDUCERS: [string, number | undefined][] = [
  ['(a, b) => [a[0] + b[0], a[1] + b[1]]', 2],
  ['(a,b)=>[Math.max(a[0],b[0]),a[1]+1,[a[1],b],]', 3],
  ['([sum, n], [x]) => [sum + x, n + 1]', 2],
  ['function add(a, b) {\n  return [a[0] + see(b)[0], a[1]];\n}', 2],
  ['(a, b) => { return [a[0] += 0, b[1]] }', 2],
  ['(a, b) => (memo(a) >= memo(b) ? a : b)', undefined],
  ['(a, b) => see([a[0] + b[0], 0])', undefined],
  ['(a, b) => [memo(a) + b[0], 0]', undefined],
  ['(a, b) => [see(a)[0] + b[0], 0]', undefined],
  ['(a, b) => [a[0] + b[0], see(() => a[0]) && 0]', undefined],
  ['function (a, b) { return [see(arguments[0])[0] + b[0], 0]; }', undefined],
  ['(a, b) => [b, see([a[0] + b[0], 0])][1]', undefined],
  ['(a, b) => [a[0]] && [b][0]', undefined],
  ['(a, b) => [a[0] + b[0], ...b.slice(b[0] % 2)]', undefined],
  ['(a, b) => [a[0] + b[0], , 1]', undefined],
  ['(a, b) => [a[0] + b[0], eval("see(a)")[1]]', undefined],
  ['(a, b, c = see(a)) => [a[0] + b[0], 0]', undefined],
  ['(a, b) => [a[0] + b[0], see, typeof a[1] === typeof see ? (a[1])(0) : 0]', undefined],
  ['(a, b) => [a[0] + b[0], a[2] = 1]', undefined],
  ['(a, b) => ({ sum: a.sum + b.sum, n: a.n + 1 })', 2],
  ['(a,b)=>({\n  n: a.n+1,\n  sum: Math.max(a.sum, b.sum),\n  b,\n})', 3],
  ['({ sum, n: count }, b) => { return { sum: sum + b.sum, n: count + 1 }; }', 2],
  ['(a, b) => ({ sum: a.sum + b.sum, a })', undefined],
  ['(a, b) => ({ sum: memo(a) + b.sum })', undefined],
  ['(a, b) => ({ sum: a.sum + b.sum, n: a.more = 1 })', undefined],
  ['(a, b) => ({ sum: a.sum + b.sum, n: delete a.sum })', undefined],
  ['(a, b) => ({ sum: a.sum + b.sum, [b.sum]: 1 })', undefined],
  ['(a, b) => ({ sum: a.sum + b.sum, __proto__: b })', undefined],
  ['(a, b) => ({ ...b, sum: a.sum + b.sum })', undefined],
  ['(a, b) => ({ sum: b.sum, see, n: typeof a.see === typeof see ? a.see(0) : 0 })', undefined],
  ['(a, b) => { sum: b.sum }', undefined],
];

it.each(REDUCERS)('hides the fast path from %s', (text, length) => {
  expect(privateParts(text)?.length).toBe(length);
  const observe = (rows: number[][], fold: typeof mergeLoop) => {
    const seen: unknown[] = [];
    const memos = new Map<number[], number>();
    const see = (value: unknown) => (seen.push(value), value);
    const memo = (tuple: number[]) => memos.get(tuple) ?? memos.set(tuple, tuple[0] ?? 0).get(tuple);
    const merge = new Function('see', 'memo', `return ${text}`)(see, memo);
    const keys = [...new Set(rows.map(([key]) => key))];
    const numbers = rows.map(([key]) => keys.indexOf(key));
    const values = rows.map(([, value]) => (/\bsum\b.*\}/s.test(text) ? { sum: value, n: 1 } : [value, 1]));
    const combiners: unknown[] = [];
    const loop = fold({ create: (value) => value, merge });
    for (let start = 0; start < rows.length; start += 5) {
      loop(combiners, Int32Array.from(numbers.slice(start)), values, start, Math.min(5, rows.length - start));
    }
    const kept = seen.map((value) => (typeof value === 'function' ? value() : value));
    const identities = [...combiners, ...kept].map((value) => values.indexOf(value));
    return JSON.stringify({ combiners, kept, identities, values, memos: [...memos] });
  };
  const plainLoop: typeof mergeLoop =
    ({ merge }) =>
    (combiners, numbers, values, start, count) => {
      for (let i = 0; i < count; i++) {
        const [at, value] = [numbers[i], values[start + i] as never];
        combiners[at] = at < combiners.length ? merge(combiners[at] as never, value) : value;
      }
    };
  const property = fc.property(fc.array(fc.tuple(fc.nat(9), fc.nat(9)), { maxLength: 60, size: 'max' }), (rows) => {
    expect(observe(rows, mergeLoop)).toBe(observe(rows, plainLoop));
  });
  fc.assert(property, { seed: 7, numRuns: 50 });
});
