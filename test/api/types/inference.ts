// Compiled by types.test.ts, and never run.
import { compareKeys, HashPartitioner, RangePartitioner } from 'mayfly-rdd';
import type { Accumulator, BoundedDouble, Context, RDD } from 'mayfly-rdd';
import { typeOf } from './exactly.js';

declare const sc: Context;
declare const words: RDD<string>;
declare const flags: RDD<[string, boolean]>;
const add = (a: number, b: number) => a + b;

const ones = words.map((word) => [word, 1]);
typeOf(ones).is<RDD<[string, number]>>();
typeOf(sc.parallelize([1, 2])).is<RDD<number>>();
typeOf(
  sc.parallelize([
    ['a', 1],
    ['b', 2],
  ]),
).is<RDD<[string, number]>>();
typeOf(sc.parallelize(new Map([['a', 1]]))).is<RDD<[string, number]>>();
typeOf(words.map((word) => word.split(''))).is<RDD<string[]>>();
typeOf(words.map((word) => [word, 1, true])).is<RDD<[string, number, boolean]>>();
typeOf(
  words.map((word) => [
    [word, 1],
    [true, [1n, word]],
  ]),
).is<RDD<[[string, number], [boolean, [bigint, string]]]>>();
typeOf(
  words.flatMap((word) => [
    [word, 1],
    [word, 2],
  ]),
).is<RDD<[string, number]>>();
typeOf(words.flatMap((word) => word.split('').map((letter) => [letter, 1]))).is<RDD<[string, number]>>();
typeOf(words.mapAsync(async (word) => [word, 1])).is<RDD<[string, number]>>();
typeOf(words.mapPartitions((all) => [...all].map((word) => [word, 1]))).is<RDD<[string, number]>>();
typeOf(
  words.mapPartitionsWithIndex(async function* (index, all) {
    for (const word of all) yield [word, index];
  }),
).is<RDD<[string, number]>>();
typeOf(words.keyBy((word) => [word, 1])).is<RDD<[[string, number], string]>>();
typeOf(words.groupBy((word) => word.length)).is<RDD<[number, string[]]>>();
typeOf(words.map((word) => word || undefined).filter((word) => word !== undefined)).is<RDD<string>>();
typeOf(words.union(ones.values())).is<RDD<string | number>>();
typeOf(words.zipWithIndex()).is<RDD<[string, number]>>();
typeOf(words.zipPartitions(ones, flags, (a, b, c) => [[[...a], [...b, ...c].length]])).is<RDD<[string[], number]>>();

typeOf(ones.reduceByKey((a, b) => a + b)).is<RDD<[string, number]>>();
typeOf(ones.mapValues((n) => [n, 1]).reduceByKey((a, b) => [a[0] + b[0], a[1] + b[1]])).is<
  RDD<[string, [number, number]]>
>();
typeOf(words.map((word) => [word, [word]]).reduceByKey((a, b) => a.concat(b))).is<RDD<[string, string[]]>>();
typeOf(ones.foldByKey(0, add)).is<RDD<[string, number]>>();
typeOf(
  ones.aggregateByKey(
    [0, 0],
    ([sum, count], n) => [sum + n, count + 1],
    (a, b) => [a[0] + b[0], a[1] + b[1]],
  ),
).is<RDD<[string, [number, number]]>>();
typeOf(
  ones.aggregateByKey(
    [] as number[],
    (list, n) => [...list, n],
    (a, b) => [...a, ...b],
  ),
).is<RDD<[string, number[]]>>();
typeOf(
  ones.combineByKey(
    (n) => [n, 1],
    ([sum, count], n) => [sum + n, count + 1],
    (a, b) => [a[0] + b[0], a[1] + b[1]],
  ),
).is<RDD<[string, [number, number]]>>();
typeOf(
  ones.combineByKey(
    (n) => [n],
    (list, n) => [...list, n],
    (a, b) => [...a, ...b],
  ),
).is<RDD<[string, number[]]>>();
typeOf(ones.join(flags).join(ones)).is<RDD<[string, [[number, boolean], number]]>>();
typeOf(ones.leftOuterJoin(flags)).is<RDD<[string, [number, boolean | undefined]]>>();
typeOf(ones.fullOuterJoin(flags)).is<RDD<[string, [number | undefined, boolean | undefined]]>>();
typeOf(ones.cogroup(flags, ones, 4)).is<RDD<[string, [number[], boolean[], number[]]]>>();
typeOf(ones.groupWith(flags)).is<RDD<[string, [number[], boolean[]]]>>();
typeOf(ones.sortByKey().cache().setName('ones').keys()).is<RDD<string>>();
typeOf(words.map((word) => [word, 1] as const).groupByKey()).is<RDD<[string, 1[]]>>();

