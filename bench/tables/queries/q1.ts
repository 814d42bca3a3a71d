// TPC-H Q1: totals and means of the shipped items, by return flag and status.
import type { Context } from 'mayfly-rdd';
import { revenue, table } from './tables.js';

export default async function (sc: Context, [folder]: string[]): Promise<unknown[][]> {
  const cutoff = new Date('1998-09-02');
  const groups = await table(sc, folder, 'lineitem')
    .filter((l) => l.l_shipdate <= cutoff)
    .map((l) => [
      [l.l_returnflag, l.l_linestatus],
      {
        quantity: l.l_quantity,
        price: l.l_extendedprice,
        discounted: revenue(l),
        charge: revenue(l) * (1 + l.l_tax),
        discount: l.l_discount,
        count: 1,
      },
    ])
    .reduceByKey((a, b) => ({
      quantity: a.quantity + b.quantity,
      price: a.price + b.price,
      discounted: a.discounted + b.discounted,
      charge: a.charge + b.charge,
      discount: a.discount + b.discount,
      count: a.count + b.count,
    }))
    .collect();

  return groups
    .sort(([a], [b]) => a[0].localeCompare(b[0]) || a[1].localeCompare(b[1]))
    .map(([key, { quantity, price, discounted, charge, discount, count }]) => [
      ...key,
      quantity,
      price,
      discounted,
      charge,
      quantity / count,
      price / count,
      discount / count,
      count,
    ]);
}
