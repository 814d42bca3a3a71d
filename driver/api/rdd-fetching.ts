import { keyOf } from '../../core/codec/record-checks.js';
import { copyRecord } from '../../core/copy.js';
import { MayflyError } from '../../core/errors.js';
import { orderOf, type Comparator } from '../../core/keys/compare.js';
import { keysEqual } from '../../core/keys/equal.js';
import { mapByValue } from '../../core/keys/value-map.js';
import { span } from '../plan/lineage.js';
import { describeSite, type Site } from '../plan/nodes.js';
import { concatenate } from '../scheduler/job.js';
import { atSite, callSite } from '../operations/calls/call-site.js';
import { checkComparator, checkCount, checkNoExtra } from '../operations/calls/checks.js';
import { keepLeast } from '../operations/top-k.js';
import { isAsShipped, RangePartitioner } from '../operations/partitioners.js';
import { JoinMethods } from './rdd-joins.js';
import type { RDD } from './rdd.js';
import type { Pair } from './types.js';

/** Each round of `take` reads at most this many times the partitions that it has read. */
const TAKE_GROWTH = 4;

export function emptyRdd(site: Site, wayOut: string): MayflyError {
  return new MayflyError('BAD_ARGUMENT', `${describeSite(site)} needs a record, and the RDD is empty. ${wayOut}`);
}

/** Actions that bring records to the driver. None adds a shuffle. */
export class FetchingMethods<out T> extends JoinMethods<T> {
  /** All the records, in order. They must fit in `maxResultMb`. No shuffle. */
  async collect(): Promise<T[]> {
    checkNoExtra(arguments.length, 0, 'In place of a partial function, use flatMap first.');
    return this.engine.collect(this.node, { site: callSite() });
  }

  /** The pairs as a Map that compares keys by value. Of a repeated key, the last value stays. No shuffle. */
  async collectAsMap<K, V>(this: RDD<Pair<K, V>>): Promise<Map<K, V>> {
    return mapByValue(await this.mapValues((value) => value).collect());
  }

  /** The first `count` records. It reads one partition, and more only while it has too few. No shuffle. */
  async take(count: number): Promise<T[]> {
    if (checkCount(count) === 0) return [];
    const { engine } = this;
    return engine.run(this.apply({ kind: 'limit', count }).node, engine.resultSink(callSite()), false, async (job) => {
      const partitions = job.allPartitions.length;
      for (let read = Math.min(1, partitions); ;) {
        const records = concatenate(await job.read(span(0, read))) as T[];
        if (records.length >= count || read === partitions) return records.slice(0, count);
        const likelyEnough = Math.ceil((1.5 * count * read) / records.length);
        read = Math.min(partitions, likelyEnough, read * (1 + TAKE_GROWTH));
      }
    });
  }

  /** The first record. An empty RDD is an error. No shuffle. */
  async first(): Promise<T> {
    checkNoExtra(arguments.length, 0, 'Use take for more records, or filter first to find one.');
    const site = callSite();
    const records = await this.take(1);
    if (records.length === 0) throw emptyRdd(site, 'Use take(1), which may give [].');
    return records[0];
  }

  /** Whether it has no records. No shuffle. */
  async isEmpty(): Promise<boolean> {
    return (await this.map(() => null).take(1)).length === 0;
  }

  /** The `count` least records, ascending. No shuffle. */
  async takeOrdered(count: number, compare?: Comparator<T>): Promise<T[]> {
    checkComparator(compare);
    return checkCount(count) === 0 ? [] : keepLeast<T>(this, count, () => orderOf(compare, 'takeOrdered'));
  }

  /** The `count` greatest records, descending. No shuffle. */
  async top(count: number, compare?: Comparator<T>): Promise<T[]> {
    checkComparator(compare);
    return checkCount(count) === 0 ? [] : keepLeast<T>(this, count, () => reversed(orderOf(compare, 'top')));
  }

  /** The values of one key. With a partitioner, only that key's partition is computed. No shuffle. */
  async lookup<K, V>(this: RDD<Pair<K, V>>, key: NoInfer<K>): Promise<V[]> {
    const site = callSite();
    const wanted = copyRecord(key);
    const { node } = this.filter((pair) => keysEqual(keyOf(pair, 'lookup'), wanted)).values();
    const { scheme, count } = await this.engine.layOut(this.node);
    if (scheme?.partitioner instanceof RangePartitioner) await scheme.partitioner.bounds();
    const place =
      scheme && count > 0 && atSite(site, () => isAsShipped(this, scheme))
        ? scheme.partitioner.getPartition(wanted)
        : -1;
    return this.engine.collect(
      node,
      { site },
      Number.isInteger(place) && place >= 0 && place < count ? [place] : undefined,
    );
  }

  /**
   * The records in order, with only one partition on the driver at a time. No shuffle.
   * @example for await (const row of rows.toLocalIterator()) console.log(row)
   */
  toLocalIterator(): AsyncGenerator<T, void> {
    return this.iterate(callSite());
  }

  private async *iterate(site: Site): AsyncGenerator<T, void> {
    const { engine } = this;
    const job = await engine.start(this.node, engine.resultSink(site));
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
}

function reversed<T>(compare: Comparator<T>): Comparator<T> {
  return (a, b) => compare(b, a);
}
