import { expect, it } from 'vitest';
import { Context, RDD } from 'mayfly-rdd';
import { sharedContext } from '../contexts.js';

const sc = sharedContext();
const pairs = () => sc.range(4).map((n) => [n % 2, n]);
const TAKE_ANY_NUMBER = [
  'cogroup',
  'groupWith',
  'zipPartitions',
  'Context.union',
  'Context.stop',
  'Context.cancelAllJobs',
];

it('refuses too many arguments to any method', async () => {
  const accepted: string[] = [];
  for (const [prefix, prototype, instance] of [
    ['', RDD.prototype, pairs()],
    ['Context.', Context.prototype, sc],
  ]) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
      if (typeof value !== 'function' || name === 'constructor' || TAKE_ANY_NUMBER.includes(prefix + name)) continue;
      const error = await (async () => instance[name](1, 2, 3, 4, 5, 6))().catch((error) => error);
      if (!new RegExp(`^${name} at extra-arguments.test.ts:\\d+ takes .*, and got 6`).test(error?.message))
        accepted.push(name);
    }
  }
  expect(accepted).toEqual([]);
});

it("says what to write in place of PySpark's arguments", async () => {
  expect(() => pairs().groupByKey(2, (key) => key)).toThrow(/takes one argument, and got 2.*getPartition/);
  expect(() => pairs().repartitionAndSortWithinPartitions(1, undefined, false)).toThrow(/For descending order/);
  expect(() => pairs().groupByKeyAndSortValues((a, b) => a - b, 2)).toThrow(/the partitions go before it/);
  await expect(pairs().count((pair) => pair[0])).rejects.toThrow(/filter them first/);
});

it('allows trailing undefined, hints, and use as a callback', async () => {
  expect(await pairs().groupByKey(2, undefined).count(undefined)).toBe(2);
  expect(await sc.range(4).histogram([0, 2, 4], true)).toEqual([2, 2]);
  expect([1, 2].map(sc.broadcast.bind(sc)).map(({ value }) => value)).toEqual([1, 2]);
  expect(await Promise.all(['a', 'b'].map(pairs().lookup.bind(pairs())))).toEqual([[], []]);
});

it("starts an accumulable's tasks from a zero of its own, as Spark does", async () => {
  const add = (a: number, b: number) => a + b;
  const totals = [0, () => 0].map((zero) => sc.accumulable(10, { zero, add, merge: add }));
  await sc.range(0, 4, 1, 4).foreach(() => totals.forEach((total) => total.add(1)));
  expect(totals.map(({ value }) => value)).toEqual([14, 14]);
});
