// TPC-H Q14: the share of a month's revenue that came from promoted parts.
import type { Context } from 'mayfly-rdd';
import { revenue, table } from './tables.js';

export default async function (sc: Context, [folder]: string[]): Promise<unknown[][]> {
  const from = new Date('1995-09-01');
  const to = new Date('1995-10-01');
  const { promoted, all } = await table(sc, folder, 'lineitem')
    .filter((l) => l.l_shipdate >= from && l.l_shipdate < to)
    .keyBy((l) => l.l_partkey)
    .join(table(sc, folder, 'part').keyBy((p) => p.p_partkey))
    .map(([, [item, part]]) => ({ promoted: part.p_type.startsWith('PROMO') ? revenue(item) : 0, all: revenue(item) }))
    .reduce((a, b) => ({ promoted: a.promoted + b.promoted, all: a.all + b.all }));

  return [[(100 * promoted) / all]];
}