typeOf(ones.countByKey()).is<Promise<Map<string, number>>>();
typeOf(ones.lookup('a')).is<Promise<number[]>>();
typeOf(ones.values().aggregate(0, Math.max, add)).is<Promise<number>>();
typeOf(ones.values().histogram(3)).is<Promise<[edges: number[], counts: number[]]>>();
typeOf(ones.countByKeyApprox(10)).is<Promise<Map<string, BoundedDouble>>>();
typeOf(sc.accumulator(0)).is<Accumulator<number>>();
typeOf(sc.accumulable(0, { add: Math.max, merge: Math.max })).is<Accumulator<number>>();
typeOf(sc.broadcast(new Set(['a'])).value).is<Set<string>>();

// A zero is widened, so that the total can be something else.
typeOf(
  ones.values().aggregate(
    0,
    (a, b) => a + b,
    (a, b) => a + b,
  ),
).is<Promise<number>>();
typeOf(
  words.treeAggregate(
    '',
    (a, b) => a + b,
    (a, b) => a + b,
  ),
).is<Promise<string>>();
typeOf(
  words.aggregate(
    [0, ['', 0]],
    (a, word) => [a[0], [word, 1]],
    (a) => a,
  ),
).is<Promise<[number, [string, number]]>>();
typeOf(
  words.aggregate(
    null as string | null,
    (a, word) => a ?? word,
    (a, b) => a ?? b,
  ),
).is<Promise<string | null>>();
typeOf(ones.aggregateByKey(0, add, add)).is<RDD<[string, number]>>();
typeOf(
  ones.aggregateByKey(
    false,
    (any, n) => any || n > 0,
    (a, b) => a || b,
  ),
).is<RDD<[string, boolean]>>();
typeOf(
  ones.aggregateByKey(
    new Set<number>(),
    (set, n) => set.add(n),
    (a, b) => new Set([...a, ...b]),
  ),
).is<RDD<[string, Set<number>]>>();
typeOf(ones.mapValues((n) => [n, 1]).foldByKey([0, 0], (a, b) => [a[0] + b[0], a[1] + b[1]])).is<
  RDD<[string, [number, number]]>
>();
typeOf(ones.mapValues((n) => [n, 1]).reduceByKeyLocally((a, b) => [a[0] + b[0], 1])).is<
  Promise<Map<string, [number, number]>>
>();
typeOf(
  ones.combineByKey(
    () => 1,
    (count) => count + 1,
    add,
  ),
).is<RDD<[string, number]>>();
typeOf(sc.accumulable(0, { add: (a, word: string) => a + word.length, merge: add })).is<Accumulator<number, string>>();

export function inGenericCode<K, V>(pairs: RDD<[K, V]>, zero: V, merge: (a: V, b: V) => V): RDD<[K, V]> {
  const combined = pairs.reduceByKey(merge).combineByKey((value: V) => value, merge, merge);
  return combined
    .foldByKey(zero, merge)
    .aggregateByKey(zero, merge, merge)
    .map(([key, value]) => [key, value]);
}

declare function push(list: number[], n: number): number[];
typeOf(ones.aggregateByKey([], push, (a, b) => [...a, ...b])).is<RDD<[string, number[]]>>();

