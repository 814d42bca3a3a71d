import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { FrameEncoder } from '../../core/codec/codec.js';
import { MayflyError, messageOf } from '../../core/errors.js';
import type { Source } from '../../core/protocol/operators.js';
import { payloadOf, type Payload } from '../../core/protocol/payload.js';
import { isS3, joinPath, normalizePath } from '../../core/store/paths.js';
import { AsyncOnce } from '../../core/async-once.js';
import { span } from '../plan/lineage.js';
import { describeSite } from '../plan/nodes.js';
import { atSite, callSite } from '../operations/calls/call-site.js';
import { checkFunction, checkPartitionCount, checkSynchronous, demand } from '../operations/calls/checks.js';
import { FileReaders } from './context-files.js';
import { nodesOf, type RddBase } from './rdd-base.js';
import type { RDD } from './rdd.js';
import { Accumulator, Broadcast, COLLECTING, SUMMING, type Accumulation } from '../operations/shared-variables.js';
import type { Reducer, Tupled, Value } from './types.js';

/**
 * Makes RDDs and runs their actions. One that is left open does not keep the process alive.
 * @example
 * const sc = new Context({ backend: 'lambda' });
 * const lines = await sc.textFile('s3://logs/2026').count();
 * await sc.stop();
 */
export class Context extends FileReaders {
  /** @internal */
  readonly persisted = new Map<number, RddBase<unknown>>();
  #checkpointDir: string | undefined;

  /** An RDD of a snapshot of `records`, in contiguous slices as Spark cuts them. */
  parallelize<T extends Value>(records: Iterable<T>, partitions: number = this.defaultParallelism): RDD<T> {
    demand(isIterable(records), 'an array or another iterable', records);
    const all = Array.isArray(records) ? (records as T[]) : [...records];
    const classes = this.engine.shipper.collectClasses(describeSite(callSite()));
    const encoder = new FrameEncoder(classes);
    const sources = slicesOf(all.length, partitions).map(([from, to]): Source<Payload> => {
      const frames = Array.from(encoder.encodeAll([all.slice(from, to)]), ({ bytes }) => bytes);
      return { kind: 'frames', payload: payloadOf(Buffer.concat(frames)) };
    });
    return this.rdd({ kind: 'source', parents: [], partitions: sources, classes: classes.captured });
  }

  /** The integers from `start` up to, not including, `end`. With one argument, those from 0 up to it. */
  range(start: number, end?: number, step = 1, partitions: number = this.defaultParallelism): RDD<number> {
    if (end === undefined) return this.range(0, start, step, partitions);
    for (const bound of [start, end]) demand(Number.isSafeInteger(bound), 'whole numbers for start and end', bound);
    demand(Number.isSafeInteger(step) && step !== 0, 'a whole step other than zero', step);
    demand(Number.isSafeInteger(end - start), 'a start and an end less than 2^53 apart', [start, end]);
    const slices = slicesOf(Math.max(0, Math.ceil((end - start) / step)), partitions);
    return this.rdd({
      kind: 'source',
      parents: [],
      partitions: slices.map(([from, to]) => ({ kind: 'range', start, step, from, to })),
    });
  }

  /** An RDD with no partitions. */
  emptyRDD<T = never>(): RDD<T> {
    return this.rdd({ kind: 'source', parents: [], partitions: [] });
  }

  /** The records of all the RDDs, in order. No shuffle; keeps a partitioner that they all have. */
  union<T>(rdds: readonly RDD<T>[]): RDD<T>;
  union<T>(...rdds: RDD<T>[]): RDD<T>;
  union<T>(...rdds: (RDD<T> | readonly RDD<T>[])[]): RDD<T> {
    return this.rdd({ kind: 'union', parents: nodesOf(this, rdds.flat()) });
  }

