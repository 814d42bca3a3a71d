import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { beforeAll, describe, expect, it } from 'vitest';
import { sharedContext, temporaryFolder } from '../contexts.js';
import { recordedPath } from './recorded.js';
import { Animal, Dog, rddOf, storedPartitions } from './stored-records.js';

const sc = sharedContext({ maxAttempts: 1 });
const classes = [Animal, Dog];
const stored = (name) => recordedPath(`stored/${name}`);
/** Shows classes, and the order of fields and entries. */
const inFull = (value) => inspect(value, { depth: null, maxArrayLength: null, maxStringLength: null });
const filesIn = (folder) => readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'hex')]);

let partitions;
beforeAll(async () => void (partitions = { ...(await storedPartitions(sc)), nothing: [] }));

describe.for([
  ['plain', 'none'],
  ['plain', 'brotli'],
  ['instances', 'none'],
  ['instances', 'brotli'],
  ['nothing', 'none'],
])('%s, written by the release with the compression %s,', ([name, compression]) => {
  it('opens as an object file', async () => {
    const records = await sc.objectFile(stored(`objects-${name}-${compression}`), { classes }).collect();
    expect(inFull(records)).toBe(inFull(partitions[name].flat()));
  });

  it('opens as a checkpoint, with its partitions', async () => {
    const rdd = sc.checkpointFile(stored(`checkpoint-${name}-${compression}`), { classes });
    expect(inFull(await rdd.glom().collect())).toBe(inFull(partitions[name]));
  });
});

it('gives a stored StatCounter its numbers back', async () => {
  const [stats] = await sc.objectFile(stored('objects-instances-none/part-00002')).collect();
  expect([stats.count(), stats.sum(), stats.min(), stats.max()]).toEqual([3, 7, 1, 4]);
  expect([stats.mean(), stats.variance()]).toEqual([expect.closeTo(7 / 3), expect.closeTo(14 / 9)]);
});

// Equal bytes show that the release can read what is written today. Brotli's bytes vary with Node's version.
describe('without compression, the bytes are those of the release', () => {
  it('in an object file', async () => {
    const folder = join(temporaryFolder(), 'objects');
    await rddOf(sc, partitions.plain).saveAsObjectFile(folder, { compression: 'none' });
    expect(filesIn(folder)).toEqual(filesIn(stored('objects-plain-none')));
  });

  it('in a checkpoint', async () => {
    sc.setCheckpointDir(temporaryFolder());
    const rdd = rddOf(sc, partitions.plain).checkpoint();
    await rdd.count();
    expect(filesIn(rdd.getCheckpointFile())).toEqual(filesIn(stored('checkpoint-plain-none')));
  });
});
