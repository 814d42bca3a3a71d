// Three of lineitem's 16 fields, from CSV: the price of small quantities, by shipping mode.
import type { Context } from 'mayfly-rdd';
import { add } from './tables.js';

export default async function (sc: Context, [folder]: string[]): Promise<unknown[][]> {
  const totals = await sc
    .csvFile(`${folder}/lineitem.csv`)
    .filter((l) => Number(l.l_quantity) < 24)
    .map((l) => [l.l_shipmode, Number(l.l_extendedprice)])
    .reduceByKey(add)
    .collect();

  return totals.sort(([a], [b]) => a.localeCompare(b));
}
