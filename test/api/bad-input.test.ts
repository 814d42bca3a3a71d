import { describe, expect, it } from 'vitest';
import { Context, HashPartitioner, RangePartitioner } from 'mayfly-rdd';
import { recordEvents, sharedContext } from '../contexts.js';

const sc = sharedContext({ maxAttempts: 1 });
const numbers = sc.range(5, 8, 1, 1);
const pairs = numbers.keyBy((n) => n);
/** What a JavaScript program, which no compiler checks, could hold. */
const untyped = (value: unknown) => value as never;
const notPairs: typeof pairs = untyped(numbers);
const first = (a: number) => a;

describe('a bad argument', () => {
  it.for<[operation: string, value: string, call: () => unknown]>([
    ['parallelize', '5', () => sc.parallelize(untyped(5))],
    ['parallelize', '0', () => sc.parallelize([1], 0)],
    ['range', '0', () => sc.range(0, 5, 0)],
    ['range', '1.5', () => sc.range(1.5)],
    ['range', '[ -4503599627370496, 4503599627370496 ]', () => sc.range(-(2 ** 52), 2 ** 52, 2 ** 51)],
    ['union', '[ 1 ]', () => numbers.union(untyped([1]))],
    ['runJob', '1', () => sc.runJob(numbers, () => 0, [0, 1])],
    ['runJob', 'undefined', () => sc.runJob(numbers, () => 0, untyped([undefined]))],
    ['runJob', '0', () => sc.runJob(numbers, () => 0, untyped(0))],
    ['accumulator', "'a'", () => sc.accumulator(untyped('a'))],
    ['map', 'undefined', () => numbers.map(untyped(undefined))],
    ['mapAsync', '0', () => numbers.mapAsync(first, { concurrency: 0 })],
    ['pipe', '[]', () => numbers.pipe([])],
    ['pipe', '5', () => numbers.pipe('cat', untyped({ env: 5 }))],
    ['repartition', '-1', () => numbers.repartition(-1)],
    ['coalesce', '2.5', () => numbers.coalesce(2.5)],
    ['reduceByKey', 'NaN', () => pairs.reduceByKey(first, NaN)],
    ['join', "'4'", () => pairs.join(pairs, untyped('4'))],
    ['partitionBy', '0', () => pairs.partitionBy({ numPartitions: 0, getPartition: first })],
    ['HashPartitioner', '0', () => new HashPartitioner(0)],
    ['RangePartitioner', '[]', () => new RangePartitioner(2, untyped([]))],
    ['sortBy', "'desc'", () => numbers.sortBy(first, untyped('desc'))],
    ['sample', '1.5', () => numbers.sample(false, 1.5)],
    ['sample', '-1', () => numbers.sample(true, -1)],
    ['sample', '0.5', () => numbers.sample(untyped(0.5), 1)],
    ['sampleByKey', '2', () => pairs.sampleByKey(false, { 5: 2 })],
    ['randomSplit', '[ 0, 0 ]', () => numbers.randomSplit([0, 0])],
    ['randomSplit', '[ 1e+308, 1e+308 ]', () => numbers.randomSplit([1e308, 1e308])],
    ['take', '-1', () => numbers.take(-1)],
    ['takeSample', '0.5', () => numbers.takeSample(false, 0.5)],
    ['treeReduce', '0', () => numbers.treeReduce(first, 0)],
    ['histogram', '[ 2, 1 ]', () => numbers.histogram([2, 1])],
    ['countApprox', '95', () => numbers.countApprox(10, 95)],
    ['countApproxDistinct', '0', () => numbers.countApproxDistinct(0)],
    ['persist', "'MEMORY'", () => numbers.persist(untyped('MEMORY'))],
  ])('to %s is named with the line and the value %s', async ([operation, value, call]) => {
    await expect(async () => call()).rejects.toMatchObject({
      code: 'BAD_ARGUMENT',
      message: expect.toSatisfy(
        (message: string) =>
          message.startsWith(`${operation} at bad-input.test.ts:`) && message.endsWith(`got ${value}.`),
      ),
    });
  });
});

describe('a record that is not a pair', () => {
  it.for(
    Object.entries<() => Promise<unknown>>({
      keys: () => notPairs.keys().count(),
      mapValues: () => notPairs.mapValues(first).count(),
      partitionBy: () => notPairs.partitionBy(2).count(),
      reduceByKey: () => notPairs.reduceByKey(first).count(),
      groupByKey: () => notPairs.groupByKey().count(),
      cogroup: () => pairs.cogroup(notPairs).count(),
      join: () => notPairs.join(pairs).count(),
      subtractByKey: () => pairs.subtractByKey(notPairs).count(),
      sortByKey: () => notPairs.sortByKey(true, 2).count(),
      filterByRange: () => notPairs.filterByRange(0, 1).count(),
      sampleByKey: () => notPairs.sampleByKey(false, {}).count(),
      sampleByKeyExact: () => notPairs.sampleByKeyExact(false, {}).count(),
      countByKey: () => notPairs.countByKey(),
      collectAsMap: () => notPairs.collectAsMap(),
      reduceByKeyLocally: () => notPairs.reduceByKeyLocally(first),
      lookup: () => notPairs.lookup(5),
    }),
  )('is shown by %s', async ([operation, action]) => {
    await expect(action()).rejects.toThrow(`${operation} needs [key, value] pairs, and got 5.`);
  });

  it('includes a triple and a string of two characters', async () => {
    await expect(
      notPairs
        .map(() => untyped([1, 2, 3]))
        .groupByKey()
        .count(),
    ).rejects.toThrow('got [ 1, 2, 3 ]');
    await expect(
      notPairs
        .map(() => untyped('ab'))
        .groupByKey()
        .count(),
    ).rejects.toThrow("got 'ab'");
  });
});

