import { orderOf, type Comparator } from '../../../core/keys/compare.js';
import type { Fold } from '../../../core/protocol/operators.js';
import { checkComparator, checkCount } from '../calls/checks.js';
import { collect, foldPartitions, type RddNode } from '../rdd-node.js';

interface Shortlist<T> {
  /** Boxed, since `Array.prototype.sort` would put undefined last without asking the comparator. */
  kept: [T][];
  /** The greatest record kept at the last trim. Only a lesser record can still be among the least. */
  threshold: [T] | undefined;
  readonly compare: Comparator<T>;
}

export async function takeOrdered<T>(node: RddNode, count: number, compare: Comparator<T> | undefined): Promise<T[]> {
  checkComparator(compare);
  return checkCount(count) === 0 ? [] : keepLeast<T>(node, count, () => orderOf(compare, 'takeOrdered'));
}

export async function top<T>(node: RddNode, count: number, compare: Comparator<T> | undefined): Promise<T[]> {
  checkComparator(compare);
  return checkCount(count) === 0 ? [] : keepLeast<T>(node, count, () => reversed(orderOf(compare, 'top')));
}

/**
 * The `count` least records, in order. Of equal ones the earlier are kept.
 * @param order Makes the comparator. It is called in each task and on the driver, since the result cannot be shipped.
 */
export async function keepLeast<T>(node: RddNode, count: number, order: () => Comparator<T>): Promise<T[]> {
  const candidates = await collect<[T]>(foldPartitions(node, shortlist(count, order)));
  return trimmed(candidates, count, order()).map(([record]) => record);
}

function reversed<T>(compare: Comparator<T>): Comparator<T> {
  return (a, b) => compare(b, a);
}

function trimmed<T>(boxes: [T][], count: number, compare: Comparator<T>): [T][] {
  return boxes.sort((a, b) => compare(a[0], b[0])).slice(0, count);
}

function shortlist<T>(count: number, order: () => Comparator<T>): Fold<T, Shortlist<T>, [T]> {
  return {
    start: () => ({ kept: [], threshold: undefined, compare: order() }),
    add(list, record) {
      if (list.threshold !== undefined && list.compare(record, list.threshold[0]) >= 0) return list;
      if (list.kept.push([record]) < count * 2) return list;
      list.kept = trimmed(list.kept, count, list.compare);
      list.threshold = list.kept[count - 1];
      return list;
    },
    finish: ({ kept, compare }) => trimmed(kept, count, compare),
  };
}
