import { expect, it } from 'vitest';
import { layOut } from '../../driver/plan/layout.js';
import { parentsFirst, span } from '../../driver/plan/lineage.js';
import { DEFAULT_MERGE_THRESHOLD } from '../../driver/planner/merge-shape.js';
import { planStages } from '../../driver/planner/stages.js';
import { sharedContext } from '../contexts.js';

const sc = sharedContext();
const just = (n: number) => sc.range(n, n + 1, 1, 1);

it('plans a chain of unions with a few looks at each RDD', async () => {
  const LENGTH = 500;
  const { node } = span(0, LENGTH)
    .map(just)
    .reduce((all, next) => all.union(next));
  await layOut(node);
  let looks = 0;
  for (const member of parentsFirst(node, ({ definition }) => definition.parents)) {
    const { layout } = member;
    Object.defineProperty(member, 'layout', { get: () => (looks++, layout) });
  }
  const [stage] = planStages(node, sc.engine.resultSink(node.site), DEFAULT_MERGE_THRESHOLD);
  expect(span(0, LENGTH).map((partition) => stage.operators(partition))).toMatchObject(
    span(0, LENGTH).map((start) => [{ kind: 'range', start }]),
  );
  expect(looks).toBeLessThan(10 * LENGTH);
});

it('keeps the order, caches and partitioners of nested unions', async () => {
  const computed = sc.accumulator();
  const cached = just(0)
    .union(just(1).map((n) => (computed.add(1), n)))
    .cache();
  const placed = (n: number) =>
    just(n)
      .keyBy(() => 0)
      .partitionBy(1);
  const nested = cached
    .union(sc.emptyRDD())
    .union(just(2).union(cached))
    .keyBy(() => 0)
    .union(placed(3).union(placed(4)));
  await cached.count();
  expect(await nested.values().glom().collect()).toEqual([[0], [1], [2], [0], [1], [3, 4]]);
  expect(computed.value).toBe(1);
});
