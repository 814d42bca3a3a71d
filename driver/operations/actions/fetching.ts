// Actions that bring records to the driver. None adds a shuffle.
import { keyOf } from '../../../core/codec/record-checks.js';
import { concatenate } from '../../../core/concatenate.js';
import { copyRecord } from '../../../core/copy.js';
import { MayflyError } from '../../../core/errors.js';
import { keysEqual } from '../../../core/keys/equal.js';
import { mapByValue } from '../../../core/keys/value-map.js';
import { span } from '../../plan/lineage.js';
import { describeSite, type Site } from '../../plan/site.js';
import { atSite, callSite } from '../calls/call-site.js';
import { checkCount, checkFunction, demand, isIterable } from '../calls/checks.js';
import { apply, collect, type RddNode } from '../rdd-node.js';
import { filter, map, mapPartitions, mapValues, values } from '../transformations/narrow.js';
import { isAsShipped, RangePartitioner } from '../transformations/partitioners.js';

/** Each round of `take` reads at most this many times as many partitions as it has read so far. */
const TAKE_GROWTH = 4;

export function emptyRdd(site: Site, wayOut: string): MayflyError {
  return new MayflyError('BAD_ARGUMENT', `${describeSite(site)} needs a record, and the RDD is empty. ${wayOut}`);
}

export async function collectAsMap<K, V>(node: RddNode): Promise<Map<K, V>> {
  // `mapValues` changes nothing, but refuses a record that is not a pair.
  return mapByValue(await collect<[K, V]>(mapValues(node, (value) => value)));
}

export async function take<T>(node: RddNode, count: number): Promise<T[]> {
  if (checkCount(count) === 0) return [];
  const { engine } = node;
  return engine.run(apply(node, { kind: 'limit', count }), engine.resultSink(callSite()), false, async (job) => {
    const partitions = job.allPartitions.length;
    for (let read = Math.min(1, partitions); ;) {
      const records = concatenate(await job.read(span(0, read))) as T[];
      if (records.length >= count || read === partitions) return records.slice(0, count);
      const likelyEnough = Math.ceil((1.5 * count * read) / records.length);
      read = Math.min(partitions, likelyEnough, read * (1 + TAKE_GROWTH));
    }
  });
}

export async function first<T>(node: RddNode): Promise<T> {
  const site = callSite();
  const records = await take<T>(node, 1);
  if (records.length === 0) throw emptyRdd(site, 'Use take(1), which may give [].');
  return records[0];
}

export async function isEmpty(node: RddNode): Promise<boolean> {
  const withoutData = map(node, () => null);
  return (await take(withoutData, 1)).length === 0;
}

export async function lookup<K, V>(node: RddNode, key: K): Promise<V[]> {
  const site = callSite();
  const wanted = copyRecord(key);
  const matches = values(filter(node, (pair) => keysEqual(keyOf(pair, 'lookup'), wanted)));
  const { spec, count } = await node.engine.layOut(node);
  if (spec?.partitioner instanceof RangePartitioner) await spec.partitioner.bounds();
  const canPlace = spec && count > 0 && atSite(site, () => isAsShipped(node, spec));
  const place = canPlace ? spec.partitioner.getPartition(wanted) : -1;
  const isValid = Number.isInteger(place) && place >= 0 && place < count;
  return node.engine.collect(matches, { site }, isValid ? [place] : undefined);
}

export async function runJob<T, U>(
  node: RddNode,
  f: (records: IterableIterator<T>, partition: number) => U | PromiseLike<U>,
  partitions: Iterable<number> | undefined,
): Promise<U[]> {
  const site = callSite();
  checkFunction(f);
  const toResult = async (partition: number, records: IterableIterator<T>): Promise<U[]> => [
    await f(records, partition),
  ];
  const results = mapPartitions(node, toResult, { withIndex: true });
  demand(partitions === undefined || isIterable(partitions), 'an array of partitions', partitions);
  const asked = partitions && [...partitions];
  const { count } = await node.engine.layOut(results);
  atSite(site, () => {
    const needed = `partitions from 0 to ${count - 1}`;
    for (const index of asked ?? []) demand(Number.isInteger(index) && index >= 0 && index < count, needed, index);
  });
  const unique = asked ? [...new Set(asked)] : span(0, count);
  const found = await node.engine.collect<U>(results, { site }, unique);
  const byPartition = new Map(unique.map((partition, i) => [partition, found[i]]));
  return (asked ?? unique).map((partition) => byPartition.get(partition)!);
}

export function toLocalIterator<T>(node: RddNode): AsyncGenerator<T, void> {
  // A generator's body runs only when it is first read, and by then the stack no longer shows this call.
  return iterate(node, callSite());
}

async function* iterate<T>(node: RddNode, site: Site): AsyncGenerator<T, void> {
  const { engine } = node;
  const job = await engine.start(node, engine.resultSink(site));
  let failure: { error: unknown } | undefined;
  try {
    let generation: number | undefined;
    for (const partition of job.allPartitions) {
      const [records] = await job.read([partition]);
      if ((generation ??= job.output.generation) !== job.output.generation) {
        throw new MayflyError(
          'TASK_FAILED',
          `${describeSite(site)} lost data that came out differently when it was computed again, ` +
            'so the rest would not match what has been read. Make the functions deterministic, or checkpoint() first.',
        );
      }
      job.release(partition);
      for (const record of records) yield record as T;
    }
  } catch (error) {
    failure = { error };
    throw error;
  } finally {
    engine.end(job, failure);
  }
}
