import type { Frame } from '../../core/codec/frame.js';
import { MayflyError, show } from '../../core/errors.js';
import { orderOf, type Comparator } from '../../core/keys/compare.js';
import { hashPartition } from '../../core/keys/hash.js';
import { rangeFinder } from '../../core/keys/ranges.js';
import type { Placement } from '../../core/protocol/operators.js';
import type { Output, Sink } from '../../core/protocol/task.js';
import { BucketWriter } from '../memory/spill/bucket-writer.js';
import { FrameBuckets } from '../memory/spill/frame-buckets.js';
import { drain } from '../pipeline/fused-loop.js';
import type { EndCode } from '../pipeline/loop-source.js';
import type { RecordStream } from '../pipeline/record-stream.js';
import type { PartitionScope } from '../worker/partition-scope.js';
import { BlockIndex } from './block-index.js';

const BY_HASH: EndCode = {
  takes: 'pair',
  setUp: 'const { writer, count, hashPartition } = target;',
  body: 'writer.add(hashPartition(k, count), k, v);',
};

const BY_FUNCTION: EndCode = {
  takes: 'pair',
  setUp: 'const { writer, count, place, refuse } = target;',
  body: `
    const bucket = place(k);
    if (typeof bucket !== 'number' || bucket >>> 0 !== bucket || bucket >= count) refuse(k, bucket);
    writer.add(bucket, k, v);`,
};

/** The map side of a shuffle: one object, with the partitions' blocks in order. */
export async function writeShuffle(
  run: PartitionScope,
  input: RecordStream,
  { placement, bucketsPerBlock }: Extract<Sink, { kind: 'shuffle' }>,
): Promise<Output> {
  const { operation } = run.slice;
  const { compress } = run.task;
  const { count } = placement;
  const writer = new BucketWriter(run, { buckets: count, width: 2, compress });
  const place = placeBy(run, placement);
  const refuse = (key: unknown, bucket: unknown): never => {
    throw new MayflyError(
      'BAD_ARGUMENT',
      `The partitioner of ${operation} gave ${show(bucket)} for the key ${show(key)}. ` +
        `getPartition must return an integer from 0 to ${count - 1}.`,
    );
  };
  const target = { writer, count, hashPartition, place, refuse };
  await drain(run, input, { code: place ? BY_FUNCTION : BY_HASH, target, operation, calls: [place] });
  return upload(run, writer.finish(), count, bucketsPerBlock);
}

function placeBy(run: PartitionScope, placement: Placement<string>): ((key: unknown) => unknown) | undefined {
  const { slice } = run;
  if (placement.by === 'hash') return undefined;
  if (placement.by === 'function') return run.revive(placement.fn, slice);
  const { data: bounds, fn, ascending } = placement;
  const compare = fn === undefined ? undefined : run.revive<Comparator<unknown>>(fn, slice);
  return rangeFinder(run.revive<unknown[]>(bounds, slice), ascending, orderOf(compare, slice.operation));
}

/** The merge stage of a wide shuffle. Frames name their partition, so they are regrouped without being decoded. */
export async function writeMerged(
  run: PartitionScope,
  input: RecordStream,
  { firstBucket, buckets }: Extract<Sink, { kind: 'merge' }>,
): Promise<Output> {
  const frames = new FrameBuckets(run);
  for await (const frame of input.batches as AsyncIterable<Frame>) {
    frames.append(frame.bucket - firstBucket, frame);
    run.memory.check();
  }
  return upload(run, frames, buckets, 1);
}

async function upload(
  run: PartitionScope,
  frames: FrameBuckets,
  buckets: number,
  bucketsPerBlock: number,
): Promise<Output> {
  const index = new BlockIndex();
  function* chunks(): Generator<Uint8Array> {
    for (let bucket = 0; bucket < buckets; bucket++) {
      for (const frame of frames.take(bucket)) yield index.add(frame);
      if ((bucket + 1) % bucketsPerBlock === 0 || bucket + 1 === buckets) index.endBlock();
    }
  }
  if (frames.isEmpty) Array.from(chunks());
  else await run.store.put(run.slice.output, chunks());
  return index.output();
}
