import { describe, expect, it } from 'vitest';
import { HashPartitioner, type RDD } from 'mayfly-rdd';
import { recordEvents, sharedContext, testContext } from '../contexts.js';
import { stagesOf } from './stages-of.js';

const sc = sharedContext();
const add = (a: number, b: number) => a + b;
const numbers = () => sc.range(0, 100, 1, 4);
const pairs = (partitions = 4) => sc.range(0, 100, 1, partitions).map((n) => [n % 10, n]);
const hashed = (partitions = 3) => pairs().partitionBy(new HashPartitioner(partitions));
const byParity = () => ({ numPartitions: 2, getPartition: (key: number) => key % 2 });

const PLANS: Record<string, [shuffles: number, build: () => RDD<unknown>]> = {
  'narrow steps': [
    0,
    () =>
      numbers()
        .map(String)
        .filter(Boolean)
        .flatMap((text) => text)
        .union(numbers())
        .mapPartitions((all) => all)
        .coalesce(3),
  ],
  'zips and products': [0, () => numbers().zip(numbers()).zipWithIndex().cartesian(numbers()).sample(false, 0.5)],
  'reduceByKey between narrow steps': [
    1,
    () =>
      pairs()
        .reduceByKey(add)
        .mapPartitions((all) => all),
  ],
  'steps that keep the partitioner': [
    1,
    () =>
      hashed()
        .mapValues(Math.abs)
        .filter(Boolean)
        .flatMapValues((n) => [n])
        .sample(false, 0.5)
        .reduceByKey(add),
  ],
  'a map, which drops it': [
    2,
    () =>
      hashed()
        .map((pair) => pair)
        .reduceByKey(add),
  ],
  'mapPartitions that preserves it': [
    1,
    () =>
      hashed()
        .mapPartitions((all) => all, true)
        .groupByKey(),
  ],
  'an equal partitioner': [1, () => hashed().partitionBy(3).foldByKey(0, add, new HashPartitioner(3)).distinct()],
  'another count': [2, () => hashed().reduceByKey(add, 5)],
  'a join of unpartitioned sides': [2, () => pairs().join(pairs(6))],
  'a join of equal partitioners': [2, () => hashed().join(hashed())],
  'a join of equal custom partitioners': [
    2,
    () => pairs().partitionBy(byParity()).join(pairs().partitionBy(byParity())),
  ],
  'a join with one side partitioned': [2, () => pairs().leftOuterJoin(hashed())],
  'a join with a side of far too few partitions': [3, () => pairs(30).join(hashed())],
  'a join with a sorted side': [2, () => pairs().sortByKey().join(pairs())],
  'a cogroup, which takes the larger partitioner': [4, () => hashed().cogroup(hashed(5), pairs())],
  'a union of equal partitioners': [2, () => hashed().union(hashed()).reduceByKey(add)],
  'a union of unequal ones': [3, () => hashed().union(hashed(2)).reduceByKey(add)],
  subtractByKey: [2, () => hashed().subtractByKey(pairs()).groupByKey()],
  intersection: [2, () => numbers().intersection(numbers())],
  repartition: [1, () => numbers().repartition(7)],
  sortBy: [1, () => numbers().sortBy(Math.abs)],
  'a cache': [1, () => pairs().reduceByKey(add).cache().groupByKey()],
  'a shuffle wide enough for a merge stage': [1, () => pairs(400).groupByKey()],
};

describe('plans', () => {
  it.for(Object.entries(PLANS))('shuffle as often as Spark for %s', async ([, [shuffles, build]]) => {
    expect((await stagesOf(build())).filter(({ kind }) => kind === 'shuffle')).toHaveLength(shuffles);
  });

  it('match the golden stages and lineages', async () => {
    const sections = [];
    for (const [name, [, build]] of Object.entries(PLANS)) {
      const rdd = build();
      const stages = (await stagesOf(rdd)).map(({ kind, count, nodes, inputs }, i, all) => {
        const reads = inputs.map((input) => ` <- ${all.indexOf(input)}`).join('');
        const steps = nodes.map(({ site }) => ` ${site.operation}`).join('');
        return `stage ${i}${reads}: ${count} tasks,${steps} -> ${kind}`;
      });
      const lineage = (await rdd.toDebugString()).replace(/RDD\[\d+\] (\w+) at plans.test.ts:\d+/g, '$1');
      sections.push(`# ${name}\n${stages.join('\n')}\n\n${lineage}\n`);
    }
    await expect(sections.join('\n')).toMatchFileSnapshot('../fixtures/plans.txt');
  });

  it('hash into defaultParallelism when it is set and no partitioner fits', async () => {
    const keyed = testContext({ defaultParallelism: 5 }).range(0, 9, 1, 2).keyBy(String);
    const rdds = [keyed.groupByKey(), keyed.partitionBy(3).groupByKey(), keyed.distinct(), keyed.sortByKey()];
    expect(await Promise.all(rdds.map((rdd) => rdd.getNumPartitions()))).toEqual([5, 3, 2, 2]);
  });
});

describe('lineage', () => {
  it('names each RDD by its id, call and line', async () => {
    const source = numbers().setName('input').cache();
    const keyed = source.keyBy(String);
    const groups = keyed.groupByKey(2);
    expect((await groups.toDebugString()).replace(/ts:\d+/g, 'ts:N').split('\n')).toEqual([
      `(2) RDD[${groups.id}] groupByKey at plans.test.ts:N`,
      ` +-(4) RDD[${keyed.id}] keyBy at plans.test.ts:N`,
      `    |  input RDD[${source.id}] range at plans.test.ts:N [MEMORY_ONLY]`,
    ]);
  });

  it('gives each dependency its kind and RDD', async () => {
    const [loose, placed] = [pairs(), hashed()];
    const dependencies = async (rdd: RDD<unknown>) =>
      (await rdd.dependencies()).map(
        ({ kind, rdd }) => `${kind} ${rdd === loose ? 'loose' : rdd === placed && 'placed'}`,
      );
    expect(await dependencies(loose.keys())).toEqual(['one-to-one loose']);
    expect(await dependencies(loose.union(placed))).toEqual(['range loose', 'range placed']);
    expect(await dependencies(loose.join(placed))).toEqual(['shuffle loose', 'one-to-one placed']);
    expect(await dependencies(loose.coalesce(2))).toEqual(['narrow loose']);
  });

  it('gives back the partitioner that it was given', async () => {
    const partitioner = byParity();
    const placed = pairs().partitionBy(partitioner);
    expect(await placed.mapValues(String).partitioner()).toBe(partitioner);
    expect(await placed.keys().partitioner()).toBeUndefined();
    expect(await pairs().groupByKey().partitioner()).toEqual(new HashPartitioner(4));
  });
});

describe('actions that want a few records', () => {
  it('run one stage, and take stops once it has enough', async () => {
    const stages = recordEvents(sc, 'stageStart');
    const read = sc.accumulator(0);
    const endless = sc.range(0, 1e15, 1, 100).map((n) => (read.add(1), n));
    expect([await endless.take(3), await endless.first(), read.value]).toEqual([[0, 1, 2], 0, 4]);
    expect([await numbers().top(1), await numbers().takeOrdered(1)]).toEqual([[99], [0]]);
    expect(stages.map(({ tasks }) => tasks)).toEqual([1, 1, 4, 4]);
  });
});
