// TPC-H Q18: the hundred dearest orders of over 300 units, with their customers.
import type { Context } from 'mayfly-rdd';
import { add, table } from './tables.js';

export default async function (sc: Context, [folder]: string[]): Promise<unknown[][]> {
  const largest = await table(sc, folder, 'lineitem')
    .map((l) => [l.l_orderkey, l.l_quantity])
    .reduceByKey(add)
    .filter(([, quantity]) => quantity > 300)
    .join(table(sc, folder, 'orders').keyBy((o) => o.o_orderkey))
    .map(([, [quantity, order]]) => [order.o_custkey, { order, quantity }])
    .join(table(sc, folder, 'customer').keyBy((c) => c.c_custkey))
    .map(([, [{ order, quantity }, customer]]) => ({
      name: customer.c_name,
      customer: customer.c_custkey,
      order: order.o_orderkey,
      date: order.o_orderdate,
      price: order.o_totalprice,
      quantity,
    }))
    .takeOrdered(100, (a, b) => b.price - a.price || a.date.getTime() - b.date.getTime());

  return largest.map(({ name, customer, order, date, price, quantity }) => [
    name,
    customer,
    order,
    date,
    price,
    quantity,
  ]);
}
