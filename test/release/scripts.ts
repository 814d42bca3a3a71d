// Programs of several actions, and all that they can observe beside their answers. Release 0.1.0 recorded what each
// notes, so they are never edited. `counted(rdd)` adds one to an accumulator for each record that it computes.
import { RangePartitioner } from 'mayfly-rdd';

const add = (a, b) => a + b;
const pairs = (sc, partitions = 3) => sc.range(0, 12, 1, partitions).map((n) => [n % 4, n]);

/** Marks the ancestor of a shuffle that has already run. */
const markingLate = (mark) =>
  async function ({ sc, counted, act, describe }) {
    const ancestor = counted(pairs(sc));
    const sums = ancestor.reduceByKey(add, 2);
    await act('the shuffle', sums.collect());
    ancestor[mark]();
    await act(`the shuffle after ${mark}`, sums.collect());
    await describe('the shuffle', sums);
    await act('the ancestor', ancestor.count());
    await act('the ancestor again', ancestor.count());
    await act('the shuffle again', sums.collect());
    await act('another shuffle', ancestor.groupByKey(2).count());
    await describe('the ancestor', ancestor);
  };

const checkpointing = (mark) =>
  async function ({ sc, counted, act, describe }) {
    const sums = counted(counted(pairs(sc)).reduceByKey(add, 2), true)[mark]();
    const child = sums.mapValues(String);
    await describe('before', child);
    await act('first', child.collect());
    await act('again', child.collect());
    await act('a keyed child', sums.groupByKey().count());
    await describe('the checkpoint', sums);
    await describe('after', child);
  };

