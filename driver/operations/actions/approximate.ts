// Operations that trade exactness for time or memory. Those with a timeout stop their tasks when it comes.
import { addToSketch, estimateDistinct, mergeSketches } from '../../../core/keys/distinct-sketch.js';
import { mapByValue, ValueMap } from '../../../core/keys/value-map.js';
import { seededRandom } from '../../../core/random.js';
import type { StatCounter } from '../../../core/stat-counter.js';
import type { BoundedDouble, Partitioning } from '../../api/types.js';
import { callSite } from '../calls/call-site.js';
import { demand } from '../calls/checks.js';
import { apply, type RddNode } from '../rdd-node.js';
import { aggregateByKey, countWithinPartitions } from '../transformations/keyed.js';
import { mapValues } from '../transformations/narrow.js';
import { coverageOf, estimateCount, estimateMean, estimateSum, type Coverage } from './estimates.js';
import { statsOfPartitions } from './numeric.js';
import { aggregate } from './reducing.js';

export async function countApprox(node: RddNode, timeoutMs: number, confidence: number): Promise<BoundedDouble> {
  return estimateCount(...(await finishedWithin<number>(apply(node, { kind: 'count' }), timeoutMs, confidence)));
}

export async function sumApprox(node: RddNode, timeoutMs: number, confidence: number): Promise<BoundedDouble> {
  return estimateSum(
    ...(await finishedWithin<StatCounter>(statsOfPartitions(node, 'sumApprox'), timeoutMs, confidence)),
  );
}

export async function meanApprox(node: RddNode, timeoutMs: number, confidence: number): Promise<BoundedDouble> {
  return estimateMean(
    ...(await finishedWithin<StatCounter>(statsOfPartitions(node, 'meanApprox'), timeoutMs, confidence)),
  );
}

export async function countByKeyApprox<K>(
  node: RddNode,
  timeoutMs: number,
  confidence: number,
): Promise<Map<K, BoundedDouble>> {
  const [pairs, coverage] = await finishedWithin<[K, number]>(countWithinPartitions(node), timeoutMs, confidence);
  const counts = new ValueMap<K, number[]>();
  for (const [key, count] of pairs) (counts.get(key) ?? counts.set(key, []).get(key)!).push(count);
  return mapByValue([...counts].map(([key, seen]) => [key, estimateCount(seen, coverage)]));
}

export async function countApproxDistinct(node: RddNode, relativeSD: number): Promise<number> {
  return estimateDistinct(await aggregate(node, emptySketch(relativeSD), addToSketch, mergeSketches));
}

export function countApproxDistinctByKey<K>(node: RddNode, relativeSD: number, partitions?: Partitioning<K>): RddNode {
  const sketches = aggregateByKey(node, emptySketch(relativeSD), addToSketch, mergeSketches, partitions);
  return mapValues(sketches, estimateDistinct);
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
async function finishedWithin<U>(node: RddNode, timeoutMs: number, confidence: number): Promise<[U[], Coverage]> {
  demand(typeof timeoutMs === 'number' && timeoutMs >= 0, 'a timeout of zero or more milliseconds', timeoutMs);
  demand(
    typeof confidence === 'number' && confidence > 0 && confidence < 1,
    'a confidence between 0 and 1',
    confidence,
  );
  const { engine } = node;
  let clearTimer = (): void => {};
  const timeIsUp = new Promise<void>((resolve) => (clearTimer = engine.clock.after(timeoutMs, resolve)));
  return engine
    .run(node, engine.resultSink(callSite()), false, async (job): Promise<[U[], Coverage]> => {
      const random = seededRandom(0, 0);
      const order = job.allPartitions.map((partition) => [random(), partition]).sort(([a], [b]) => a - b);
      await Promise.race([job.compute(order.map(([, partition]) => partition)), timeIsUp]);
      job.stop(new Error('the time is up'));
      const finished = (await Promise.all(job.allPartitions.map((partition) => job.fetch(partition)))).filter(Boolean);
      return [finished.flat() as U[], coverageOf(finished.length, order.length, confidence)];
    })
    .finally(clearTimer);
}
