import { promiseAsRecord } from '../../core/codec/record-checks.js';
import { MayflyError, show } from '../../core/errors.js';
import type { Origin } from '../../core/protocol/task.js';
import { BatchBuffer } from '../memory/spill/batch-buffer.js';
import { emitter } from '../pipeline/fused-loop.js';
import { Lazy, type Batch, type RecordStream } from '../pipeline/record-stream.js';
import type { Workspace } from '../worker/partition-scope.js';

type PartitionFunction = (index: number, ...inputs: IterableIterator<never>[]) => unknown;

/** Calls a function with whole partitions, and yields the records that it returns. */
export async function* mapPartitions(
  space: Workspace,
  inputs: readonly RecordStream[],
  fn: PartitionFunction,
  { partition, operation }: Origin,
): AsyncGenerator<Batch | Lazy> {
  const iterators: PartitionIterator[] = [];
  for (const input of inputs) iterators.push(await prefetchPartition(space, input, operation));
  const result = (await fn(partition, ...iterators)) as Partial<Iterable<unknown> & AsyncIterable<unknown>> | undefined;
  if (result?.[Symbol.iterator]) return yield new Lazy(result as Iterable<unknown>);
  if (!result?.[Symbol.asyncIterator]) {
    throw new MayflyError(
      'BAD_RECORD',
      `The function of ${operation} must return an iterable, and returned ${show(result)}. Wrap one value in an array.`,
    );
  }
  let records: unknown[] = [];
  let limit = 1;
  for await (const record of result as AsyncIterable<unknown>) {
    if (record instanceof Promise) throw promiseAsRecord(`The function of ${operation} yielded`);
    if (records.push(record) < limit) continue;
    yield records;
    records = [];
    limit = Math.min(limit * 2, space.memory.check());
  }
  yield records;
}

/** Calls a function with a whole partition, for its effects. */
export async function* foreachPartition(
  space: Workspace,
  input: RecordStream,
  fn: (records: IterableIterator<never>) => unknown,
  { operation }: Origin,
): AsyncGenerator<Batch> {
  await fn(await prefetchPartition(space, input, operation));
  yield [];
}

/**
 * A function reads its partition synchronously, so all I/O must be done before it is called. The steps before it still
 * run only as it pulls records, so what they make is never stored.
 */
async function prefetchPartition(
  space: Workspace,
  { batches, steps }: RecordStream,
  operation: string,
): Promise<PartitionIterator> {
  const buffer = new BatchBuffer<Batch | Lazy>(space);
  for await (const batch of batches) buffer.push(batch);
  const emit = emitter<unknown[]>(space, steps, 'records', operation);
  function* records(): Generator<unknown[], void> {
    for (const batch of buffer.take()) yield* emit(batch);
  }
  return new PartitionIterator(records(), operation);
}

/** Like Spark's iterators, it goes on from where it was left, so a function may read a header and then the rest. */
class PartitionIterator implements IterableIterator<never> {
  readonly #batches: Iterator<unknown[], void>;
  readonly #operation: string;
  #records: unknown[] = [];
  #next = 0;
  #spent = false;
  #passes = 0;

  constructor(batches: Iterator<unknown[], void>, operation: string) {
    this.#batches = batches;
    this.#operation = operation;
  }

  next(): IteratorResult<never> {
    const done = this.#next === this.#records.length && !this.#refill();
    return { done, value: done ? undefined : this.#records[this.#next++] } as IteratorResult<never>;
  }

  [Symbol.iterator](): this {
    // A function that reads in chunks also asks again at the end, so this is a warning and not an error.
    if (this.#spent && this.#passes === 1) {
      console.warn(
        `The function of ${this.#operation} has read its whole partition, so a second pass finds it empty. ` +
          'To read it twice, copy it first: const rows = [...partition].',
      );
    }
    this.#passes++;
    return this;
  }

  #refill(): boolean {
    for (let batch = this.#batches.next(); !batch.done; batch = this.#batches.next()) {
      if (batch.value.length === 0) continue;
      this.#records = batch.value;
      this.#next = 0;
      return true;
    }
    this.#spent = this.#records.length > 0;
    return false;
  }
}

// Where Node has the iterator helpers (map, filter, toArray), this brings them along.
Object.setPrototypeOf(PartitionIterator.prototype, Object.getPrototypeOf(Object.getPrototypeOf([].values())) as object);
