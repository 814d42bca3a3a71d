import type { FrameEncoder } from '../../core/codec/codec.js';
import { Frame } from '../../core/codec/frame.js';
import type { Workspace } from '../worker/partition-scope.js';
import { batchesOf, rowsOf } from './fused-loop.js';
import { columnsOf, type RecordStream } from './record-stream.js';

/**
 * Encodes a stream. Where the frames are cut depends on the records and not on how they were batched,
 * so that computing a partition again gives the same bytes. With `reuse`, frames that arrive are passed on as they are.
 */
export async function* framesOf(
  space: Workspace,
  stream: RecordStream,
  encoder: FrameEncoder,
  reuse = true,
): AsyncGenerator<Frame> {
  let pending: unknown[][] = [[]];
  const flush = (): Frame => {
    const frame = encoder.encode(pending);
    pending = pending.map(() => []);
    return frame;
  };
  for await (const batch of batchesOf(space, stream)) {
    if (batch.length === 0) continue;
    const columns = batch instanceof Frame ? (reuse ? [] : columnsOf(rowsOf(space, batch))) : columnsOf(batch);
    if (columns.length !== pending.length && pending[0].length > 0) yield flush();
    if (columns.length === 0) {
      yield batch as Frame;
      continue;
    }
    if (columns.length !== pending.length) pending = columns.map(() => []);
    for (let start = 0, end; start < batch.length; start = end) {
      end = Math.min(batch.length, start + encoder.frameRows - pending[0].length);
      for (let column = 0; column < columns.length; column++) {
        for (let row = start; row < end; row++) pending[column].push(columns[column][row]);
      }
      if (pending[0].length === encoder.frameRows) yield flush();
    }
  }
  if (pending[0].length > 0) yield flush();
}
