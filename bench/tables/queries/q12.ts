// TPC-H Q12: a year's late items of two shipping modes, counted by whether the order was urgent.
import type { Context } from 'mayfly-rdd';
import { table, type Order } from './tables.js';

const MODES = ['MAIL', 'SHIP'];

const isUrgent = (o: Order): boolean => o.o_orderpriority === '1-URGENT' || o.o_orderpriority === '2-HIGH';

export default async function (sc: Context, [folder]: string[]): Promise<unknown[][]> {
  const from = new Date('1994-01-01');
  const to = new Date('1995-01-01');
  const counts = await table(sc, folder, 'lineitem')
    .filter((l) => MODES.includes(l.l_shipmode) && l.l_receiptdate >= from && l.l_receiptdate < to)
    .filter((l) => l.l_shipdate < l.l_commitdate && l.l_commitdate < l.l_receiptdate)
    .keyBy((l) => l.l_orderkey)
    .join(table(sc, folder, 'orders').keyBy((o) => o.o_orderkey))
    .map(([, [item, order]]) => [item.l_shipmode, isUrgent(order) ? { high: 1, low: 0 } : { high: 0, low: 1 }])
    .reduceByKey((a, b) => ({ high: a.high + b.high, low: a.low + b.low }))
    .collect();

  return counts.sort(([a], [b]) => a.localeCompare(b)).map(([mode, { high, low }]) => [mode, high, low]);
}
