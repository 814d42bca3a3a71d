// TPC-H Q5: a year's revenue in each nation of a region, where the customer and the supplier are both in it.
import type { Context } from 'mayfly-rdd';
import { add, revenue, table } from './tables.js';

export default async function (sc: Context, [folder]: string[]): Promise<unknown[][]> {
  const from = new Date('1994-01-01');
  const to = new Date('1995-01-01');
  const asia = await table(sc, folder, 'region')
    .filter((r) => r.r_name === 'ASIA')
    .first();
  const nations = await table(sc, folder, 'nation')
    .filter((n) => n.n_regionkey === asia.r_regionkey)
    .map((n) => [n.n_nationkey, n.n_name])
    .collectAsMap();

  const customers = table(sc, folder, 'customer')
    .filter((c) => nations.has(c.c_nationkey))
    .keyBy((c) => c.c_custkey);
  const suppliers = table(sc, folder, 'supplier')
    .filter((s) => nations.has(s.s_nationkey))
    .keyBy((s) => s.s_suppkey);
  const customersByOrder = table(sc, folder, 'orders')
    .filter((o) => o.o_orderdate >= from && o.o_orderdate < to)
    .keyBy((o) => o.o_custkey)
    .join(customers)
    .map(([, [order, customer]]) => [order.o_orderkey, customer]);

  const totals = await table(sc, folder, 'lineitem')
    .keyBy((l) => l.l_orderkey)
    .join(customersByOrder)
    .map(([, [item, customer]]) => [item.l_suppkey, { item, customer }])
    .join(suppliers)
    .values()
    .filter(([{ customer }, supplier]) => customer.c_nationkey === supplier.s_nationkey)
    .map(([{ item }, supplier]) => [supplier.s_nationkey, revenue(item)])
    .reduceByKey(add)
    .collect();

  return totals.sort(([, a], [, b]) => b - a).map(([nation, total]) => [nations.get(nation), total]);
}
