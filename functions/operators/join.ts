import { decodeKeys, type ValuePicker } from '../../core/codec/codec.js';
import { Frame } from '../../core/codec/frame.js';
import { itemsIn } from '../../core/codec/positions.js';
import { BatchBuffer } from '../memory/spill/batch-buffer.js';
import { batchesOf, emitter } from '../pipeline/fused-loop.js';
import { Pairs, type Batch, type RecordStream } from '../pipeline/record-stream.js';
import type { Workspace } from '../worker/partition-scope.js';
import { JoinTable } from './join-table.js';
import type { KeyObserver } from './key-types.js';

/** One input, and as much of it as has been read ahead. */
class Side {
  count = 0;
  ended = false;
  private readonly buffer: BatchBuffer;
  private readonly rest: AsyncGenerator<Batch>;

  constructor(space: Workspace, stream: RecordStream) {
    this.buffer = new BatchBuffer(space);
    this.rest = batchesOf(space, stream);
  }

  async readAhead(): Promise<void> {
    const next = await this.rest.next();
    if (next.done) {
      this.ended = true;
      return;
    }
    this.count += next.value.length;
    this.buffer.push(next.value);
  }

  async *batches(): AsyncGenerator<Batch> {
    yield* this.buffer.take();
    yield* this.rest;
  }

  async close(): Promise<void> {
    await this.rest.return(undefined);
  }
}

/**
 * A hash join that builds its table from the side with fewer records. Rows come in the order of the other side, which
 * is streamed.
 */
export async function* join(
  space: Workspace,
  inputs: readonly RecordStream[],
  { keepLeft, keepRight, operation }: { keepLeft: boolean; keepRight: boolean; operation: string },
  observe?: KeyObserver,
): AsyncGenerator<Pairs> {
  const [left, right] = inputs.map((stream) => new Side(space, stream));
  try {
    // Always reads from the side with fewer records so far. If that side has ended, it is the smaller one, whatever the
    // sizes of the batches.
    const behind = (): Side => (left.count < right.count ? left : right);
    while (!behind().ended) await behind().readAhead();
    const buildsLeft = behind() === left;
    const [buildSide, streamedSide] = buildsLeft ? [left, right] : [right, left];
    const [keepBuild, keepStreamed] = buildsLeft ? [keepLeft, keepRight] : [keepRight, keepLeft];
    const table = new JoinTable(space, { buildsLeft, keepBuild, keepStreamed });
    const pairsIn = emitter<Pairs>(space, [], 'pairs', operation);
    // Of a frame, only the values of rows that match are decoded.
    function* keysIn(batch: Batch): Generator<[unknown[], ValuePicker]> {
      if (batch instanceof Frame && batch.width === 2) return yield decodeKeys(batch, space.classes);
      for (const { keys, values } of pairsIn(batch)) yield [keys, (positions) => itemsIn(values, positions)];
    }

    for await (const batch of buildSide.batches()) {
      for (const { keys, values } of pairsIn(batch)) {
        observe?.(buildsLeft ? 0 : 1, keys);
        table.build(keys, values);
      }
      space.memory.check();
    }
    for await (const batch of streamedSide.batches()) {
      for (const [streamedKeys, pick] of keysIn(batch)) {
        observe?.(buildsLeft ? 1 : 0, streamedKeys);
        for (const [keys, values] of table.probe(streamedKeys, pick)) yield new Pairs(keys, values);
      }
    }
    for (const [keys, values] of table.finish()) yield new Pairs(keys, values);
  } finally {
    await Promise.all([left.close(), right.close()]);
  }
}
