import { addToSketch, estimateDistinct, mergeSketches } from '../../core/keys/distinct-sketch.js';
import { mapByValue, ValueMap } from '../../core/keys/value-map.js';
import { seededRandom } from '../../core/random.js';
import { callSite } from '../operations/calls/call-site.js';
import { demand } from '../operations/calls/checks.js';
import {
  coverageOf,
  estimateCount,
  estimateMean,
  estimateSum,
  type BoundedDouble,
  type Coverage,
} from '../operations/estimates.js';
import { counting, NumericMethods } from './rdd-numeric.js';
import type { RDD } from './rdd.js';
import type { Pair, Partitioning } from './types.js';

/** Actions that trade exactness for time or memory. Those with a timeout stop their tasks when it comes. */
export class ApproximateMethods<out T> extends NumericMethods<T> {
  /** The count, or an estimate from the partitions that finish within `timeoutMs`. No shuffle. */
  async countApprox(timeoutMs: number, confidence = 0.95): Promise<BoundedDouble> {
    return estimateCount(...(await finishedWithin(this.apply<number>({ kind: 'count' }), timeoutMs, confidence)));
  }

  /** The sum, or an estimate from the partitions that finish within `timeoutMs`. No shuffle. */
  async sumApprox(this: RDD<number>, timeoutMs: number, confidence = 0.95): Promise<BoundedDouble> {
    return estimateSum(...(await finishedWithin(this.foldPartitions(counting('sumApprox')), timeoutMs, confidence)));
  }

  /** The mean, or an estimate from the partitions that finish within `timeoutMs`. No shuffle. */
  async meanApprox(this: RDD<number>, timeoutMs: number, confidence = 0.95): Promise<BoundedDouble> {
    return estimateMean(...(await finishedWithin(this.foldPartitions(counting('meanApprox')), timeoutMs, confidence)));
  }

  /** Like `countApprox` for each key. A key that only unfinished partitions hold is absent. No shuffle. */
  async countByKeyApprox<K>(
    this: RDD<Pair<K, unknown>>,
    timeoutMs: number,
    confidence = 0.95,
  ): Promise<Map<K, BoundedDouble>> {
    const counted = this.mapValues(() => 1).reducedInPlace<K, number>((a, b) => a + b);
    const [pairs, coverage] = await finishedWithin(counted, timeoutMs, confidence);
    const counts = new ValueMap<K, number[]>();
    for (const [key, count] of pairs) (counts.get(key) ?? counts.set(key, []).get(key)!).push(count);
    return mapByValue([...counts].map(([key, seen]) => [key, estimateCount(seen, coverage)]));
  }

  /** Like `countByKeyApprox` for whole records. No shuffle. */
  async countByValueApprox(timeoutMs: number, confidence = 0.95): Promise<Map<T, BoundedDouble>> {
    return this.step<[T, null]>('map', (record: T) => [record, null]).countByKeyApprox(timeoutMs, confidence);
  }

  /** The number of distinct records by HyperLogLog, with a relative standard deviation of `relativeSD`. No shuffle. */
  async countApproxDistinct(relativeSD = 0.05): Promise<number> {
    return estimateDistinct(await this.aggregate(emptySketch(relativeSD), addToSketch, mergeSketches));
  }

  /** Like `countApproxDistinct` for each key's values. Shuffles one sketch for each key and partition. */
  countApproxDistinctByKey<K>(
    this: RDD<Pair<K, unknown>>,
    relativeSD = 0.05,
    partitions?: Partitioning<K>,
  ): RDD<[K, number]> {
    return this.aggregateByKey(emptySketch(relativeSD), addToSketch, mergeSketches, partitions).mapValues(
      estimateDistinct,
    );
  }
}

function emptySketch(relativeSD: number): Uint8Array {
  demand(
    typeof relativeSD === 'number' && relativeSD >= 0.0005 && relativeSD < 1,
    'a relativeSD from 0.0005 up to 1',
    relativeSD,
  );
  return new Uint8Array(2 ** Math.max(4, Math.ceil(2 * Math.log2(1.054 / relativeSD))));
}

/** The records of the partitions that finish in time. They run in a shuffled order, so that they are a fair sample. */
async function finishedWithin<U>(rdd: RDD<U>, timeoutMs: number, confidence: number): Promise<[U[], Coverage]> {
  demand(typeof timeoutMs === 'number' && timeoutMs >= 0, 'a timeout of zero or more milliseconds', timeoutMs);
  demand(
    typeof confidence === 'number' && confidence > 0 && confidence < 1,
    'a confidence between 0 and 1',
    confidence,
  );
  const { engine } = rdd;
  let clearTimer = (): void => {};
  const timeIsUp = new Promise<void>((resolve) => (clearTimer = engine.clock.after(timeoutMs, resolve)));
  return engine
    .run(rdd.node, engine.resultSink(callSite()), false, async (job): Promise<[U[], Coverage]> => {
      const random = seededRandom(0, 0);
      const order = job.allPartitions.map((partition) => [random(), partition]).sort(([a], [b]) => a - b);
      await Promise.race([job.compute(order.map(([, partition]) => partition)), timeIsUp]);
      job.stop(new Error('the time is up'));
      const finished = (await Promise.all(job.allPartitions.map((partition) => job.fetch(partition)))).filter(Boolean);
      return [finished.flat() as U[], coverageOf(finished.length, order.length, confidence)];
    })
    .finally(clearTimer);
}
