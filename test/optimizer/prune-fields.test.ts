import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { isFrom, revenueOf } from './imported-functions.js';
import { queriesOfOrders, type Orders } from './orders.js';

const run = queriesOfOrders();
const PRICE = 'price';
const COLUMNS = ['id', 'status'];
const money = {
  tax: 0.2,
  net: (order) => order.price,
  gross(order) {
    return this.net(order) * (1 + this.tax);
  },
};
const field = (name: string) => (row) => row[name];
const byId = (orders: Orders) => orders.keyBy((order) => order.id);

describe('the columns that are read', () => {
  it.each<[string, (order) => unknown, string]>([
    ['imported functions', (order) => (isFrom(order, 'NZ') ? revenueOf(order) : 0), 'customer.country price quantity'],
    ['methods of an object', (order) => money.gross(order), 'price'],
    ['a curried function', field('status'), 'status'],
    ['a curried function that is applied inside', (order) => field('status')(order), 'status'],
    ['a name in a constant', (order) => order[PRICE], 'price'],
    ['names in an array', (order) => COLUMNS.map((name) => order[name]), 'id status'],
    [
      'destructuring',
      (order) => {
        const { id, price = 0 } = order;
        return id + price;
      },
      'id price',
    ],
    ['a rest pattern', ({ id, ...rest }) => id + rest.price, 'id price'],
    ['a method of a Date', (order) => order.placed.getTime(), 'placed'],
    ['an optional chain', (order) => order.customer?.name.toUpperCase(), 'customer.name'],
    [
      'a list of structs',
      (order) => order.lines.filter((line) => line.count > 0).map(({ sku }) => sku),
      'lines[].count lines[].sku',
    ],
    ['a sum over a list', (order) => order.lines.reduce((sum, line) => sum + line.count, 0), 'lines[].count'],
    [
      'a loop',
      (order) => {
        let sum = 0;
        for (const line of order.lines) sum += line.parts[0].size;
        return sum;
      },
      'lines[].parts[0].size',
    ],
  ])('follow %s', async (_, f, columns) => {
    expect(await run((orders) => orders.map(f as never).collect())).toMatchObject({
      read: [columns],
      error: undefined,
    });
  });

  it('are none for a count', async () => {
    expect(await run((orders) => orders.count())).toMatchObject({ read: [''], answer: 12 });
  });

  it('are all of them if a row escapes, and the line is named', async () => {
    const lengthOf = (order) => {
      const id = order.id;
      return id + JSON.stringify(order).length;
    };
    const lines = readFileSync(import.meta.filename, 'utf8').split('\n');
    const line = 1 + lines.findIndex((text) => text.includes('return id + JSON'));
    const { read, blamed } = await run((orders) => orders.map(lengthOf).sum());
    expect([read, blamed]).toEqual([['all'], [`a whole row is used at prune-fields.test.ts:${line}`]]);
  });

  it('are all of them if the action takes rows', async () => {
    const { blamed } = await run((orders) => orders.collect());
    expect(blamed).toEqual([expect.stringMatching(/^collect at prune-fields.test.ts:\d+ takes whole rows$/)]);
  });
});

