import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { sideFile, type Context } from 'mayfly-rdd';
import { layOut } from '../../driver/plan/layout.js';
import { resolve } from '../../driver/plan/resolve.js';
import { sharedContext, temporaryFolder, testContext } from '../contexts.js';

const sc = sharedContext();
const read = (name: string) => readFileSync(sideFile(name), 'utf8');
function add(name: string, content: string, context: Context = sc): void {
  const path = join(temporaryFolder(), name);
  writeFileSync(path, content);
  context.addFile(path);
}

it('leaves each RDD the file that it was made with, even within one task', async () => {
  add('model', 'a');
  const first = sc
    .range(0, 2, 1, 2)
    .map(() => read('model'))
    .mapAsync(async (text) => text + (await Promise.resolve('model').then(read)))
    .mapPartitions(function* (texts) {
      for (const text of texts) yield text + read('model');
    })
    .pipe('cat - model; echo');
  add('model', 'b');
  const second = first.map((text) => text + read('model'));
  add('model', 'c');
  expect(await first.collect()).toEqual(['aaa', 'a', 'aaa', 'a']);
  expect(await second.collect()).toEqual(['aaab', 'ab', 'aaab', 'ab']);
});

it('leaves a reducer its file on both sides of a shuffle', async () => {
  add('glue', '-');
  const joined = sc
    .range(0, 4, 1, 2)
    .map((n) => [0, String(n)])
    .reduceByKey((a, b) => a + read('glue') + b);
  add('glue', '+');
  expect(await joined.map(([, text]) => text + read('glue')).collect()).toEqual(['0-1-2-3+']);
});

it('gives an RDD that is older than a name the latest file, but never fills a cache from two', async () => {
  const [plain, cached] = [0, 1].map(() => sc.range(0, 2, 1, 2).map(() => read('late')));
  add('late', 'a');
  expect([await plain.first(), await sc.runJob(cached.cache(), (texts) => [...texts], [0])]).toEqual(['a', [['a']]]);
  add('late', 'b');
  expect([await plain.first(), await cached.collect()]).toEqual(['b', ['a', 'a']]);
});

it("has a file's content in the fingerprint", async () => {
  const fingerprints: string[] = [];
  for (const content of ['a', 'a', 'b']) {
    const context = testContext();
    add('model', content, context);
    const { node } = context.range(2).pipe('cat model');
    await layOut(node);
    fingerprints.push(resolve(node).plan.fingerprint);
  }
  expect(fingerprints.map((it) => it === fingerprints[0])).toEqual([true, true, false]);
});
