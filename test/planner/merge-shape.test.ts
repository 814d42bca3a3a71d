// Follows every block of a shuffle through the tasks that the driver sends. A script answers in place of the workers.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { scriptedContext, blocksOf } from '../faults/scripted.js';

const METRICS = {
  container: 'scripted',
  cold: false,
  runMs: 1,
  inputBytes: 0,
  shuffleReadBytes: 0,
  spilledBytes: 0,
  peakResidentBytes: 0,
  requests: { reads: 0, writes: 0, deletes: 0 },
};

const times = (length, make) => Array.from({ length }, (_, i) => make(i));

/** Gives a function that runs a shuffle in which each map task has one byte, `[map, reducer]`, for each reducer. */
function tracer(parts = {}) {
  const objects = new Map();
  let tasks;

  function blocksWrittenBy({ sink, partition }, input) {
    if (sink.kind === 'merge')
      return times(sink.buckets, (i) => input.filter(([, bucket]) => bucket === sink.firstBucket + i));
    if (sink.kind !== 'shuffle') return [[]];
    const buckets = times(sink.placement.count, (reducer) => [partition, reducer]);
    const width = sink.bucketsPerBlock;
    return times(Math.ceil(buckets.length / width), (i) => buckets.slice(i * width, (i + 1) * width));
  }

  function answer(task) {
    const input = blocksOf(task).flatMap(({ path, start, end }) => objects.get(path).slice(start, end));
    const blocks = blocksWrittenBy(task, input);
    const offsets = [0];
    for (const block of blocks) offsets.push(offsets.at(-1) + block.length);
    objects.set(task.output, blocks.flat());
    tasks.push({ kind: task.sink.kind, partition: task.partition, reads: blocksOf(task).length, input });
    const output = { records: offsets.at(-1), offsets, digest: 0, ...(task.sink.kind === 'result' && { base64: '' }) };
    return {
      kind: 'reply',
      reply: { outcome: { status: 'done', results: [{ output }] }, metrics: METRICS, printed: '' },
    };
  }

  const sc = scriptedContext(answer, { backups: 'none', maxAttempts: 1 }, parts);
  return async (maps, reducers) => {
    tasks = [];
    objects.clear();
    await sc.range(0, maps, 1, maps).keyBy(String).partitionBy(reducers).collect();
    const [merges, results] = ['merge', 'result'].map((kind) => tasks.filter((task) => task.kind === kind));
    return { merges, results, reads: tasks.reduce((sum, { reads }) => sum + reads, 0) };
  };
}

function expectSoundRouting({ merges, results, reads }, maps, reducers) {
  const received = results.toSorted((a, b) => a.partition - b.partition).map(({ input }) => input.join(' '));
  expect(received).toEqual(times(reducers, (reducer) => times(maps, (map) => [map, reducer]).join(' ')));
  if (merges.length === 0) return expect(reads).toBe(maps * reducers);

  const loads = merges.map(({ input }) => input.length);
  expect(loads.reduce((a, b) => a + b)).toBe(maps * reducers);
  expect(Math.min(...loads)).toBeGreaterThan(0);
  // A map task writes `reducers` bytes and a reducer reads `maps`. Rounding the grid adds up to a fifth.
  expect(Math.max(...loads)).toBeLessThanOrEqual(Math.max(maps, reducers) * 1.25);
  expect(merges.length).toBeLessThanOrEqual(Math.max(maps, reducers) * 1.25);
  expect(reads).toBeLessThanOrEqual((maps * reducers) / 2);
}

it('brings each reducer its block of every map once and in order, in half the reads if it merges', async () => {
  const trace = tracer({ mergeThreshold: 1 });
  const side = fc.noBias(fc.integer({ min: 1, max: 120 }));
  const merged = [];
  const property = fc.asyncProperty(side, side, async (maps, reducers) => {
    const shuffle = await trace(maps, reducers);
    expectSoundRouting(shuffle, maps, reducers);
    merged.push(shuffle.merges.length > 0);
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
  expect(merged.filter(Boolean).length).toBeGreaterThan(30);
  expect(merged).toContain(false);
});

it.for([
  [255, 257, false],
  [256, 256, true],
  [1500, 47, true],
  [47, 1500, true],
  [3, 22_000, false],
])('by default, merges %i maps × %i reducers: %s', async ([maps, reducers, isMerged]) => {
  const shuffle = await tracer()(maps, reducers);
  expect(shuffle.merges.length > 0).toBe(isMerged);
  expectSoundRouting(shuffle, maps, reducers);
});
