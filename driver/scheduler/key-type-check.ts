import { LARGE_BIGINT, type KeyType } from '../../core/protocol/task.js';
import { describeSite } from '../plan/site.js';
import type { Stage } from '../planner/stage.js';

/** Gathers the types of keys that a stage's joins have met, to find sides whose keys look alike and cannot match. */
export class KeyTypeCheck {
  /** By the id of the RDD, and then by its input. */
  private readonly joins = new Map<number, Set<string>[]>();

  add(found: readonly KeyType[] = []): void {
    for (const [rdd, input, type] of found) {
      const sides = this.joins.get(rdd) ?? [];
      this.joins.set(rdd, sides);
      (sides[input] ??= new Set()).add(type);
    }
  }

  warnings({ nodes }: Stage): string[] {
    return [...this.joins].flatMap(([id, inputs]) => {
      const sides = inputs.filter(Boolean).map((types) => [...types].sort());
      const [clash] = sides.flatMap((left, i) => sides.slice(i + 1).flatMap((right) => clashesOf(left, right)));
      const node = nodes.find(({ rdd }) => rdd === id);
      if (clash === undefined || node === undefined) return [];
      const [left, right] = clash.map((type) => type.replaceAll(LARGE_BIGINT, 'bigint'));
      return (
        `${describeSite(node.site)} has keys of type ${left} on one side and ${right} on the other. ` +
        "Keys of different types never match: 20, 20n and '20' are three keys. Convert one side's keys first."
      );
    });
  }
}

/**
 * Where the sides have no type in common, any two clash. Otherwise only a number and a bigint that a number could hold
 * do, since a reader may give numbers for small integers and bigints for large ones.
 */
function clashesOf(left: readonly string[], right: readonly string[]): [string, string][] {
  const anySize = (type: string): string => type.replaceAll(LARGE_BIGINT, 'bigint');
  const asNumbers = (type: string): string => type.replace(/\bbigint\b/g, 'number');
  const pairs = left.flatMap((a) => right.map((b): [string, string] => [a, b]));
  if (pairs.every(([a, b]) => anySize(a) !== anySize(b))) return pairs;
  return pairs.filter(([a, b]) => a !== b && asNumbers(a) === asNumbers(b));
}
