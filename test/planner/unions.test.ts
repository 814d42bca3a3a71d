import { expect, it } from 'vitest';
import { span } from '../../driver/plan/lineage.js';
import { sharedContext } from '../contexts.js';
import { stagesOf } from './stages-of.js';

const sc = sharedContext();
const just = (n: number) => sc.range(n, n + 1, 1, 1);

it('plans a chain of unions as one union, so that no task walks the chain', async () => {
  const LENGTH = 500;
  const chain = span(0, LENGTH)
    .map(just)
    .reduce((all, next) => all.union(next));
  const [stage] = await stagesOf(chain);
  expect(span(0, LENGTH).map((partition) => stage.operators(partition))).toMatchObject(
    span(0, LENGTH).map((start) => [{ kind: 'range', start }]),
  );
  expect(stage.nodes.filter(({ op }) => op.kind === 'union')).toHaveLength(1);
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
