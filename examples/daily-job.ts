// A job to run once a day. It reads that day's folder of a table of orders, joins it to the customers, and replaces
// that day in a Delta table of revenue. Running it again for the same day gives the same table.
//
//   mayfly run examples/daily-job.ts -- s3://lake/orders s3://lake/customers s3://lake/revenue 2026-03-01
import type { Context, SaveResult } from 'mayfly-rdd';

/** In folders such as `day=2026-03-01/`. */
interface Order {
  day: Date;
  customerId: number;
  cents: number;
}

interface Customer {
  id: number;
  country: string;
}

export default async function dailyJob(sc: Context, args: string[]): Promise<SaveResult> {
  const [ordersPath, customersPath, revenuePath, dayText] = args;
  const day = new Date(dayText);
  if (Number.isNaN(day.getTime())) throw new Error('Give the paths of the orders, customers and revenue, and a day.');

  // The filter is on a folder column, so the other days are not even listed.
  const orders = sc.table<Order>(ordersPath).filter((order) => order.day.getTime() === day.getTime());
  const countries = sc.table<Customer>(customersPath).map(({ id, country }) => [id, country]);

  return orders
    .map(({ customerId, cents }) => [customerId, cents])
    .leftOuterJoin(countries)
    .map(([, [cents, country]]) => [country ?? 'unknown', { orders: 1, cents }])
    .reduceByKey((a, b) => ({ orders: a.orders + b.orders, cents: a.cents + b.cents }), 1)
    .map(([country, { orders, cents }]) => ({ day, country, orders, revenue: cents / 100 }))
    .saveAsTable(revenuePath, {
      format: 'delta',
      partitionBy: ['day'],
      mode: 'overwritePartitions',
      columns: { day: 'day', orders: 'integer', revenue: 'decimal(18,2)' },
    });
}