describe('a shuffle', () => {
  it('carries only what is used after a join', async () => {
    const { read, carried } = await run((orders) =>
      byId(orders)
        .join(orders.keyBy((order) => order.quantity))
        .map(([, [a, b]]) => a.status + b.customer?.name)
        .collect(),
    );
    expect([read.sort(), carried.sort()]).toEqual([
      ['customer.name quantity', 'id status'],
      ['customer.name', 'status'],
    ]);
  });

  it('carries what array methods use of a group', async () => {
    const { carried } = await run((orders) =>
      orders
        .groupBy((order) => order.status)
        .mapValues((group) =>
          group
            .sort((a, b) => b.price - a.price)
            .slice(0, 2)
            .map(({ id }) => id),
        )
        .collect(),
    );
    expect(carried).toEqual(['id price']);
  });

  it('reads only what is used of the latest row for each key', async () => {
    const { read } = await run((orders) =>
      orders
        .keyBy((order) => order.status)
        .reduceByKey((a, b) => (a.placed > b.placed ? a : b))
        .mapValues((order) => order.price)
        .collect(),
    );
    expect(read).toEqual(['placed price status']);
  });

  it('is made once for a join that is then sorted', async () => {
    const { read } = await run((orders) =>
      byId(orders)
        .join(byId(orders), 2)
        .values()
        .sortBy(([a]) => -a.price, true, 2)
        .map(([a, b]) => a.status + b.quantity)
        .collect(),
    );
    expect(read.sort()).toEqual(['id price status', 'id quantity']);
  });

  it('is reused by an action that needs no more, and widened for one that does', async () => {
    const { carried } = await run(async (orders) => {
      const placed = byId(orders).partitionBy(2).values();
      const answers: unknown[] = [];
      for (const f of [({ price, quantity }) => [price, quantity], field('price'), field('status'), revenueOf])
        answers.push(await placed.map(f).collect());
      return [answers, await placed.collect(), await placed.map(field('id')).collect()];
    });
    expect(carried).toEqual(['price quantity', 'price quantity status', 'all']);
  });

  it('is widened even after a broadcast that it used has been destroyed, which nothing else can then use', async () => {
    const { carried, answer } = await run(async (orders, sc) => {
      const wanted = sc.broadcast(new Set([1, 2]));
      const chosen = orders.filter((order) => wanted.value.has(order.id));
      const placed = byId(chosen).partitionBy(2).values();
      await placed.map(field('price')).collect();
      wanted.destroy();
      return [await placed.map(field('status')).collect(), await chosen.count().catch((error) => error.message)];
    });
    expect(carried).toEqual(['price', 'price status']);
    expect(answer).toEqual([['void', 'paid'], expect.stringContaining('has been destroyed')]);
  });

  it('gives real Dates to a later action, after one that only compared them', async () => {
    const { carried, answer } = await run(async (orders) => {
      const placed = byId(orders).partitionBy(1).values();
      const late = await placed.filter((order) => order.placed > Date.UTC(2024, 0, 10)).count();
      const days = await placed.map((order) => order.placed.getUTCDate()).take(2);
      return [late, days, await placed.map((order) => order.placed).first()];
    });
    expect(answer).toEqual([2, [1, 2], new Date('2024-01-01')]);
    expect(carried).toEqual(['placed', 'placed', 'placed']);
  });

  it.each<[string, (orders: Orders) => Orders]>([
    ['Math.random', (orders) => orders.filter(() => Math.random() < 2)],
    ['the clock', (orders) => orders.filter(() => Date.now() > 0)],
    [
      'an accumulator',
      (orders) => {
        const seen = orders.context.accumulator();
        return orders.map((order) => (seen.add(1), order));
      },
    ],
  ])('keeps every field after %s, so that it is never made again', async (_, step) => {
    const { carried, blamed } = await run(async (orders) => {
      const placed = byId(step(orders)).partitionBy(2).values();
      return [await placed.map(field('price')).sum(), await placed.map(field('quantity')).sum()];
    });
    expect([carried, blamed]).toEqual([['all'], [expect.stringContaining('may be random or have effects')]]);
  });
});

it('gives each row a Date of its own if the job changes it', async () => {
  const { answer } = await run(async (orders) => {
    const twice = orders.union(orders).coalesce(1);
    const read = await twice.map((order) => order.placed.getUTCDate()).sum();
    const moved = await twice
      .map(({ placed }) => (placed.setUTCDate(placed.getUTCDate() + 1), placed.getUTCDate()))
      .sum();
    return [read, moved, await twice.map((order) => order.placed.getUTCDate()).sum()];
  });
  expect(answer).toEqual([156, 180, 156]);
});

