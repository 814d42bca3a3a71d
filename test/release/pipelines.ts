// Seeded pipelines whose partitions were recorded from release 0.1.0. Any edit to what a seed builds voids that record,
// so a new operation needs a new set of pipelines.
import { createHash } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { compareKeys, HashPartitioner, RangePartitioner } from 'mayfly-rdd';

const MOST_STEPS = 4;
/** From this seed on, a pipeline is one step over enough records that sorts sample them and blocks have many frames. */
const FIRST_LARGE_SEED = 616;

/** Gives whole numbers below a limit, from a linear congruential generator. */
function generator(seed) {
  let state = createHash('sha256').update(String(seed)).digest().readUInt32LE();
  return (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}

class Point {
  constructor(x, y) {
    Object.assign(this, { x, y });
  }
}

const MIXED = [undefined, null, false, true, 0, NaN, 1, 1n, '1', '', [1], { a: 1 }, new Date(1), -Infinity];
const KEYS = {
  integer: (i) => i * 7 - 20,
  float: (i) => (i % 3 ? i / 8 - 0.5 : 2 ** 40 + i),
  string: (i) => `key ${i * 13}`,
  unicode: (i) => ['é', '猫', '😀', '\ud83d'][i % 4].repeat(1 + (i >> 2)),
  bigint: (i) => BigInt(i - 4) ** 21n,
  date: (i) => new Date(i * 86_400_000_000),
  bytes: (i) => Buffer.from([i, 255 - i, i % 3]),
  tuple: (i) => [i % 3, `t${i >> 1}`],
  object: (i) => ({ id: i >> 1, tags: [i % 2] }),
  instance: (i) => new Point(i % 4, i >> 2),
  mixed: (i) => MIXED[i % MIXED.length],
};

/** A value as text that keeps its types and its order, and is the same in every version of Node. */
function textOf(value) {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : String(value);
  if (value instanceof Date) return `Date(${value.getTime()})`;
  if (Array.isArray(value)) return `[${value.map(textOf)}]`;
  return `${value.constructor.name}${textOf(Symbol.iterator in value ? [...value] : Object.entries(value))}`;
}

const digestOf = (value) => createHash('sha256').update(textOf(value)).digest('hex').slice(0, 12);

/** Folds any value into a small number that depends on the order of its parts. */
function weigh(value) {
  let total = 7;
  for (const character of textOf(value)) total = (total * 31 + character.codePointAt(0)) % 10_007;
  return total;
}

/** Neither commutative nor associative, so the result shows the order of every merge. */
const merge = (a, b) => (a * 31 + b + 1) % 10_007;
const descending = (a, b) => compareKeys(b, a);
const byWeight = (numPartitions) => ({ numPartitions, getPartition: (key) => weigh(key) % numPartitions });

/** The files that `SOURCES` read. */
export function writeInputs(folder) {
  const lines = (count, line) => Array.from({ length: count }, (_, i) => `${line(i)}\n`).join('');
  const words = (count) => lines(count, (i) => 'word'.repeat(1 + (i % 5)) + (i % 11));
  mkdirSync(join(folder, 'many'));
  for (const [i, count] of [3, 0, 40, 1, 2, 9].entries()) writeFileSync(join(folder, 'many', `${i}.txt`), words(count));
  writeFileSync(join(folder, 'words.txt'), words(50));
  writeFileSync(join(folder, 'rows.csv'), `k,v\n${lines(40, (i) => `${i % 6 ? `k${i % 9}` : '"a\nb"'},${i}`)}`);
  writeFileSync(
    join(folder, 'rows.jsonl'),
    lines(40, (i) => JSON.stringify({ k: [i % 4, 'j'], v: i })),
  );
}

const listed = (key) => (sc, next) => {
  const length = [0, 3, 15, 25, 25, 40, 40, 60, 60, 100, 300, 300][next(12)];
  return sc.parallelize(
    Array.from({ length }, () => [key(next(length > 100 ? 90 : 14)), next(50)]),
    1 + next(5),
  );
};
const lineAsPair = (line) => [line, line.length];

/** Each makes pairs whose values are numbers. */
const SOURCES = {
  ...Object.fromEntries(Object.entries(KEYS).map(([name, key]) => [`${name} keys`, listed(key)])),
  range: (sc, next) => sc.range(-5, 20 + next(2000), 1 + next(30), 1 + next(5)).map((n) => [n % 17, n]),
  textFile: (sc, next, folder) => sc.textFile(join(folder, 'words.txt'), 2 + next(4)).map(lineAsPair),
  'textFile of a folder': (sc, next, folder) => sc.textFile(join(folder, 'many'), 1 + next(5)).map(lineAsPair),
  wholeTextFiles: (sc, next, folder) =>
    sc
      .wholeTextFiles(join(folder, 'many'), 1 + next(4))
      .values()
      .map(lineAsPair),
  csvFile: (sc, next, folder) => sc.csvFile(join(folder, 'rows.csv'), 2 + next(3)).map(({ k, v }) => [k, Number(v)]),
  jsonFile: (sc, next, folder) => sc.jsonFile(join(folder, 'rows.jsonl'), 2 + next(3)).map(({ k, v }) => [k, v]),
};

function largeSource(sc, next) {
  const [keys, asText] = [2000 + next(4000), next(2) === 0];
  return sc.range(0, 10_000 + next(10_000), 1, 2 + next(3)).map((n) => {
    const key = ((n * n) % 100_003) % keys;
    return [asText ? `key ${key}` : key, n % 1009];
  });
}

const count = (next) => 1 + next(5);
const countOrNone = (next) => (next(3) ? count(next) : undefined);
const partitioning = (next) => [undefined, undefined, 3, 3, count(next), new HashPartitioner(4), byWeight(3)][next(7)];
const few = (rdd) => rdd.coalesce(2).mapPartitions((rows) => [...rows].slice(0, 5));
const inFifths = (rdd) => rdd.map(([key, value]) => [weigh(key) % 5, value]);
const FRACTIONS = new Map([0.2, 0.5, 1, 0, 0.7].entries());
const joining = (method) => (a, b, next) => a[method](b, partitioning(next)).mapValues(weigh);
const thinned = (rdd) => rdd.filter(([, value]) => value % 2 === 0);

/** Each takes the latest RDD and any earlier one, and gives pairs whose values are numbers. */
const STEPS = {
  map: (a) => a.map(([key, value]) => [value % 2 ? key : value % 5, value]),
  flatMap: (a) =>
    a.flatMap(([key, value]) =>
      [
        [key, value],
        [value % 3, 1],
      ].slice(value % 3),
    ),
  filter: (a) => a.filter(([, value]) => value % 3 !== 0),
  mapValues: (a) => a.mapValues((value) => value + 1),
  flatMapValues: (a) => a.flatMapValues((value) => [value, value + 1].slice(value % 3)),
  mapAsync: (a) => a.mapAsync(async ([key, value]) => [key, value * 2]),
  mapPartitions: (a, _, next) => a.mapPartitions((rows) => [...rows].reverse(), next(2) === 0),
  mapPartitionsWithIndex: (a, _, next) =>
    a.mapPartitionsWithIndex((index, rows) => [...rows].map(([key, value]) => [key, value + index]), next(2) === 0),
  glom: (a) => a.glom().map((rows) => [rows.length, weigh(rows)]),
  keyBy: (a) => a.values().keyBy((value) => value % 6),
  union: (a, b) => a.union(b),
  'union of partitioned': (a, b, next) => a.partitionBy(3).union(b.partitionBy(next(3) ? 3 : 2)),
  'union of several': (a, b) => a.context.union([b, a.context.emptyRDD(), a, b]),
  zip: (a) => a.keys().zip(a.values().map(weigh)),
  zipPartitions: (a, b, next) =>
    a.partitionBy(2).zipPartitions(b.partitionBy(2), next(2) === 0, (x, y) => [...y, ...x]),
  zipWithIndex: (a) => a.keys().zipWithIndex(),
  zipWithUniqueId: (a) => a.keys().zipWithUniqueId(),
  cartesian: (a, b) => few(a).keys().cartesian(few(b).values()),
  coalesce: (a, _, next) => a.coalesce(count(next)),
  'coalesce with a shuffle': (a, _, next) => a.coalesce(count(next), true),
  repartition: (a, _, next) => a.repartition(count(next)),
  partitionBy: (a, _, next) => a.partitionBy(partitioning(next) ?? 2),
  'partitionBy ranges': (a, b, next) => a.partitionBy(new RangePartitioner(count(next), b, next(2) === 0)),
  repartitionAndSortWithinPartitions: (a, _, next) =>
    a.repartitionAndSortWithinPartitions(partitioning(next) ?? 2, next(2) ? descending : undefined),
  sortByKey: (a, _, next) => a.sortByKey(next(2) === 0, countOrNone(next), next(3) ? undefined : descending),
  sortBy: (a, _, next) => a.sortBy(([, value]) => value % 10, next(2) === 0, countOrNone(next)),
  filterByRange: (a) => a.filterByRange(0, 'key 5'),
  'filterByRange of sorted': (a, _, next) =>
    inFifths(a)
      .sortByKey(next(2) === 0, 4)
      .filterByRange(1, 1 + next(3)),
  reduceByKey: (a, _, next) => a.reduceByKey(merge, partitioning(next)),
  foldByKey: (a, _, next) => a.foldByKey(1, merge, partitioning(next)),
  aggregateByKey: (a, _, next) =>
    a
      .aggregateByKey(
        [],
        (list, value) => [...list, value],
        (x, y) => [x, y],
        partitioning(next),
      )
      .mapValues(weigh),
  combineByKey: (a, _, next) => a.combineByKey(weigh, merge, merge, partitioning(next)),
  groupByKey: (a, _, next) => a.groupByKey(partitioning(next)).mapValues(weigh),
  groupBy: (a, _, next) => a.groupBy(([, value]) => value % 7, partitioning(next)).mapValues(weigh),
  groupByKeyAndSortValues: (a, _, next) => a.groupByKeyAndSortValues(partitioning(next)).mapValues(weigh),
  countApproxDistinctByKey: (a, _, next) => a.countApproxDistinctByKey(0.1, partitioning(next)),
  distinct: (a, _, next) => a.distinct(partitioning(next)),
  cogroup: joining('cogroup'),
  groupWith: (a, b) => a.groupWith(b, a).mapValues(weigh),
  join: joining('join'),
  leftOuterJoin: joining('leftOuterJoin'),
  rightOuterJoin: joining('rightOuterJoin'),
  fullOuterJoin: joining('fullOuterJoin'),
  'join of partitioned': (a, b, next) =>
    a
      .reduceByKey(merge, 3)
      .join(b.partitionBy(2 + next(2)))
      .mapValues(weigh),
  subtractByKey: (a, b, next) => a.subtractByKey(few(b), partitioning(next)),
  subtract: (a, b, next) => a.subtract(thinned(b), partitioning(next)),
  intersection: (a, b, next) => a.intersection(b.union(thinned(a)), partitioning(next)),
  sample: (a, _, next) => a.sample(false, [0.1, 0.5, 0.9][next(3)], next(1000)),
  'sample with replacement': (a, _, next) => a.sample(true, [0.3, 1.5][next(2)], next(1000)),
  randomSplit: (a, _, next) => a.randomSplit([1, 2, 3], next(1000))[next(3)],
  sampleByKey: (a, _, next) => inFifths(a).sampleByKey(next(2) === 0, FRACTIONS, next(1000)),
  sampleByKeyExact: (a, _, next) => inFifths(a).sampleByKeyExact(next(2) === 0, FRACTIONS, next(1000)),
  cache: (a) => a.mapValues(weigh).cache(),
  persist: (a) => a.mapValues(weigh).persist('DISK_ONLY'),
  checkpoint: (a) => a.mapValues(weigh).checkpoint(),
  localCheckpoint: (a) => a.mapValues(weigh).localCheckpoint(),
};

/** Actions whose answers depend on partitions or order. Each runs on what the pipeline's first action has left. */
const ACTIONS = {
  take: (rdd, next) => rdd.take(1 + next(12)),
  takeSample: (rdd, next) => rdd.takeSample(next(2) === 0, 1 + next(12), next(1000)),
  top: (rdd) => rdd.top(4, (a, b) => (a[1] % 3) - (b[1] % 3)),
  fold: (rdd) => rdd.values().fold(1, merge),
  aggregate: (rdd) => rdd.values().aggregate(1, merge, merge),
  treeAggregate: (rdd, next) =>
    rdd
      .values()
      .repartition(7 + next(6))
      .treeAggregate(1, merge, merge, 2 + next(2)),
  treeReduce: (rdd) =>
    rdd
      .values()
      .union(rdd.context.range(0, 6, 1, 6))
      .treeReduce(merge),
  countByKey: (rdd) => rdd.countByKey(),
  countByValue: (rdd) => rdd.values().countByValue(),
  collectAsMap: (rdd) => rdd.collectAsMap(),
  reduceByKeyLocally: (rdd) => rdd.reduceByKeyLocally(merge),
};

function describePartitioner(partitioner) {
  if (partitioner === undefined) return 'none';
  const kind =
    partitioner instanceof HashPartitioner ? 'hash' : partitioner instanceof RangePartitioner ? 'range' : 'own';
  return `${kind} ${partitioner.numPartitions}`;
}

/** Builds and runs one pipeline. The steps take turns to come last, where nothing can hide what they did. */
export async function runPipeline(sc, folder, seed) {
  const next = generator(seed);
  const pick = (table, index = next(Object.keys(table).length)) => Object.entries(table).at(index);
  const isLarge = seed >= FIRST_LARGE_SEED;
  const [sourceName, source] = isLarge ? ['large range', largeSource] : pick(SOURCES);
  const made = [source(sc, next, folder), source(sc, next, folder)];
  const names = [sourceName];
  for (let left = isLarge ? 0 : next(MOST_STEPS); left >= 0; left--) {
    const [name, step] = left > 0 ? pick(STEPS) : pick(STEPS, seed % Object.keys(STEPS).length);
    made.push(step(made.at(-1), made[next(made.length)], next));
    names.push(name);
  }
  const rdd = made.at(-1);
  const partitions = await rdd.getNumPartitions();
  const partitioner = describePartitioner(await rdd.partitioner());
  const content = await rdd.glom().collect();
  const [actionName, action] = next(3) === 0 ? pick(ACTIONS) : [];
  return {
    seed,
    pipeline: names.join(' > '),
    partitions,
    partitioner,
    sizes: content.map((records) => records.length),
    records: digestOf(content),
    ...(action && { [actionName]: digestOf(await action(rdd, next)) }),
  };
}
