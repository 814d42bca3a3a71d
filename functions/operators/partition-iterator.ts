// What a partition function is given. Like Spark's iterators, each goes on from where it was left, so a function may
// read a header and then the rest. That is why neither has `return`: whoever opened one closes its source.
import { MayflyError } from '../../core/errors.js';
import { BatchBuffer } from '../memory/spill/batch-buffer.js';
import { ColumnBatch } from '../pipeline/column-batch.js';
import { emitter } from '../pipeline/fused-loop.js';
import type { Batch, Lazy, RecordStream } from '../pipeline/record-stream.js';
import type { Workspace } from '../worker/partition-scope.js';

export interface OpenPartition {
  readonly records: Iterable<never> | AsyncIterable<never>;
  /**
   * Runs the `finally` blocks of the generators that feed it. It may be called again. If the function `hasFinished`,
   * only work that it did not await can read on, and must not take the part that it got for the whole.
   */
  close(hasFinished?: boolean): void | Promise<void>;
}

interface Reading {
  readonly operation: string;
  isOver: boolean;
}

/** Batch sizes that start at one and double, so that a reader which stops early causes few needless calls. */
export function growingLimit({ memory }: Workspace): () => number {
  let limit = 0.5;
  return () => (limit = Math.min(limit * 2, memory.check()));
}

/**
 * For a function that may read its partition synchronously, so that all I/O must be done before it is called. The steps
 * before it still run only as it pulls records, so what they make is never stored.
 */
export async function prefetchPartition(
  space: Workspace,
  { batches, steps, holdsCopies }: RecordStream,
  operation: string,
): Promise<OpenPartition> {
  const buffer = new BatchBuffer<Batch | Lazy>(space, { keepsIdentity: !holdsCopies });
  for await (const batch of batches) buffer.push(batch instanceof ColumnBatch ? batch.records() : batch);
  const emit = emitter<unknown[]>(space, steps, 'records', operation, growingLimit(space));
  function* read(): Generator<unknown[], void> {
    for (const batch of buffer.take()) yield* emit(batch);
  }
  const source = read();
  const reading: Reading = { operation, isOver: false };
  const close = (hasFinished = false): void => {
    reading.isOver ||= hasFinished;
    source.return();
  };
  return { records: new PartitionIterator(source, reading), close };
}

/** For a function that reads only with `for await`. Nothing is fetched before it asks, and nothing is stored. */
export function streamPartition(space: Workspace, { batches, steps }: RecordStream, operation: string): OpenPartition {
  const emit = emitter<unknown[]>(space, steps, 'records', operation, growingLimit(space));
  const failures: unknown[] = [];
  async function* fetch(): AsyncGenerator<Batch | Lazy | ColumnBatch> {
    try {
      for await (const batch of batches) yield batch;
    } catch (error) {
      failures.push(error);
      throw error;
    }
  }
  async function* read(): AsyncGenerator<unknown[], void> {
    for await (const batch of fetch()) for (const records of emit(batch)) yield records;
  }
  const source = read();
  const reading: Reading = { operation, isOver: false };
  const close = async (hasFinished = false): Promise<void> => {
    reading.isOver ||= hasFinished;
    await source.return();
    // The function may have caught it, but must not pass for having read a partition that could not be fetched.
    if (failures.length > 0) throw failures.pop();
  };
  return { records: new AsyncPartitionIterator(source, reading), close };
}

/** A function that reads in chunks also asks again at the end, so this is a warning and not an error. */
function warnOfSecondPass({ operation }: Reading): void {
  console.warn(
    `The function of ${operation} has read its whole partition, so a second pass finds it empty. ` +
      'To read it twice, copy it first: const rows = [...partition].',
  );
}

function readTooLate({ operation }: Reading): MayflyError {
  const message = `The function of ${operation} finished while work that it had started was still reading its partition.`;
  return new MayflyError('BAD_ARGUMENT', `${message} Await that work, or return its promise.`);
}

class PartitionIterator implements IterableIterator<never> {
  readonly #batches: Iterator<unknown[], void>;
  readonly #reading: Reading;
  #records: unknown[] = [];
  #next = 0;
  #ended = false;
  #passes = 0;

  constructor(batches: Iterator<unknown[], void>, reading: Reading) {
    this.#batches = batches;
    this.#reading = reading;
  }

  next(): IteratorResult<never> {
    const done = this.#next === this.#records.length && !this.#refill();
    return { done, value: done ? undefined : this.#records[this.#next++] } as IteratorResult<never>;
  }

  [Symbol.iterator](): this {
    if (this.#passes++ === 1 && this.#ended && this.#records.length > 0) warnOfSecondPass(this.#reading);
    return this;
  }

  #refill(): boolean {
    if (this.#ended) return false;
    if (this.#reading.isOver) throw readTooLate(this.#reading);
    for (let batch = this.#batches.next(); !batch.done; batch = this.#batches.next()) {
      if (batch.value.length === 0) continue;
      this.#records = batch.value;
      this.#next = 0;
      return true;
    }
    this.#ended = true;
    return false;
  }
}

// Where Node has the iterator helpers (map, filter, toArray), this brings them along.
Object.setPrototypeOf(PartitionIterator.prototype, Object.getPrototypeOf(Object.getPrototypeOf([].values())) as object);

/** Several loops may read it at once, as a pool of workers does. Each record goes to one of them. */
class AsyncPartitionIterator implements AsyncIterableIterator<never> {
  readonly #batches: AsyncIterator<unknown[], void>;
  readonly #reading: Reading;
  #records: unknown[] = [];
  #next = 0;
  #ended = false;
  #passes = 0;
  #refilling: Promise<void> | undefined;

  constructor(batches: AsyncIterator<unknown[], void>, reading: Reading) {
    this.#batches = batches;
    this.#reading = reading;
  }

  async next(): Promise<IteratorResult<never>> {
    while (this.#next === this.#records.length) {
      if (this.#ended) return { done: true, value: undefined };
      await (this.#refilling ??= this.#refill().finally(() => (this.#refilling = undefined)));
    }
    return { done: false, value: this.#records[this.#next++] as never };
  }

  [Symbol.asyncIterator](): this {
    if (this.#passes++ === 1 && this.#ended && this.#records.length > 0) warnOfSecondPass(this.#reading);
    return this;
  }

  async #refill(): Promise<void> {
    if (this.#reading.isOver) throw readTooLate(this.#reading);
    const batch = await this.#batches.next();
    if (batch.done) this.#ended = true;
    else if (batch.value.length > 0) [this.#records, this.#next] = [batch.value, 0];
  }
}
