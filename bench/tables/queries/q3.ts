// TPC-H Q3: the ten unshipped orders of one market segment that are worth the most.
import type { Context } from 'mayfly-rdd';
import { add, revenue, table } from './tables.js';

export default async function (sc: Context, [folder]: string[]): Promise<unknown[][]> {
  const day = new Date('1995-03-15');
  const customers = table(sc, folder, 'customer')
    .filter((c) => c.c_mktsegment === 'BUILDING')
    .keyBy((c) => c.c_custkey);
  const orders = table(sc, folder, 'orders')
    .filter((o) => o.o_orderdate < day)
    .keyBy((o) => o.o_custkey)
    .join(customers)
    .map(([, [order]]) => [order.o_orderkey, order]);

  const best = await table(sc, folder, 'lineitem')
    .filter((l) => l.l_shipdate > day)
    .keyBy((l) => l.l_orderkey)
    .join(orders)
    .map(([key, [item, order]]) => [{ key, date: order.o_orderdate, priority: order.o_shippriority }, revenue(item)])
    .reduceByKey(add)
    .takeOrdered(10, ([a, x], [b, y]) => y - x || a.date.getTime() - b.date.getTime());

  return best.map(([{ key, date, priority }, total]) => [key, total, date, priority]);
}
