import { utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import type { RDD } from 'mayfly-rdd';
import { parentsFirst } from '../../driver/plan/lineage.js';
import { sharedContext, temporaryFolder } from '../contexts.js';
import { planOf, stagesOf } from '../planner/stages-of.js';

const sc = sharedContext();
const add = (a, b) => a + b;

function textFile(content = 'a\nb\n') {
  const path = join(temporaryFolder(), 'lines.txt');
  writeFileSync(path, content);
  return path;
}

function everyKindOfNode() {
  class Point {}
  const fromDriver = sc.parallelize([new Point()], 2).keyBy(String).sortByKey();
  const fromFile = sc.textFile(textFile()).zipWithIndex().coalesce(1).cache();
  return sc.range(9).sample(false, 0.5).keyBy(String).union(fromFile).reduceByKey(add).join(fromDriver);
}

function objectsIn(value, found = new Set<object>()) {
  if (Object(value) !== value || found.has(value)) return found;
  found.add(value);
  for (const part of Object.values(value)) objectsIn(part, found);
  return found;
}

describe('a resolved plan', () => {
  it('is frozen plain data throughout', async () => {
    const plan = await planOf(everyKindOfNode());
    const kinds = parentsFirst(plan, ({ parents }) => parents).map(({ op }) => op.kind);
    expect(new Set(kinds)).toEqual(new Set(['scan', 'apply', 'union', 'select', 'keyed']));
    const objects = [...objectsIn(plan)];
    expect(objects.filter((object) => !Object.isFrozen(object))).toEqual([]);
    expect(new Set(objects.map((object) => object.constructor))).toEqual(new Set([Object, Array]));
    expect(JSON.parse(JSON.stringify(plan))).toEqual(plan);
  });

  it('does not change when its RDDs are persisted or checkpointed later', async () => {
    const doubled = sc.range(4).map((n) => n * 2);
    const plan = await planOf(doubled);
    const before = structuredClone(plan);
    await doubled.cache().localCheckpoint().count();
    expect(plan).toEqual(before);
    expect(await planOf(doubled)).toMatchObject({ op: { kind: 'scan' }, cache: {}, fingerprint: plan.fingerprint });
  });

  it('gives each positional operator a kind of its own', async () => {
    const pairs = sc.range(4).keyBy(String);
    const rdds = {
      sample: pairs.sampleByKey(true, {}),
      sampleExact: pairs.sampleByKeyExact(false, {}),
      randomSplit: pairs.randomSplit([1])[0],
      zipWithIndex: pairs.zipWithIndex(),
      zipWithUniqueId: pairs.zipWithUniqueId(),
      zip: pairs.zip(pairs),
    };
    for (const [kind, rdd] of Object.entries(rdds))
      expect((await planOf(rdd)).op).toMatchObject({ transform: { kind } });
  });
});

describe("a stage's fingerprint", () => {
  const shuffleOf = async (rdd: RDD<unknown>) => (await stagesOf(rdd))[0].fingerprint;
  const counts = (path, { suffix = '', partitions = 2, merge = add, options = {} } = {}) =>
    sc
      .textFile(path, options)
      .map((line) => [line + suffix, 1])
      .reduceByKey(merge, partitions);

  it('is the same for the same work', async () => {
    const path = textFile();
    expect(await shuffleOf(counts(path))).toBe(await shuffleOf(counts(path)));
  });

  it("changes with a captured value, a function, the placement, a reader's settings and a file's version", async () => {
    const path = textFile();
    const variants = [{}, { suffix: '!' }, { merge: Math.max }, { partitions: 3 }, { options: { delimiter: 'a' } }];
    const fingerprints = await Promise.all(variants.map((variant) => shuffleOf(counts(path, variant))));
    writeFileSync(path, 'c\nd\n');
    utimesSync(path, 1, 1);
    fingerprints.push(await shuffleOf(counts(path)));
    expect(new Set(fingerprints).size).toBe(variants.length + 1);
  });
});
