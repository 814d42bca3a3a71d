// Three fields of nested JSON Lines: the amount of purchases, by country.
import type { Context } from 'mayfly-rdd';
import { add } from './tables.js';

interface Event {
  id: number;
  time: string;
  type: string;
  user: { id: number; name: string; address: { country: string; city: string } };
  device: { os: string; mobile: boolean };
  page: string;
  tags: string[];
  cart: { items: number; amount: number; coupon: string | null };
}

export default async function (sc: Context, [folder]: string[]): Promise<unknown[][]> {
  const totals = await sc
    .jsonFile<Event>(`${folder}/events.jsonl`)
    .filter((event) => event.type === 'purchase')
    .map((event) => [event.user.address.country, event.cart.amount])
    .reduceByKey(add)
    .collect();

  return totals.sort(([a], [b]) => a.localeCompare(b));
}
