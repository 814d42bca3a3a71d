import { types } from 'node:util';
import { promiseAsRecord } from '../../core/codec/record-checks.js';
import { MayflyError, show } from '../../core/errors.js';
import type { Origin } from '../../core/protocol/task.js';
import { Lazy, type Batch, type RecordStream } from '../pipeline/record-stream.js';
import { ReuseWatch } from '../pipeline/reuse-watch.js';
import type { Workspace } from '../worker/partition-scope.js';
import { growingLimit, prefetchPartition, streamPartition, type OpenPartition } from './partition-iterator.js';

type PartitionFunction = (index: number, ...inputs: IterableIterator<never>[]) => unknown;

interface PartitionCall extends Origin {
  readonly streams?: readonly boolean[];
}

/** Calls a function with whole partitions, and yields the records that it returns. */
export async function* mapPartitions(
  space: Workspace,
  inputs: readonly RecordStream[],
  fn: PartitionFunction,
  { partition, operation, streams }: PartitionCall,
): AsyncGenerator<Batch | Lazy> {
  const opened: OpenPartition[] = [];
  let lazy: Lazy | undefined;
  let hasFinished = false;
  try {
    for (const [i, input] of inputs.entries()) {
      const open = await (streams?.[i] ? streamPartition : prefetchPartition)(space, input, operation);
      opened.push(open);
      space.onEnd(open.close);
    }
    const records = opened.map(({ records }) => records as IterableIterator<never>);
    const result = (await fn(partition, ...records)) as Partial<Iterable<unknown> & AsyncIterable<unknown>> | undefined;
    if (result?.[Symbol.iterator]) {
      // The function may have started it, and a reader that stops early may never get to it.
      if (types.isGeneratorObject(result)) space.onEnd(() => void result.return(undefined));
      yield (lazy = new Lazy(result as Iterable<unknown>, operation));
    } else if (result?.[Symbol.asyncIterator]) {
      yield* inBatches(space, result as AsyncIterable<unknown>, operation);
    } else {
      throw new MayflyError(
        'BAD_RECORD',
        `The function of ${operation} must return an iterable, and returned ${show(result)}. Wrap one value in an array.`,
      );
    }
    hasFinished = true;
  } finally {
    // A result that is held for later has yet to read its inputs, so they stay open until the partition ends. An input
    // that is streamed is never read by such a result, which is synchronous.
    for (const [i, { close }] of opened.entries()) if (!lazy?.isHeld || streams?.[i]) await close(hasFinished);
  }
}

async function* inBatches(space: Workspace, source: AsyncIterable<unknown>, operation: string): AsyncGenerator<Batch> {
  const nextLimit = growingLimit(space);
  const watch = new ReuseWatch(operation);
  let records: unknown[] = [];
  let limit = nextLimit();
  let unwatched = 1;
  try {
    for await (const record of source) {
      if (record instanceof Promise) throw promiseAsRecord(`The function of ${operation} yielded`);
      if (--unwatched === 0) unwatched = watch.see(record);
      if (records.push(record) < limit) continue;
      const full = records;
      records = [];
      yield full;
      limit = nextLimit();
    }
  } catch (error) {
    // The reader may need no more than the records that came before the error.
    if (records.length > 0) yield records;
    throw error;
  }
  yield records;
}

/** Calls a function with a whole partition, for its effects. */
export function foreachPartition(
  space: Workspace,
  input: RecordStream,
  fn: (records: IterableIterator<never>) => unknown,
  call: PartitionCall,
): AsyncGenerator<Batch | Lazy> {
  const forEffects: PartitionFunction = async (_, records) => {
    await fn(records);
    return [];
  };
  return mapPartitions(space, [input], forEffects, call);
}
