import { describe, expect, it } from 'vitest';
import { StatCounter, type BoundedDouble, type RDD } from 'mayfly-rdd';
import { seededRandom, type Random } from '../../core/random.js';
import {
  coverageOf,
  estimateCount,
  estimateMean,
  estimateSum,
  studentQuantile,
} from '../../driver/operations/actions/estimates.js';
import { systemClock } from '../../driver/scheduler/clock.js';
import { sharedContext, testContext } from '../contexts.js';

const sc = sharedContext();
const covers = ({ low, high }: BoundedDouble, truth: number) => low <= truth && truth <= high;
const exactly = (mean: number) => ({ mean, confidence: 1, low: mean, high: mean });

describe('confidence bounds', () => {
  it("use Student's quantiles", () => {
    const quantiles = [
      studentQuantile(0.95, 1),
      studentQuantile(0.95, 4),
      studentQuantile(0.99, 9),
      studentQuantile(0.95, 5000),
    ];
    expect(quantiles.map((t) => t.toFixed(3))).toEqual(['12.706', '2.776', '3.250', '1.960']);
  });

  const populations: Record<string, (random: Random, partition: number) => number[]> = {
    alike: (random) => Array.from({ length: 40 + Math.floor(random() * 20) }, () => random() * 10),
    sorted: (random, partition) => Array.from({ length: 20 + partition }, () => partition + random()),
    'often empty': (random) => Array.from({ length: random() < 0.4 ? 0 : 50 }, () => random() - 0.3),
  };

  it.for(Object.keys(populations))('hold the truth as often as they claim when partitions are %s', (name) => {
    const random = seededRandom(1, 0);
    const parts = Array.from({ length: 60 }, (_, i) =>
      populations[name](random, i).reduce((stats, n) => stats.merge(n), new StatCounter()),
    );
    const truth = parts.reduce((all, part) => all.merge(part), new StatCounter());
    const coverage = coverageOf(15, parts.length, 0.9);
    const trials = Array.from({ length: 1000 }, () => {
      const seen = parts
        .map((part) => [random(), part] as const)
        .sort(([a], [b]) => a - b)
        .slice(0, 15)
        .map(([, part]) => part);
      return [
        covers(
          estimateCount(
            seen.map((part) => part.count()),
            coverage,
          ),
          truth.count(),
        ),
        covers(estimateSum(seen, coverage), truth.sum()),
        covers(estimateMean(seen, coverage), truth.mean()),
      ];
    });
    for (const estimate of [0, 1, 2]) expect(trials.filter((held) => held[estimate]).length).toBeGreaterThan(860);
  });
});

describe('actions with a timeout', () => {
  it('are exact when every partition finishes', async () => {
    const numbers = sc.range(1, 101, 1, 3);
    const answers = [numbers.countApprox(Infinity), numbers.sumApprox(600_000), numbers.meanApprox(600_000)];
    expect(await Promise.all(answers)).toEqual([100, 5050, 50.5].map(exactly));
    expect((await numbers.map((n) => [n % 2]).countByValueApprox(600_000)).get([1])).toEqual(exactly(50));
    expect(await sc.emptyRDD().countApprox(600_000)).toEqual(exactly(0));
  });

  /** Runs an action whose time is up once this many of its 40 tasks have finished. */
  function interrupted<R>(finished: number, action: (numbers: RDD<number>, timeoutMs: number) => Promise<R>) {
    const TIMEOUT_MS = 123_456;
    let expire = () => {};
    const after = (ms: number, call: () => void) =>
      ms === TIMEOUT_MS ? ((expire = call), () => {}) : systemClock.after(ms, call);
    const context = testContext({ concurrency: 1 }, { clock: { ...systemClock, after } });
    context.onEvent((event) => event.type === 'taskStart' && finished-- === 0 && expire());
    return action(
      context.range(0, 40_000, 1, 40).filter((n) => n % 1000 <= n / 40),
      TIMEOUT_MS,
    );
  }
  const all = [...Array(40_000).keys()].filter((n) => n % 1000 <= n / 40);
  const sum = all.reduce((a, b) => a + b);

  it.for<[string, number, (numbers: RDD<number>, ms: number) => Promise<BoundedDouble>]>([
    ['countApprox', all.length, (numbers, ms) => numbers.countApprox(ms, 0.99)],
    ['sumApprox', sum, (numbers, ms) => numbers.sumApprox(ms, 0.99)],
    ['meanApprox', sum / all.length, (numbers, ms) => numbers.meanApprox(ms, 0.99)],
    [
      'countByKeyApprox',
      all.filter((n) => n % 2).length,
      async (numbers, ms) => (await numbers.keyBy((n) => n % 2).countByKeyApprox(ms, 0.99)).get(1)!,
    ],
  ])('%s estimates from a fair sample of sorted partitions', async ([, truth, action]) => {
    const estimate = await interrupted(20, action);
    expect(estimate.confidence).toBe(0.99);
    expect(covers(estimate, truth)).toBe(true);
    expect(estimate.high - estimate.low).toBeLessThan(1.2 * truth);
  });

  it('return though no task ever finishes, and claim nothing', async () => {
    const stuck = testContext()
      .range(0, 2, 1, 2)
      .mapAsync(() => new Promise<number>((resolve) => setTimeout(() => resolve(0), 1e9)));
    expect(await stuck.countApprox(50)).toEqual({ mean: 0, confidence: 0, low: 0, high: Infinity });
  });

  it('fail when a task does', async () => {
    await expect(sc.parallelize(['1'] as never[], 1).sumApprox(600_000)).rejects.toThrow(
      "sumApprox needs numbers, and got '1'",
    );
  });
});

describe('distinct counts', () => {
  it.for([
    [10, 0.05],
    [3000, 0.05],
    [200_000, 0.01],
  ])('of %s records are within three times the relativeSD %s', async ([distinct, relativeSD]) => {
    const twice = sc.range(0, 2 * distinct, 1, 3).map((n) => ({ id: `user ${n % distinct}` }));
    expect(Math.abs((await twice.countApproxDistinct(relativeSD)) / distinct - 1)).toBeLessThan(3 * relativeSD);
  });

  it('are kept apart by key', async () => {
    const pairs = sc.range(0, 30_000, 1, 3).flatMap((n) => [
      [100, n % 100],
      [5000, n % 5000],
    ]);
    const estimates = await pairs.countApproxDistinctByKey(0.02, 2).collect();
    expect(estimates.map(([truth, estimate]) => Math.abs(estimate / truth - 1) < 0.06)).toEqual([true, true]);
  });
});