export const SCRIPTS = {
  async 'a narrow pipeline runs again for each action'({ sc, counted, act }) {
    const rdd = counted(pairs(sc));
    await act('count', rdd.count());
    await act('count again', rdd.count());
    await act('first', rdd.first());
    await act('take', rdd.take(6));
  },

  async 'a shuffle is reused'({ sc, counted, act }) {
    const sums = counted(pairs(sc)).reduceByKey(add, 2);
    await act('first', sums.collect());
    await act('again', sums.collect());
    await act('a counted child', counted(sums).count());
    await act('lookup', sums.lookup(1));
    await act('a child with its partitioner', sums.groupByKey().count());
    await act('a child with another', sums.groupByKey(3).count());
  },

  async 'identical RDDs that are built apart compute apart'({ sc, counted, act }) {
    const build = () => counted(pairs(sc)).reduceByKey(add, 2);
    await act('one', build().collect());
    await act('its twin', build().collect());
    await act('two in one job', build().union(build()).count());
    const parent = counted(pairs(sc));
    await act('a shuffle of one parent', parent.reduceByKey(add, 2).count());
    await act('its twin', parent.reduceByKey(add, 2).count());
    await act('a cache', counted(pairs(sc)).cache().count());
    await act('its twin', counted(pairs(sc)).cache().count());
  },

  async 'one RDD is used twice in a job'({ sc, counted, act }) {
    const rdd = counted(pairs(sc, 2));
    await act('union', rdd.union(rdd).count());
    await act('zip', rdd.zip(rdd).count());
    await act('cartesian', rdd.cartesian(rdd).count());
    await act('join', rdd.join(rdd).count());
    await act('two shuffles', rdd.reduceByKey(add, 2).join(rdd.groupByKey(2)).count());
  },

  async 'a cache fills, serves and is dropped'({ sc, counted, act, describe }) {
    const rdd = counted(pairs(sc)).setName('pairs').cache();
    await act('first', rdd.first());
    await act('count', rdd.count());
    await act('count again', rdd.count());
    const sums = rdd.reduceByKey(add, 2);
    await act('a shuffle of it', sums.collect());
    await describe('cached', sums);
    rdd.unpersist();
    await act('the shuffle after unpersist', sums.collect());
    await act('count after unpersist', rdd.count());
    rdd.persist('DISK_ONLY');
    await act('persisted again', rdd.count());
    await act('and again', rdd.count());
    await describe('persisted', rdd);
  },

  async 'a cache follows a shuffle'({ sc, counted, act }) {
    const sums = counted(counted(pairs(sc)).reduceByKey(add, 2), true).cache();
    await act('first', sums.collect());
    await act('again', sums.collect());
    await act('a join with itself', sums.join(sums).count());
    await act('after unpersist', sums.unpersist().collect());
  },

  'a checkpoint cuts the lineage': checkpointing('checkpoint'),
  'a local checkpoint cuts the lineage': checkpointing('localCheckpoint'),
  'an ancestor is cached after its shuffle has run': markingLate('cache'),
  'an ancestor is checkpointed after its shuffle has run': markingLate('checkpoint'),
  'an ancestor is checkpointed locally after its shuffle has run': markingLate('localCheckpoint'),

  async 'a cached RDD is checkpointed'({ sc, counted, act, describe }) {
    const rdd = counted(pairs(sc)).cache();
    await act('cached', rdd.count());
    await act('checkpointed', rdd.checkpoint().count());
    await describe('both', rdd);
    await act('after unpersist', rdd.unpersist().count());
  },

  async 'extra passes run once and do not count'({ sc, counted, act }) {
    const twice = async (name, rdd) => {
      await act(name, rdd.count());
      await act(`${name} again`, rdd.count());
    };
    await twice('sortByKey', counted(pairs(sc)).sortByKey(true, 2));
    await twice('sortByKey of a shuffle', counted(pairs(sc)).reduceByKey(add, 2).sortByKey());
    await twice('sortByKey of a cache', counted(pairs(sc)).cache().sortByKey());
    await twice('zipWithIndex', counted(pairs(sc)).zipWithIndex());
    await twice('sampleByKeyExact', counted(pairs(sc)).sampleByKeyExact(false, { 0: 1, 1: 0.5, 2: 0, 3: 1 }, 1));
    await twice('filterByRange', counted(pairs(sc)).sortByKey(true, 4).filterByRange(1, 1));
    await act('histogram', counted(pairs(sc)).values().histogram(2));
    await act('takeSample', counted(pairs(sc)).takeSample(false, 2, 1));
    await act('countByKey', counted(pairs(sc)).countByKey().then(Object.fromEntries));
    await act('treeAggregate', counted(pairs(sc, 9)).values().treeAggregate(0, add, add));
  },

  async 'each transformation has its lineage'({ sc, describe }) {
    const [a, b] = [pairs(sc, 3), sc.parallelize([[1, 1]], 2)];
    const placed = a.partitionBy(2);
    const calls = {
      map: () => a.map(String),
      flatMap: () => a.flatMap((pair) => pair),
      filter: () => placed.filter(Boolean),
      mapAsync: () => a.mapAsync(async (pair) => pair),
      mapPartitions: () => a.mapPartitions((rows) => rows),
      glom: () => a.glom(),
      keyBy: () => a.keyBy(String),
      keys: () => a.keys(),
      mapValues: () => placed.mapValues(String),
      flatMapValues: () => placed.flatMapValues(String),
      pipe: () => a.pipe('cat'),
      union: () => a.union(b),
      'union of three': () => a.union(b).union(a),
      'union of partitioned': () => placed.union(b.partitionBy(2)),
      'union of none': () => sc.union([]),
      zip: () => a.zip(a),
      zipPartitions: () => a.zipPartitions(a, (rows) => rows),
      zipWithIndex: () => a.zipWithIndex(),
      zipWithUniqueId: () => a.zipWithUniqueId(),
      cartesian: () => a.cartesian(b),
      coalesce: () => a.coalesce(2),
      'coalesce to more': () => a.coalesce(5),
      repartition: () => a.repartition(2),
      'partitionBy the same': () => placed.partitionBy(2),
      'partitionBy ranges': () => a.partitionBy(new RangePartitioner(2, a)),
      repartitionAndSortWithinPartitions: () => a.repartitionAndSortWithinPartitions(2),
      sortByKey: () => a.sortByKey(),
      sortBy: () => a.sortBy(String),
      filterByRange: () => a.filterByRange(1, 2),
      'filterByRange of sorted': () => a.sortByKey().filterByRange(1, 1),
      reduceByKey: () => a.reduceByKey(add),
      'reduceByKey of partitioned': () => placed.reduceByKey(add),
      aggregateByKey: () => a.aggregateByKey(0, add, add),
      groupByKey: () => a.groupByKey(),
      groupBy: () => a.groupBy(String),
      groupByKeyAndSortValues: () => a.groupByKeyAndSortValues(),
      countApproxDistinctByKey: () => a.countApproxDistinctByKey(),
      distinct: () => a.distinct(),
      cogroup: () => a.cogroup(b, placed),
      join: () => a.join(b),
      'join of partitioned': () => placed.join(b),
      'join with itself': () => placed.join(placed),
      fullOuterJoin: () => a.fullOuterJoin(b),
      subtractByKey: () => a.subtractByKey(b),
      subtract: () => a.subtract(b),
      intersection: () => a.intersection(b),
      sample: () => placed.sample(false, 0.5, 1),
      randomSplit: () => placed.randomSplit([1, 1], 1)[1],
      sampleByKey: () => placed.sampleByKey(false, {}, 1),
      sampleByKeyExact: () => placed.sampleByKeyExact(false, {}, 1),
    };
    for (const [name, call] of Object.entries(calls)) await describe(name, call());
  },
};

