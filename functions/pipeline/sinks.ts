import { FrameEncoder } from '../../core/codec/codec.js';
import type { Frame } from '../../core/codec/frame.js';
import { resultTooLarge } from '../../core/errors.js';
import type { Destination, Output } from '../../core/protocol/task.js';
import { writeFile } from '../formats/write-file.js';
import { BlockIndex } from '../shuffle/block-index.js';
import { keepWhileReading } from '../shuffle/read-blocks.js';
import { writeMerged, writeShuffle } from '../shuffle/write-blocks.js';
import type { PartitionScope } from '../worker/partition-scope.js';
import { framesOf } from './frames-of.js';
import type { RecordStream } from './record-stream.js';

/** A larger result goes through the store. */
const MAX_INLINE_RESULT = 1 << 20;

/** Runs a slice's records into its sink. */
export function writeSink(run: PartitionScope, stream: RecordStream): Promise<Output> {
  const { sink } = run.slice;
  switch (sink.kind) {
    case 'shuffle':
      return writeShuffle(run, stream, sink);
    case 'merge':
      return writeMerged(run, stream, sink);
    case 'cache':
      return writeCache(run, stream, sink.keep);
    case 'result':
      return writeResult(run, stream, sink.maxBytes);
    case 'file':
      return withSurvey(run, stream, sink, (records) => writeFile(run, records, sink));
    case 'table':
      return withSurvey(run, stream, sink, async (records) =>
        (await import('../formats/output/write-table.js')).writeTable(run, records, sink),
      );
    case 'survey':
      return withSurvey(run, stream, sink);
  }
}

async function withSurvey(
  run: PartitionScope,
  stream: RecordStream,
  { survey }: Pick<Destination, 'survey'>,
  write?: (stream: RecordStream) => Promise<Output>,
): Promise<Output> {
  if (!survey) return write!(stream);
  return (await import('../formats/output/surveying.js')).surveying(run, stream, survey, write);
}

function writeCache(run: PartitionScope, stream: RecordStream, keep: boolean): Promise<Output> {
  const frames = framesOf(run, stream, new FrameEncoder(run.classes, run.task.compress));
  return writeBlock(run, keep ? keepWhileReading(run, run.slice.output, frames) : frames, 0);
}

async function writeResult(run: PartitionScope, stream: RecordStream, maxBytes: number): Promise<Output> {
  const encoder = new FrameEncoder(run.classes, run.task.compress);
  async function* limited(): AsyncGenerator<Frame> {
    // Only frames that this encoder made are in its estimate.
    for await (const frame of framesOf(run, stream, encoder, false)) {
      if (encoder.decodedBytes > maxBytes) throw resultTooLarge(maxBytes);
      yield frame;
    }
  }
  return { ...(await writeBlock(run, limited(), MAX_INLINE_RESULT)), decodedBytes: encoder.decodedBytes };
}

/** Streams frames to the slice's object, unless they all fit in `inlineBytes`. */
async function writeBlock(run: PartitionScope, frames: AsyncGenerator<Frame>, inlineBytes: number): Promise<Output> {
  const index = new BlockIndex();
  const head: Buffer[] = [];
  for (let next; index.size <= inlineBytes && !(next = await frames.next()).done;) head.push(index.add(next.value));
  async function* all(): AsyncGenerator<Uint8Array> {
    yield* head.splice(0);
    for await (const frame of frames) yield index.add(frame);
  }
  if (index.size > inlineBytes) await run.store.put(run.slice.output, all());
  index.endBlock();
  return { ...index.output(), base64: head.length > 0 ? Buffer.concat(head).toString('base64') : undefined };
}
