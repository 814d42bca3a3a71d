// Accumulators that are held by something which outlives a partition count as those that a closure holds.
import { describe, expect, it } from 'vitest';
import { perContainer, type Accumulator } from 'mayfly-rdd';
import { sharedContext } from '../contexts.js';

const sc = sharedContext({ concurrency: 1 });

const HOLDERS: Record<string, (calls: Accumulator<number>) => () => void> = {
  'a class': (calls) => {
    class Meter {
      static tick() {
        calls.add(1);
      }
    }
    return () => [Meter].forEach((meter) => meter.tick());
  },
  'a perContainer value': (calls) => {
    const client = perContainer(() => ({ call: () => calls.add(1) }));
    return () => client.value.call();
  },
  'a broadcast': (calls) => {
    const shared = sc.broadcast({ calls });
    return () => shared.value.calls.add(1);
  },
};

describe.for(Object.entries(HOLDERS))('an accumulator in %s', ([, hold]) => {
  it('counts every partition that one worker computes', async () => {
    const calls = sc.accumulator();
    await sc.range(0, 100, 1, 10).foreach(hold(calls));
    expect(calls.value).toBe(100);
  });

  it('counts each operator once, however often its partitions are computed', async () => {
    const calls = sc.accumulator();
    const tick = hold(calls);
    const rows = sc
      .range(0, 10, 1, 2)
      .map(() => tick())
      .mapAsync(() => Promise.resolve().then(tick))
      .mapPartitions(function* (records) {
        for (const record of records) yield [record, tick()];
      });
    await rows
      .union(rows)
      .union(rows.map(() => tick()))
      .count();
    expect(calls.value).toBe(40);
  });
});
