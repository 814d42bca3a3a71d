// TPC-H Q10: the twenty customers who returned the most in a quarter.
import type { Context } from 'mayfly-rdd';
import { add, revenue, table } from './tables.js';

export default async function (sc: Context, [folder]: string[]): Promise<unknown[][]> {
  const from = new Date('1993-10-01');
  const to = new Date('1994-01-01');
  const nations = await table(sc, folder, 'nation')
    .map((n) => [n.n_nationkey, n.n_name])
    .collectAsMap();
  const orders = table(sc, folder, 'orders')
    .filter((o) => o.o_orderdate >= from && o.o_orderdate < to)
    .keyBy((o) => o.o_orderkey);

  const worst = await table(sc, folder, 'lineitem')
    .filter((l) => l.l_returnflag === 'R')
    .keyBy((l) => l.l_orderkey)
    .join(orders)
    .map(([, [item, order]]) => [order.o_custkey, revenue(item)])
    .reduceByKey(add)
    .join(table(sc, folder, 'customer').keyBy((c) => c.c_custkey))
    .values()
    .takeOrdered(20, ([a], [b]) => b - a);

  return worst.map(([lost, c]) => [
    c.c_custkey,
    c.c_name,
    lost,
    c.c_acctbal,
    nations.get(c.c_nationkey),
    c.c_address,
    c.c_phone,
    c.c_comment,
  ]);
}