it('caches every field', async () => {
  const { read } = await run(async (orders) => [await orders.cache().map(revenueOf).sum(), await orders.collect()]);
  expect(read).toEqual(['all']);
});

describe('the answer is the same', () => {
  const shuffled = (rdd: Orders) => rdd.repartition(1);
  const valueNames = ['id'];

  it.each<[string, (orders: Orders) => Orders]>([
    [
      'when a pair is reversed after its shuffle',
      (orders) =>
        byId(orders)
          .partitionBy(1)
          .map((pair) => (pair.reverse(), (pair[0] as never)['status'])),
    ],
    [
      'when every inner list is reversed, and one is read',
      (orders) =>
        shuffled(orders).map(
          ({ lines }) => (lines.forEach((line) => void line.parts.reverse()), lines[0].parts[0].size),
        ),
    ],
    [
      'when one inner list is reversed, and all are read',
      (orders) =>
        shuffled(orders).map(({ lines }) => (lines[0].parts.reverse(), lines.map((line) => line.parts[0].size))),
    ],
    [
      'when a captured array is changed through valueOf',
      (orders) =>
        orders.map(
          (order) => ((valueNames.valueOf() as string[]).push('price'), valueNames.map((name) => order[name]).at(-1)),
        ),
    ],
    [
      'when a parameter is changed through arguments',
      (orders) =>
        orders.map(
          new Function('row', `return (function (name) { arguments[0] = 'price'; return row[name]; })('id');`) as never,
        ),
    ],
    [
      'when a method of a list is replaced',
      (orders) =>
        orders.map(({ lines }) => {
          lines.some = function () {
            return this[0].sku;
          };
          return lines.some(() => true);
        }),
    ],
  ])('%s', async (_, query) => {
    expect((await run((orders) => query(orders).collect())).error).toBeUndefined();
  });

  it.each<[string, (orders: Orders) => Orders, string]>([
    ['a list that is no pair', (orders) => orders.map((order) => order.lines).keys(), 'pairs'],
    [
      'a shuffled array that is no pair',
      (orders) => shuffled(orders.map((order) => [order.customer, order.id, 1])).keys(),
      'pairs',
    ],
    [
      'a function that was put in a row',
      (orders) => shuffled(orders.map((order) => (Object.assign(order, { f: Math.abs }), order))),
      'record.f',
    ],
    ['a row that holds itself', (orders) => shuffled(orders.map((order) => ((order.self = order), order))), 'itself'],
    [
      'a Date that was given a property',
      (orders) => shuffled(orders.map((order) => ((order.placed.note = 1), order))),
      'would lose',
    ],
  ])('and so is the error about %s', async (_, query, words) => {
    expect(
      (
        await run((orders) =>
          query(orders)
            .map((record) => record?.id)
            .collect(),
        )
      ).error,
    ).toContain(words);
  });
});

describe('planning', () => {
  it('prunes through a very long lineage', async () => {
    const { read } = await run((orders) => {
      const isKept = (order) => order.quantity > 0;
      for (let i = 0; i < 1500; i++) orders = orders.filter(isKept);
      return orders.map(field('price')).sum();
    });
    expect(read).toEqual(['price quantity']);
  });

  it('prunes through unions of unions', async () => {
    const { read } = await run((orders) => {
      let all = orders;
      for (let i = 0; i < 200; i++) all = all.union(orders);
      return all
        .filter((order) => order.quantity > 0)
        .map(field('price'))
        .coalesce(1)
        .sum();
    });
    expect(read).toEqual(['price quantity']);
  });

  it('gives up on steps that multiply the fields that may be read', async () => {
    const { error } = await run((orders) => {
      const choose = (x) => x.a ?? x.b ?? x.c ?? x.d ?? x.e ?? x;
      for (let i = 0; i < 14; i++) orders = orders.map(choose);
      return orders.map(field('price')).sum();
    });
    expect(error).toBeUndefined();
  });
});
