// TPC-H Q4: a quarter's orders that had a late item, counted by priority.
import type { Context } from 'mayfly-rdd';
import { table } from './tables.js';

export default async function (sc: Context, [folder]: string[]): Promise<unknown[][]> {
  const from = new Date('1993-07-01');
  const to = new Date('1993-10-01');
  const late = table(sc, folder, 'lineitem')
    .filter((l) => l.l_commitdate < l.l_receiptdate)
    .map((l) => [l.l_orderkey, true])
    .reduceByKey((first) => first);

  const counts = await table(sc, folder, 'orders')
    .filter((o) => o.o_orderdate >= from && o.o_orderdate < to)
    .keyBy((o) => o.o_orderkey)
    .join(late)
    .map(([, [order]]) => order.o_orderpriority)
    .countByValue();

  return [...counts].sort(([a], [b]) => a.localeCompare(b));
}
