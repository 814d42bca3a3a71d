import fc from 'fast-check';
import { expect, it } from 'vitest';
import { keysEqual } from '../../core/keys/equal.js';
import { KEY_BATCH, KeyIndex } from '../../core/keys/key-index.js';

/** Keys that are nearly alike, at the edges of each way of packing them. */
const edges = [
  0,
  -0,
  1,
  1.5,
  NaN,
  2 ** 23 - 1,
  2 ** 23,
  -(2 ** 23),
  -(2 ** 23) - 1,
  2 ** 24,
  2 ** 31,
  -(2 ** 31),
  Infinity,
];
const text = fc.tuple(
  fc.constantFrom(0, 2, 3, 10, 11, 22, 26, 27),
  fc.string({ unit: fc.constantFrom(...'a\0ÿĀš'), maxLength: 2 }),
);
const { key } = fc.letrec((tie) => ({
  key: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom<unknown>(...edges, null, undefined, true, 1n, { a: 1 }),
    text.map(([padding, end]) => 'a'.repeat(padding) + end),
    fc.array(tie('key'), { maxLength: 3 }),
    fc.array(fc.nat(1), { minLength: 5, maxLength: 8 }),
  ),
}));

function numberAll(index: KeyIndex, keys: unknown[], adds: boolean): number[] {
  const numbers = new Int32Array(keys.length);
  for (let start = 0; start < keys.length; start += KEY_BATCH) {
    index.numberAll(keys, start, Math.min(KEY_BATCH, keys.length - start), adds, numbers.subarray(start));
  }
  return [...numbers];
}

it('numbers keys of changing shapes as a search by keysEqual would, one at a time or in batches', () => {
  const property = fc.property(fc.array(key, { maxLength: 400, size: 'max' }), fc.array(key), (keys, others) => {
    const distinct = keys.filter((a, i) => keys.findIndex((b) => keysEqual(a, b)) === i);
    const search = (wanted: unknown) => distinct.findIndex((candidate) => keysEqual(candidate, wanted));
    const [single, batched] = [new KeyIndex(), new KeyIndex()];
    expect(keys.map((item) => single.intern(item))).toEqual(keys.map(search));
    expect(numberAll(batched, keys, true)).toEqual(keys.map(search));
    expect(numberAll(batched, structuredClone(others), false)).toEqual(others.map(search));
    expect(batched.keys).toEqual(distinct);
  });
  fc.assert(property, { seed: 7, numRuns: 100 });
});

it('holds through growth and prefetching', () => {
  const shapes = (n: number) => [n, `k${n}`, [`store-${n}`, n], `a key that is too long to be packed ${n}`];
  const keys = () => Array.from({ length: 20_000 }, (_, n) => shapes(n)).flat();
  const index = new KeyIndex();
  const inOrder = keys().map((_, i) => i);
  expect(numberAll(index, keys(), true)).toEqual(inOrder);
  expect(numberAll(index, [...keys(), ...shapes(-1)], false)).toEqual([...inOrder, -1, -1, -1, -1]);
});

/** Numbers batch after batch, and checks each against a search by `keysEqual`. */
function expectNumbersBySearch(batches: [keys: unknown[], adds: boolean][]): void {
  const index = new KeyIndex();
  const distinct: unknown[] = [];
  for (const [keys, adds] of batches) {
    const expected = keys.map((key) => {
      const at = distinct.findIndex((candidate) => keysEqual(candidate, key));
      return at < 0 && adds ? distinct.push(key) - 1 : at;
    });
    expect(numberAll(index, keys, adds)).toEqual(expected);
  }
  expect(index.keys).toEqual(distinct);
}

it('numbers integers that ascend, whenever and however they stop doing so', () => {
  const stray = fc.constantFrom<unknown>(-0, 7, -(2 ** 31), 2 ** 31 - 1, 2.5, 'a');
  const steps = fc.array(fc.constantFrom(0, 0, 1, 1, 2, 30), { maxLength: 300, size: 'max' });
  const batch = fc.tuple(steps, fc.boolean(), fc.option(stray, { freq: 2 }), fc.nat(3));
  const property = fc.property(fc.constantFrom(-(2 ** 31), -50, 0), fc.array(batch), (first, plan) => {
    let greatest = first;
    const batches = plan.map(([gaps, adds, other, chance]): [unknown[], boolean] => {
      let key = adds ? greatest : Math.floor((first + greatest) / 2) - 2;
      const keys: unknown[] = gaps.map((gap) => (key += gap));
      if (adds) greatest = key;
      return [other !== null && chance === 0 ? [...keys, other] : keys, adds];
    });
    expectNumbersBySearch(batches);
  });
  fc.assert(property, { seed: 7, numRuns: 100 });
});

it.each<[string, (a: unknown, b: unknown) => unknown]>([
  ['tuples', (a, b) => [a, b]],
  ['objects', (a, b) => ({ a, in: [b] })],
])('numbers a few recurring %s, among keys that resemble them', (_, make) => {
  // The cache's hash cannot tell the first two apart.
  const texts = ['axbxc', 'aybyc', '', 'a'];
  const leaf = fc.constantFrom<unknown>(...texts, 0, -0, 1, 1.5, NaN, true, false, null, undefined, 1n, [1], { a: 1 });
  const date = fc.constantFrom(0, -1, 1, 2 ** 32, -(2 ** 32), 8.64e15, -8.64e15, NaN).map((time) => new Date(time));
  const part = fc.oneof(leaf, date);
  const odd = fc
    .tuple(part, part)
    .chain(([a, b]) => fc.constantFrom(make(a, b), make(a, b), [a, b, a], { in: [b], a }));
  const property = fc.property(part, fc.array(odd, { maxLength: 200, size: 'max' }), (usual, later) => {
    const recurring = Array.from({ length: 1300 }, (_, i) => make(texts[i % 4], structuredClone(usual)));
    expectNumbersBySearch([recurring, later, structuredClone(later), recurring].map((keys) => [keys, true]));
  });
  fc.assert(property, { seed: 7, numRuns: 40 });
});
