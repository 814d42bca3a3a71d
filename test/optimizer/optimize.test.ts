import { describe, expect, it } from 'vitest';
import { factsOf } from '../../driver/optimizer/facts.js';
import { flattenUnions } from '../../driver/optimizer/flatten-unions.js';
import { loadRules, optimize } from '../../driver/optimizer/optimize.js';
import { rewrite } from '../../driver/optimizer/rewrite.js';
import { layOut } from '../../driver/plan/layout.js';
import { resolve } from '../../driver/plan/resolve.js';
import { resolvedNode } from '../../driver/plan/resolved.js';
import { recordEvents, sharedContext, testContext } from '../contexts.js';
import { planOf } from '../planner/stages-of.js';

const sc = sharedContext();
const add = (a, b) => a + b;

/** A rule that is wrong on purpose, so that an answer shows whether it ran. */
const shortenRangesTo = (length) => (plan) =>
  rewrite(plan, (node) =>
    node.op.kind === 'scan' ? resolvedNode({ ...node, op: { kind: 'scan', scan: { ...node.op.scan, length } } }) : node,
  );

const copyEveryNode = (plan) => rewrite(plan, (node) => resolvedNode({ ...node }));

it('runs the rules in order, and none when optimize is false', async () => {
  const rules = [shortenRangesTo(2), shortenRangesTo(3)];
  expect(await testContext({}, { rules }).range(5).collect()).toEqual([0, 1, 2]);
  expect(await testContext({ optimize: false }, { rules }).range(5).collect()).toEqual([0, 1, 2, 3, 4]);
});

it('returns the same plan when no rule applies', async () => {
  const { node } = sc.range(3).union(sc.range(2)).keyBy(String).reduceByKey(add);
  await layOut(node);
  const { plan, bindings } = resolve(node);
  expect(optimize(plan, await loadRules(true), factsOf(bindings, plan.site))).toBe(plan);
});

describe('stored output', () => {
  function summing(rules) {
    const context = testContext({}, { rules });
    const stages = recordEvents(context, 'stageStart');
    const sums = context
      .range(0, 5, 1, 2)
      .keyBy(() => 0)
      .reduceByKey(add, 1)
      .values();
    return async () => [await sums.collect(), stages.splice(0).length];
  }

  it('is found again by a plan whose nodes were made anew', async () => {
    const run = summing([copyEveryNode]);
    expect([await run(), await run()]).toEqual([
      [[10], 2],
      [[10], 1],
    ]);
  });

  it('is not given to a plan that was rewritten to compute something else, and both are kept', async () => {
    const rules = [shortenRangesTo(3)];
    const run = summing(rules);
    expect(await run()).toEqual([[3], 2]);
    const rule = rules.pop();
    expect(await run()).toEqual([[10], 2]);
    rules.push(rule);
    expect(await run()).toEqual([[3], 1]);
  });
});

describe('flattenUnions', () => {
  const just = (n) => sc.range(n, n + 1, 1, 1);

  it('keeps the order and the fingerprint, and stops at a cache', async () => {
    const members = [just(0), just(1), just(2).union(just(3)).cache(), just(4)];
    const plan = await planOf(members[0].union(members[1]).union(members[2].union(members[3])).map(String));
    const flat = flattenUnions(plan);
    expect(flat.parents[0].parents.map(({ rdd }) => rdd)).toEqual(members.map(({ id }) => id));
    expect(flat.fingerprint).toBe(plan.fingerprint);
  });

  it('does not unfold an empty union that was doubled many times', async () => {
    let empty = sc.emptyRDD();
    for (let i = 0; i < 60; i++) empty = empty.union(empty);
    expect(await empty.union(just(7)).collect()).toEqual([7]);
  });

  it('lets a shuffle be reused after a union above it is cached', async () => {
    const computed = sc.accumulator();
    const inner = just(0).union(just(1));
    const sums = inner
      .union(just(2))
      .keyBy(() => (computed.add(1), 0))
      .reduceByKey(add);
    await sums.count();
    inner.cache();
    await sums.count();
    expect(computed.value).toBe(3);
  });
});
