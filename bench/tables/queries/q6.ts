// TPC-H Q6: what a year's small discounts cost.
import type { Context } from 'mayfly-rdd';
import { table } from './tables.js';

export default async function (sc: Context, [folder]: string[]): Promise<unknown[][]> {
  const from = new Date('1994-01-01');
  const to = new Date('1995-01-01');
  const total = await table(sc, folder, 'lineitem')
    .filter((l) => l.l_shipdate >= from && l.l_shipdate < to)
    .filter((l) => l.l_discount >= 0.05 && l.l_discount <= 0.07 && l.l_quantity < 24)
    .map((l) => l.l_extendedprice * l.l_discount)
    .sum();

  return [[total]];
}
