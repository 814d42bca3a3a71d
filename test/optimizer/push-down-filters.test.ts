import { describe, expect, it } from 'vitest';
import { isFrom, revenueOf } from './imported-functions.js';
import { queriesOfOrders, type Orders } from './orders.js';

const run = queriesOfOrders();
const ids = (orders: Orders) => orders.map((order) => order.id).collect();
const since = new Date('2024-01-05');
const STATUS = 'status';
const settled = new Set(['paid', 'void']);
const limits = { price: { least: 3 } };
const rules = {
  isOpen: (order) => order.status === 'open',
  isBig(order) {
    return order.quantity > this.least;
  },
  least: 2,
};
const atLeast = (name: string, least: number) => (row) => row[name] >= least;
const between = (x: number, low: number, high = Infinity) => x >= low && x < high;

describe('the scan is given', () => {
  it.each<[string, (order) => unknown, string]>([
    [
      'comparisons with captured values',
      (order) => order.placed >= since && order.price > limits.price.least,
      'placed >= 2024-01-05 && price > 3',
    ],
    ['an imported function', (order) => revenueOf(order) > 5, '(price * quantity) > 5'],
    ['a function in an object', (order) => rules.isOpen(order), "status === 'open'"],
    ['a method that uses its object', (order) => rules.isBig(order), 'quantity > 2'],
    ['a curried function', atLeast('quantity', 2), 'quantity >= 2'],
    ['a default argument', (order) => between(order.id, 3), 'id >= 3 && id < Infinity'],
    ['a name in a constant', (order) => order[STATUS] !== 'void', "status !== 'void'"],
    [
      'destructuring',
      (order) => {
        const { id, quantity } = order;
        return id > quantity;
      },
      'id > quantity',
    ],
    [
      'an early return',
      (order) => {
        if (order.id < 4) return false;
        return order.quantity === 1;
      },
      '!(id < 4) && quantity === 1',
    ],
    ['times', (order) => order.placed.getTime() < since.getTime(), `placed.getTime() < ${since.getTime()}`],
    ['a Set', (order) => settled.has(order.status), "['paid', 'void'].includes(status)"],
    ['a pattern', (order) => /^p/.test(order.status), '/^p/.test(status)'],
    ['an optional chain', (order) => isFrom(order, 'NZ'), "(customer == null ? undefined : customer.country) === 'NZ'"],
    [
      'the part before what only the filter can run',
      (order) => order.id > 7 && order.lines.some((line) => line.count > 1),
      'id > 7 && <not pushed>',
    ],
  ])('%s', async (_, test, pushed) => {
    expect(await run((orders) => ids(orders.filter(test)))).toMatchObject({ pushed: [pushed], error: undefined });
  });

  it('filters that follow maps and keys', async () => {
    const { pushed } = await run((orders) =>
      orders
        .map((order) => ({ ...order, total: revenueOf(order) }))
        .filter(({ total }) => total > 3)
        .keyBy((order) => order.status)
        .filter(([status]) => status === 'paid')
        .count(),
    );
    expect(pushed).toEqual([expect.stringMatching(/\(price \* quantity\) > 3.* && status === 'paid'$/)]);
  });

  it('a filter for one reader only', async () => {
    const { pushed } = await run((orders) => ids(orders.filter((order) => order.id > 9).union(orders)));
    expect(pushed).toEqual(['id > 9', undefined]);
  });
});

describe('nothing is pushed', () => {
  const isLate = (order) => order.id > 7;

  it.each<[string, (orders: Orders) => Orders]>([
    ['past a sample', (orders) => orders.sample(false, 0.5, 1).filter(isLate)],
    ['into a cache', (orders) => orders.cache().filter(isLate)],
    [
      'past a counter',
      (orders) => {
        let n = 0;
        return orders.map((order) => ({ ...order, n: n++ })).filter(isLate);
      },
    ],
    [
      'past an accumulator',
      (orders) => {
        const seen = orders.context.accumulator();
        return orders.filter((order) => (seen.add(1), isLate(order)));
      },
    ],
    [
      'that compares a copy with itself',
      (orders) =>
        orders.filter((order) => {
          const copy = order.lines.slice();
          const same = copy;
          return copy === same;
        }),
    ],
    [
      'that reads a Date which a later step changes',
      (orders) => {
        const latest = new Date(since);
        return orders
          .map((order) => ({ ...order, limit: () => latest }))
          .filter(({ placed, limit }) => placed < limit())
          .map((order) => (order.limit().setUTCFullYear(2030), order));
      },
    ],
  ])('%s', async (_, query) => {
    expect(await run((orders) => ids(query(orders)))).toMatchObject({ pushed: [undefined], error: undefined });
  });
});

describe('a row that a filter drops still raises', () => {
  it('the error of an earlier step', async () => {
    const { error, pushed } = await run((orders) =>
      orders
        .map((order) => ({ id: order.id, name: order.customer.name }))
        .filter(({ id }) => id > 7)
        .count(),
    );
    expect([error, pushed]).toEqual([expect.stringContaining("reading 'name'"), [expect.stringContaining('id > 7')]]);
  });

  it('the error about a name that is not defined', async () => {
    const test = new Function('order', 'const unused = notDefined; return order.id > 100;') as never;
    expect((await run(async (orders) => orders.filter(test).count())).error).toContain('notDefined');
  });
});
