// TPC-H Q13: how many customers have each number of orders, leaving out special requests.
import type { Context } from 'mayfly-rdd';
import { add, table } from './tables.js';

const SPECIAL = /special.*requests/;

export default async function (sc: Context, [folder]: string[]): Promise<unknown[][]> {
  const orderCounts = table(sc, folder, 'orders')
    .filter((o) => !SPECIAL.test(o.o_comment))
    .map((o) => [o.o_custkey, 1])
    .reduceByKey(add);

  const customers = await table(sc, folder, 'customer')
    .keyBy((c) => c.c_custkey)
    .leftOuterJoin(orderCounts)
    .map(([, [, count]]) => count ?? 0)
    .countByValue();

  return [...customers].sort(([a, m], [b, n]) => n - m || b - a);
}
