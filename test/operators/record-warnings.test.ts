import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import type { RDD } from 'mayfly-rdd';
import { recordEvents, sharedContext, temporaryFolder } from '../contexts.js';

const sc = sharedContext();

async function warningsOf(job: () => Promise<unknown>): Promise<string[]> {
  const events = recordEvents(sc, 'warning');
  await job();
  return events.map(({ message }) => message);
}

describe('an object that is given again after a change', () => {
  const two = sc.range(0, 2, 1, 2);

  it('draws one warning on its way to a save', async () => {
    const rows = two.mapPartitions(function* () {
      const row = { n: 0 };
      for (; row.n < 3; row.n++) yield row;
    });
    expect(await warningsOf(() => rows.saveAsJsonFile(join(temporaryFolder(), 'out')))).toEqual([
      expect.stringMatching(/of mapPartitions gave one object in several records/),
    ]);
  });

  it('draws one inside a pair on its way to a shuffle, even if that starts late', async () => {
    const pairs = two.flatMap(function* (key) {
      const state = { counts: [0] };
      for (; state.counts[0] < 5000; state.counts[0]++) yield [key, state.counts[0] < 999 ? {} : { state }] as const;
    });
    expect(await warningsOf(() => pairs.groupByKey().count())).toEqual([expect.stringMatching(/of flatMap gave/)]);
  });

  it('draws none if it is unchanged, or if a later step copies it at once', async () => {
    const unit = { name: 'kg' };
    const rows = two.mapPartitionsWithIndex(function* () {
      const row = { n: 0 };
      for (; row.n < 3; row.n++) yield row;
    });
    expect(await warningsOf(() => rows.map(({ n }) => [n, unit]).collect())).toEqual([]);
  });
});

describe('a join', () => {
  const side = (...keys: unknown[]): RDD<[unknown, number]> => sc.parallelize(keys.map((key) => [key, 1]));

  it('warns of 20 and 20n, in one partition or in two', async () => {
    const together = side(20).join(side(20n), 1);
    const apart = side(20).join(side(20n), 7);
    for (const joined of [together, apart])
      expect(await warningsOf(async () => expect(await joined.collect()).toEqual([]))).toEqual([
        expect.stringMatching(/^join at .* type number on one side and bigint on the other/),
      ]);
  });

  it('warns of parts of keys, of strings, and in cogroup', async () => {
    const tuples = side(['a', 1], 'b').cogroup(side(['a', 1n], 'b'));
    expect(await warningsOf(() => tuples.count())).toEqual([
      expect.stringMatching(/\[string, number].*\[string, bigint]/),
    ]);
    const strings = side('1').leftOuterJoin(side(1, null));
    expect(await warningsOf(() => strings.count())).toEqual([expect.stringMatching(/string on one side and number/)]);
  });

  it('is silent where bigints are only the integers that a number cannot hold', async () => {
    expect(
      await warningsOf(() =>
        side(1, 2n ** 60n, null)
          .join(side(1, 2))
          .count(),
      ),
    ).toEqual([]);
  });
});