describe('what would give a wrong answer', () => {
  it.for([2, -1, 0.5, NaN, '1', undefined])('a partitioner that returns %s', async (place) => {
    const placed = pairs.partitionBy({ numPartitions: 2, getPartition: () => untyped(place) });
    await expect(placed.count()).rejects.toThrow(new RegExp(`partitionBy.* '?${place}'? for the key 5`));
  });

  it.for<[string, RegExp, () => unknown]>([
    ['an async function to map', /^map at .*mapAsync/, () => numbers.map(async (n) => n)],
    ['a promise from filter', /filter.*promise.*mapAsync/, () => numbers.filter(() => Promise.resolve(false)).count()],
    [
      'a promise from reduceByKey',
      /promise.*mapAsync/,
      () =>
        pairs
          .union(pairs)
          .reduceByKey(() => untyped(Promise.resolve(1)))
          .count(),
    ],
    ['no iterable from flatMap', /flatMap.* 5/, () => numbers.flatMap(untyped(first)).count()],
    [
      'a comparator that gives booleans',
      /comparator of max returned true/,
      () => numbers.max(untyped((a: number, b: number) => a > b)),
    ],
    ['a sum of strings', /sum needs numbers, and got '5'/, () => numbers.map((n) => untyped(String(n))).sum()],
    [
      'a Set as a key',
      /Set.*cannot be a key/,
      () =>
        numbers
          .map((n) => new Set([n]))
          .distinct()
          .count(),
    ],
    ['a function as a record', /Function.*leave a task/, () => numbers.map(() => first).collect()],
    [
      'a zero that cannot be copied',
      /WeakMap.*cannot be copied/s,
      () =>
        pairs
          .aggregateByKey(
            new WeakMap(),
            (seen) => seen,
            (seen) => seen,
          )
          .count(),
    ],
    [
      'a key with no fraction',
      /sampleByKey has no fraction for the key 6/,
      () => pairs.sampleByKey(false, { 5: 1 }).count(),
    ],
    ['a histogram of infinity', /histogram at .* finite range/, () => numbers.map((n) => 1 / (n - 5)).histogram(2)],
    [
      'an input that changes between passes',
      /zipWithIndex counted/,
      () =>
        sc
          .range(0, 2, 1, 2)
          .flatMap(() => Array(Math.floor(Math.random() * 1e5)).fill(0))
          .zipWithIndex()
          .count(),
    ],
    [
      'an RDD inside a task',
      /an RDD, which only the driver/,
      () => numbers.map(() => pairs.id + pairs.take(1).toString()),
    ],
    ['an RDD of another context', /another Context/, () => numbers.union(new Context().range(1))],
    [
      'a second storage level',
      /cannot change MEMORY_ONLY to DISK_ONLY/,
      () => numbers.map(first).cache().persist('DISK_ONLY'),
    ],
    ['a checkpoint with no folder', /setCheckpointDir/, () => numbers.checkpoint()],
  ])('%s', async ([, message, call]) => {
    await expect(async () => call()).rejects.toThrow(message);
  });
});

describe('a habit from PySpark or from arrays', () => {
  it.for(
    Object.entries<() => unknown>({
      top: () => numbers.top(1, first),
      takeOrdered: () => numbers.takeOrdered(1, first),
      min: () => numbers.min(first),
      max: () => numbers.max(first),
      sortByKey: () => pairs.sortByKey(true, 1, first),
      repartitionAndSortWithinPartitions: () => pairs.repartitionAndSortWithinPartitions(2, first),
      groupByKeyAndSortValues: () => pairs.groupByKeyAndSortValues(first),
    }),
  )('a key function for a comparator is refused by %s', async ([operation, call]) => {
    await expect(async () => call()).rejects.toThrow(new RegExp(`^${operation} at .* two parameters.*compareKeys`));
  });

  it.for<[method: keyof typeof pairs, args: unknown[], wayOut: string]>([
    ['reduce', [first, 0], 'fold'],
    ['union', [pairs, pairs], 'sc.union'],
    ['zip', [pairs, pairs], 'zipPartitions'],
    ['partitionBy', [2, first], 'getPartition'],
    ['count', [first], 'filter'],
    ['first', [2], 'take'],
    ['collect', [first], 'flatMap'],
    ['sum', [first], 'Map'],
    ['mean', [first], 'Map'],
    ['stats', [first], 'Map'],
  ])('an argument too many is refused by %s', async ([method, args, wayOut]) => {
    await expect(async () => Reflect.apply(untyped(pairs[method]), pairs, args) as unknown).rejects.toThrow(
      new RegExp(`^${method} at .* takes .*, and got ${args.length}\\..*${wayOut}`),
    );
  });

  it('a generator, which would never run, is refused by foreach and foreachPartition', async () => {
    await expect(numbers.foreach(function* () {})).rejects.toThrow(/^foreach at .* never run/);
    await expect(numbers.foreachPartition(async function* () {})).rejects.toThrow(/^foreachPartition at .* never run/);
  });

  it('a second parameter draws one warning, unless the function has a name', () => {
    const warnings = recordEvents(sc, 'warning');
    for (let i = 0; i < 2; i++) numbers.filter(untyped((_: number, index: number) => index > 0));
    numbers.sortBy(untyped((a: number, b: number) => b - a));
    numbers.map(String).map(parseInt);
    expect(warnings.map(({ message }) => /^(\w+) at .* second parameter/.exec(message)?.[1])).toEqual([
      'filter',
      'sortBy',
    ]);
  });
});
