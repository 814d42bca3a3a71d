// The operators run in this process, where a test can make them spill at any record.
import { tmpdir } from 'node:os';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { hashKey, scramble } from '../../core/keys/hash.js';
import { seededRandom } from '../../core/random.js';
import { streamOf, type RecordStream } from '../../functions/pipeline/record-stream.js';
import { recordsOf } from '../../functions/pipeline/fused-loop.js';
import { combine } from '../../functions/operators/combiner.js';
import { cogroupFoldings, GROUP } from '../../functions/operators/group.js';
import { join } from '../../functions/operators/join.js';
import { mapPartitions } from '../../functions/operators/partitions.js';
import { sort } from '../../functions/operators/sort.js';
import type { Spillable } from '../../functions/memory/memory-guard.js';
import type { Workspace } from '../../functions/worker/partition-scope.js';

type Operator = (space: Workspace, inputs: RecordStream[]) => RecordStream['batches'];

const SUM = { create: (value: number) => value, merge: (a: number, b: number) => a + b };
const origin = { operation: 'test', partition: 0, workId: '' };

const OPERATORS: Record<string, Operator> = {
  reduce: (space, [input]) => combine(space, [input], [SUM], 'test'),
  group: (space, [input]) => combine(space, [input], [GROUP], 'test'),
  cogroup: (space, inputs) => combine(space, inputs, cogroupFoldings(2), 'test'),
  join: (space, inputs) => join(space, inputs, { keepLeft: false, keepRight: false, operation: 'test' }),
  'outer join': (space, inputs) => join(space, inputs, { keepLeft: true, keepRight: true, operation: 'test' }),
  sort: (space, [input]) => sort(space, input, { ascending: false }, 'test'),
  'partition function': (space, inputs) => mapPartitions(space, inputs, (_, a, b) => [...b, ...a], origin),
};

/** Runs an operator, and has everything spill with the given chance at each check of memory. */
async function run(operator: Operator, sides: unknown[][][], spillChance: number, seed = 0) {
  const random = seededRandom(seed, 0);
  const holders = new Set<Spillable>();
  const cleanUps: (() => void)[] = [];
  const space: Workspace = {
    classes: { idOf: expect.unreachable, classOf: expect.unreachable },
    temporary: tmpdir(),
    counters: { inputBytes: 0, shuffleReadBytes: 0, spilledBytes: 0 },
    onEnd: (cleanUp) => cleanUps.push(cleanUp),
    memory: {
      stride: 7,
      usableBytes: 1 << 30,
      watch: (holder) => holders.add(holder),
      unwatch: (holder) => holders.delete(holder),
      check() {
        if (random() < spillChance) for (const holder of [...holders]) holder.spill();
        return 1 + Math.floor(random() * 9);
      },
    },
  };
  const records = [];
  for await (const batch of recordsOf(space, streamOf(operator(space, sides.map(streamOf))))) records.push(...batch);
  for (const cleanUp of cleanUps) cleanUp();
  return { records, spilled: space.counters.spilledBytes > 0 };
}

/** Numbers that differ and whose hashes do not. */
function collidingKeys(count: number): number[] {
  const words = Array.from({ length: count * 2 }, (_, low) => Int32Array.of(low + 1, 12345 ^ scramble(low + 1)));
  return words
    .map(({ buffer }) => new Float64Array(buffer)[0])
    .filter(Number.isFinite)
    .slice(0, count);
}

const small = fc.nat(25);
const keyKinds = [
  small,
  small.map((n) => `key ${n}`),
  fc.tuple(fc.nat(4), fc.nat(4).map(String)),
  small.map((n) => ({ n })),
];
const sides = fc.constantFrom(...keyKinds, fc.oneof(...keyKinds)).chain((key: fc.Arbitrary<unknown>) => {
  const batch = fc.array(
    fc.tuple(
      key,
      fc.nat(1000).map((n) => n / 7),
    ),
    { maxLength: 30, size: 'max' },
  );
  return fc.array(fc.array(batch, { maxLength: 4 }), { minLength: 2, maxLength: 2 });
});

describe.each(Object.entries(OPERATORS))('%s', (_, operator) => {
  it('gives the same records in the same order wherever it spills', async () => {
    let spills = 0;
    const property = fc.asyncProperty(sides, fc.nat(), async (inputs, seed) => {
      const { records, spilled } = await run(operator, inputs, 0.3, seed);
      spills += Number(spilled);
      expect(records).toEqual((await run(operator, inputs, 0)).records);
    });
    await fc.assert(property, { seed: 5, numRuns: 60 });
    expect(spills).toBeGreaterThan(10);
  });

  it('does so on one input twice, with hashes that all collide', async () => {
    const keys = collidingKeys(40);
    expect([new Set(keys).size, new Set(keys.map((key) => hashKey(key))).size]).toEqual([40, 1]);
    const side = [0, 1, 2].map((value) => keys.map((key) => [key, value]));
    const { records } = await run(operator, [side, side], 0);
    expect(await run(operator, [side, side], 1)).toEqual({ records, spilled: true });
    expect(records.length).toBeGreaterThanOrEqual(40);
  });
});

describe('the input of a partition function', () => {
  const passOn: Operator = (space, [input]) => mapPartitions(space, [input], (_, records) => records, origin);

  it('keeps what no codec takes, and what records share, through a spill', async () => {
    const shared = { hits: [0] };
    const loop: Record<string, unknown> = {};
    loop.self = loop;
    const odd = [new URL('http://127.0.0.1/a'), new Error('e'), () => 1, Symbol('s'), Object.freeze({}), new Array(2)];
    const batches = odd.map((value, n) => [{ n, value, shared, plain: [-0, 5n, '\ud800', undefined, {}] }, n]);
    const { records, spilled } = await run(passOn, [[...batches, [loop]]], 1);
    expect([records, spilled]).toStrictEqual([[...batches.flat(), loop], true]);
    for (const [n, value] of odd.entries()) {
      expect(records[2 * n]).not.toBe(batches[n][0]);
      expect(records[2 * n].value).toBe(value);
      expect(records[2 * n].shared).toBe(shared);
    }
    expect(records.at(-1)).toBe(loop);
  });
});