// A partitioner or comparator that takes any key leaves the keys' type alone.
typeOf(ones.partitionBy(new HashPartitioner(2))).is<RDD<[string, number]>>();
typeOf(ones.join(flags, await flags.partitioner())).is<RDD<[string, [number, boolean]]>>();
typeOf(ones.cogroup(flags, new RangePartitioner(2, ones))).is<RDD<[string, [number[], boolean[]]]>>();
typeOf(
  ones.repartitionAndSortWithinPartitions({ numPartitions: 2, getPartition: (word) => word.length % 2 }, compareKeys),
).is<RDD<[string, number]>>();
typeOf(ones.sortByKey(true, 2, compareKeys).filterByRange('a', 'b')).is<RDD<[string, number]>>();
typeOf(ones.sampleByKey(false, { a: 1 }).sampleByKeyExact(false, new Map([['a', 1]]))).is<RDD<[string, number]>>();
typeOf(ones.groupByKeyAndSortValues((a, b) => b - a)).is<RDD<[string, number[]]>>();
typeOf(ones.sortBy(([word, n]) => [-n, word])).is<RDD<[string, number]>>();
typeOf(ones.subtractByKey(flags).distinct(new HashPartitioner(2))).is<RDD<[string, number]>>();
typeOf(words.groupBy((word) => word.length, new HashPartitioner(2))).is<RDD<[number, string[]]>>();
typeOf(sc.union([words, words, sc.emptyRDD()])).is<RDD<string>>();
typeOf(words.flatMap((word) => (word ? [[word, 1]] : []))).is<RDD<[string, number]>>();
typeOf(ones.flatMapValues((n) => [[n, 'a']])).is<RDD<[string, [number, string]]>>();
typeOf(ones.reduce((a, b) => [a[0], a[1] + b[1]])).is<Promise<[string, number]>>();
typeOf(ones.fold(['', 0], (a, b) => [a[0], a[1] + b[1]])).is<Promise<[string, number]>>();

// Ones and zeros add up to any number, as in Spark's estimate of pi.
const hits = words.map((word) => (word ? 1 : 0));
typeOf(hits.reduce((a, b) => a + b)).is<Promise<number>>();
typeOf(hits.treeReduce(add)).is<Promise<number>>();
typeOf(hits.fold(0, (a, b) => a + b)).is<Promise<number>>();
const votes = flags.mapValues((isUp) => (isUp ? 1 : -1));
typeOf(votes.reduceByKey((a, b) => a + b)).is<RDD<[string, number]>>();
typeOf(votes.foldByKey(0, add)).is<RDD<[string, number]>>();
typeOf(votes.reduceByKeyLocally((a, b) => a + b)).is<Promise<Map<string, number>>>();
typeOf(words.map((word) => [word, 1] as const).reduceByKey(add)).is<RDD<[string, number]>>();
const parsed = words.map((word) => JSON.parse(word));
typeOf(parsed.reduce((a, b) => ({ n: a.n + b.n }))).is<Promise<ReturnType<typeof JSON.parse>>>();
parsed.keyBy(String).reduceByKey((a, b) => ({ n: a.n + b.n }));
parsed.keyBy(String).foldByKey({ n: 0 }, (a, b) => ({ n: a.n + b.n }));

// Pairs of several types need their union spelled out.
typeOf(ones.union(flags).groupByKey<string, number | boolean>()).is<RDD<[string, (number | boolean)[]]>>();

// `map` makes an array of a tuple, which is a common way to add up vectors.
const vectors = ones.mapValues((n) => [n, 1]);
type Sums = RDD<[string, number[]]>;
typeOf(vectors.reduceByKey((p, q) => p.map((v, i) => v + q[i]))).is<Sums>();
typeOf(vectors.foldByKey([0, 0], (p, q) => p.map((v, i) => v + q[i]))).is<Sums>();
typeOf(
  ones.aggregateByKey(
    [0, 0],
    ([sum, count], n) => [sum + n, count + 1],
    (p, q) => p.map((v, i) => v + q[i]),
  ),
).is<Sums>();
typeOf(
  ones.combineByKey(
    (n) => [n, 1],
    ([sum, count], n) => [sum + n, count + 1],
    (p, q) => p.map((v, i) => v + q[i]),
  ),
).is<Sums>();
typeOf(vectors.reduceByKeyLocally((p, q) => p.map((v, i) => v + q[i]))).is<Promise<Map<string, number[]>>>();
typeOf(vectors.values().reduce((p, q) => p.map((v, i) => v + q[i]))).is<Promise<number[]>>();
typeOf(vectors.values().treeReduce((p, q) => p.map((v, i) => v + q[i]))).is<Promise<number[]>>();
typeOf(vectors.values().fold([0, 0], (p, q) => p.map((v, i) => v + q[i]))).is<Promise<number[]>>();
typeOf(
  vectors.values().aggregate(
    [0, 0],
    (p, q) => p.map((v, i) => v + q[i]),
    (p, q) => p.map((v, i) => v + q[i]),
  ),
).is<Promise<number[]>>();
typeOf(
  words.map((word) => [word, [word ? 1 : 0, word.length, 1]]).reduceByKey((p, q) => p.map((v, i) => v + q[i])),
).is<Sums>();
// @ts-expect-error The items have changed places.
ones.reduce((a, b) => [a[1], b[0]]);
