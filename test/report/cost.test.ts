import { describe, expect, it } from 'vitest';
import { enforceBudget } from '../../driver/scheduler/cost/budget.js';
import { Meter } from '../../driver/scheduler/cost/meter.js';
import { resolveSettings } from '../../driver/settings.js';
import { testContext } from '../contexts.js';
import { ScriptedRun } from './scripted-run.js';

/** A dollar for each second. */
const BY_TIME = { gbSecond: 1, invocation: 0 };

function metered(meter: Meter, limit = Infinity) {
  const stops: string[] = [];
  const budget = enforceBudget(limit, meter, (message) => stops.push(message));
  return { stops, run: new ScriptedRun(100, 10, (event) => meter.apply(event), budget) };
}

describe('the estimate', () => {
  it('prices billed time, invocations, and the requests of workers and driver', () => {
    const meter = new Meter();
    const { run } = metered(meter);
    run.attempt(0, 9000, { billedMs: 3000, metrics: { requests: { reads: 1000, writes: 0, deletes: 50 } } });
    run.emit({ type: 'driverRequests', requests: { reads: 0, writes: 1000, deletes: 0 } });
    expect(meter.cost).toMatchObject({ invocations: 1, gbSeconds: 3, s3Reads: 1000, s3Writes: 1000 });
    expect(meter.cost.dollars).toBeCloseTo(3 * 0.0000133334 + 0.0000002 + 0.0004 + 0.005, 12);
  });

  it('charges an abandoned invocation as a whole one, and nothing for one that never ran', () => {
    const meter = new Meter(BY_TIME);
    const { run } = metered(meter);
    run.attempt(0, 4000);
    run.attempt(1, 10, { status: 'throttled' });
    run.attempt(1, 0, { status: 'cancelled', unsent: true });
    run.attempt(1, 500, { status: 'cancelled' });
    expect(meter.cost).toMatchObject({ dollars: 8, invocations: 2, unanswered: 1 });
  });

  it.each(['gbSeconds=1', 'gbSecond=-1', 'gbSecond', 'gbSecond=1=2', 'gbSecond=Infinity'])(
    'refuses the prices %s',
    (text) => {
      expect(() => resolveSettings({}, { MAYFLY_PRICES: text })).toThrow(
        /MAYFLY_PRICES must be .*gbSecond, invocation/,
      );
    },
  );
});

describe('the budget', () => {
  it('counts running tasks at what their stage has cost so far', () => {
    const { run, stops } = metered(new Meter(BY_TIME), 7);
    run.attempt(0, 2000);
    run.start(1);
    run.start(2);
    expect(stops).toEqual([]);
    run.start(3);
    expect(stops).toEqual([expect.stringMatching(/\$2.00 is spent.* add \$6.00.* 1 of 100 tasks of stage 0/)]);
  });

  it('counts a task that has run longer than that at its age', () => {
    const { run, stops } = metered(new Meter(BY_TIME), 7);
    run.start(0);
    run.attempt(1, 1000);
    run.time += 6000;
    run.start(2);
    expect(stops).toHaveLength(1);
  });

  it('does not apply to local workers', async () => {
    const sc = testContext({ maxCost: 1e-12, concurrency: 1 });
    expect(await sc.range(10).count()).toBe(10);
    expect(sc.cost).toMatchObject({ dollars: 0, invocations: 0 });
  });
});
