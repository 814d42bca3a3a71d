import type { Comparator } from '../../core/keys/compare.js';
import type { Fold } from '../../core/protocol/operators.js';
import { callSite } from './calls/call-site.js';
import type { RddBase } from '../api/rdd-base.js';

interface Shortlist<T> {
  /** Boxed, since `Array.prototype.sort` would put undefined last without asking the comparator. */
  kept: [T][];
  /** Nothing that is not less than this can be among the least. */
  bar: [T] | undefined;
  readonly compare: Comparator<T>;
}

/** The `count` least records, in order. Of equal ones the earlier win. `order` makes the comparator where it is used. */
export async function keepLeast<T>(rdd: RddBase<unknown>, count: number, order: () => Comparator<T>): Promise<T[]> {
  const candidates = await rdd.engine.collect<[T]>(rdd.foldPartitions(shortlist(count, order)).node, {
    site: callSite(),
  });
  return trimmed(candidates, count, order()).map(([record]) => record);
}

function trimmed<T>(boxes: [T][], count: number, compare: Comparator<T>): [T][] {
  return boxes.sort((a, b) => compare(a[0], b[0])).slice(0, count);
}

function shortlist<T>(count: number, order: () => Comparator<T>): Fold<T, Shortlist<T>, [T]> {
  return {
    start: () => ({ kept: [], bar: undefined, compare: order() }),
    add(list, record) {
      if (list.bar !== undefined && list.compare(record, list.bar[0]) >= 0) return list;
      if (list.kept.push([record]) < count * 2) return list;
      list.kept = trimmed(list.kept, count, list.compare);
      list.bar = list.kept[count - 1];
      return list;
    },
    finish: ({ kept, compare }) => trimmed(kept, count, compare),
  };
}