  /** Calls `f` on each of `partitions`, or on all, and gives its one result for each. No shuffle. */
  async runJob<T, U>(
    rdd: RDD<T>,
    f: (records: IterableIterator<T>, partition: number) => U | PromiseLike<U>,
    partitions?: Iterable<number>,
  ): Promise<U[]> {
    const site = callSite();
    nodesOf(this, [rdd]);
    checkFunction(f);
    const { node } = rdd.onPartitions(async (partition, records) => [await f(records, partition)]);
    demand(partitions === undefined || isIterable(partitions), 'an array of partitions', partitions);
    const asked = partitions && [...partitions];
    const { count } = await this.engine.layOut(node);
    atSite(site, () => {
      const needed = `partitions from 0 to ${count - 1}`;
      for (const index of asked ?? []) demand(Number.isInteger(index) && index >= 0 && index < count, needed, index);
    });
    const distinct = asked ? [...new Set(asked)] : span(0, count);
    const results = await this.engine.collect<U>(node, { site }, distinct);
    const byPartition = new Map(distinct.map((partition, i) => [partition, results[i]]));
    return (asked ?? distinct).map((partition) => byPartition.get(partition)!);
  }

  /**
   * Shares a snapshot of a large value with tasks. Each container fetches it once.
   * @example const names = sc.broadcast(new Map(rows)); ids.map((id) => names.value.get(id))
   */
  broadcast<T>(value: T): Broadcast<T> {
    return new Broadcast(this.engine, value);
  }

  /** A sum that tasks add to. A name shows it in reports. */
  accumulator(initial?: number, name?: string): Accumulator<number>;
  accumulator(initial: bigint, name?: string): Accumulator<bigint>;
  accumulator(initial: number | bigint = 0, name?: string): unknown {
    demand(
      typeof initial === 'number' || typeof initial === 'bigint',
      'a number (for other values, use accumulable)',
      initial,
    );
    const zero = (typeof initial === 'number' ? 0 : 0n) as number;
    return new Accumulator(this.engine, zero, SUMMING, checkName(name), initial as number);
  }

  /** A list that tasks add to, in the order of their partitions. */
  collectionAccumulator<T = unknown>(name?: string): Accumulator<T[], T> {
    return new Accumulator(this.engine, [], COLLECTING as Accumulation<T[], T>, checkName(name));
  }

  /**
   * A total of any kind that tasks add to. Every task starts from `zero`, so merging it must change nothing.
   * @example sc.accumulable(0, { add: Math.max, merge: Math.max }, 'longest line')
   */
  accumulable<R, T = R>(
    zero: Tupled<R>,
    accumulation: { add: Reducer<R, T>; merge: Reducer<R> },
    name?: string,
  ): Accumulator<R, T> {
    [accumulation?.add, accumulation?.merge].forEach(checkSynchronous);
    return new Accumulator(this.engine, zero as R, accumulation as Accumulation<R, T>, checkName(name));
  }

  /** Sends a file to every worker. Tasks find it with `sideFile(name)`, and `pipe` runs it by its name. */
  addFile(path: string | URL, name?: string): void {
    const source = normalizePath(path, 'addFile');
    name ??= basename(source);
    demand(typeof name === 'string' && /^(?!\.\.?$)[^/\\\0]+$/.test(name), 'a name with no folder in it', name);
    const local = isS3(source) ? undefined : payloadOf(readSideFile(source));
    this.engine.sideFiles.set(name, new AsyncOnce(async () => local ?? payloadOf(await this.engine.store.get(source))));
  }

  /** Sets the local or S3 folder under which checkpoints go. Each context writes in a new folder there. */
  setCheckpointDir(path: string | URL): void {
    this.#checkpointDir = joinPath(normalizePath(path, 'setCheckpointDir'), randomUUID());
  }

  /** This context's own folder under the one given to `setCheckpointDir`. */
  getCheckpointDir(): string | undefined {
    return this.#checkpointDir;
  }

  /** The RDDs that are marked with `persist`, by id. */
  getPersistentRDDs(): Map<number, RDD<unknown>> {
    return new Map(this.persisted as Map<number, RDD<unknown>>);
  }
}

function isIterable(value: Iterable<unknown>): boolean {
  return typeof value?.[Symbol.iterator] === 'function';
}

function slicesOf(length: number, partitions: number): [from: number, to: number][] {
  const startOf = (slice: number): number => Number((BigInt(slice) * BigInt(length)) / BigInt(partitions));
  return span(0, checkPartitionCount(partitions)).map((slice) => [startOf(slice), startOf(slice + 1)]);
}

function checkName(name: string | undefined): string | undefined {
  demand(name === undefined || typeof name === 'string', 'a string for the name', name);
  return name;
}

function readSideFile(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new MayflyError('NOT_FOUND', `addFile cannot read ${path} (${messageOf(error)}). Give the path of a file.`);
  }
}
