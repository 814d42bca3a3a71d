// TPC-H Q15: the suppliers with the highest revenue in a quarter.
import type { Context } from 'mayfly-rdd';
import { add, revenue, table } from './tables.js';

export default async function (sc: Context, [folder]: string[]): Promise<unknown[][]> {
  const from = new Date('1996-01-01');
  const to = new Date('1996-04-01');
  const totals = table(sc, folder, 'lineitem')
    .filter((l) => l.l_shipdate >= from && l.l_shipdate < to)
    .map((l) => [l.l_suppkey, revenue(l)])
    .reduceByKey(add);
  const highest = await totals.values().max();

  const best = await totals
    .filter(([, total]) => total === highest)
    .join(table(sc, folder, 'supplier').keyBy((s) => s.s_suppkey))
    .collect();

  return best.sort(([a], [b]) => a - b).map(([key, [total, s]]) => [key, s.s_name, s.s_address, s.s_phone, total]);
}
