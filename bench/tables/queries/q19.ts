// TPC-H Q19: the revenue from three kinds of part that were flown and delivered in person.
import type { Context } from 'mayfly-rdd';
import { revenue, table, type LineItem, type Part } from './tables.js';

const KINDS = [
  { brand: 'Brand#12', containers: ['SM CASE', 'SM BOX', 'SM PACK', 'SM PKG'], maxSize: 5, minQuantity: 1 },
  { brand: 'Brand#23', containers: ['MED BAG', 'MED BOX', 'MED PKG', 'MED PACK'], maxSize: 10, minQuantity: 10 },
  { brand: 'Brand#34', containers: ['LG CASE', 'LG BOX', 'LG PACK', 'LG PKG'], maxSize: 15, minQuantity: 20 },
];

function qualifies(item: LineItem, part: Part): boolean {
  return KINDS.some(
    ({ brand, containers, maxSize, minQuantity }) =>
      part.p_brand === brand &&
      containers.includes(part.p_container) &&
      part.p_size >= 1 &&
      part.p_size <= maxSize &&
      item.l_quantity >= minQuantity &&
      item.l_quantity <= minQuantity + 10,
  );
}

export default async function (sc: Context, [folder]: string[]): Promise<unknown[][]> {
  const total = await table(sc, folder, 'lineitem')
    .filter((l) => (l.l_shipmode === 'AIR' || l.l_shipmode === 'AIR REG') && l.l_shipinstruct === 'DELIVER IN PERSON')
    .keyBy((l) => l.l_partkey)
    .join(table(sc, folder, 'part').keyBy((p) => p.p_partkey))
    .values()
    .filter(([item, part]) => qualifies(item, part))
    .map(([item]) => revenue(item))
    .sum();

  return [[total]];
}