/** Where this file makes a call is no part of the record. */
const withoutPlaces = (text) => text.replace(/ at scripts\.\w+:\d+/g, '');

/** Each job's stages, with how many of their tasks ran. */
function describeJobs(events) {
  const done = events.filter(({ type, status }) => type === 'taskEnd' && status === 'done');
  return events
    .filter(({ type }) => type === 'jobStart')
    .flatMap(({ job, site, internal, stages }) => [
      `  job ${job} ${site.operation}${internal ? ' (internal)' : ''}`,
      ...stages.map(({ id, kind, steps, partitions, inputs }) => {
        const isStarted = events.some(
          (event) => event.type === 'stageStart' && event.job === job && event.stage === id,
        );
        const tasks = done.filter((task) => task.job === job && task.stage === id).length;
        const work = steps.map(({ operation }) => operation).join(', ');
        return `    stage ${id} ${kind} [${work}] reads [${inputs}]: ${isStarted ? `ran ${tasks} of` : 'skipped'} ${partitions}`;
      }),
    ]);
}

/** Runs a script on a context that has done nothing yet, and gives what it observed as lines of text. */
export async function runScript(sc, folder, script) {
  const lines = [];
  const events = [];
  const computed = sc.accumulator();
  sc.onEvent((event) => events.push(event));
  sc.setCheckpointDir(folder);
  const tally = (record) => {
    computed.add(1);
    return record;
  };
  await script({
    sc,
    counted: (rdd, keepsPartitioner = false) => (keepsPartitioner ? rdd.mapValues(tally) : rdd.map(tally)),
    async act(name, action) {
      const answer = JSON.stringify(await action);
      const seen = events.splice(0);
      lines.push(`${name}: ${answer}, accumulator ${computed.value}`, ...describeJobs(seen));
      for (const { rdd, level, cachedPartitions, partitions } of seen.filter(({ type }) => type === 'cache')) {
        lines.push(`  cache of RDD[${rdd}] ${level}: ${cachedPartitions} of ${partitions}`);
      }
    },
    async describe(name, rdd) {
      const parents = (await rdd.dependencies()).map(({ kind, rdd: parent }) => `${kind} RDD[${parent.id}]`);
      const kept = `${rdd.getStorageLevel()}${rdd.isCheckpointed() ? ', checkpointed' : ''}`;
      const persisted = [...sc.getPersistentRDDs().keys()].map((id) => `RDD[${id}]`);
      lines.push(`${name}: RDD[${rdd.id}] (${kept}) depends on [${parents.join(', ')}], persisted [${persisted}]`);
      lines.push(
        ...withoutPlaces(await rdd.toDebugString())
          .replace(/^/gm, '  ')
          .split('\n'),
      );
      lines.push(...describeJobs(events.splice(0)));
    },
  });
  return lines;
}
