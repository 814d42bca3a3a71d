import { splitFrames, streamFrames, type Frame } from '../../core/codec/frame.js';
import { hasCode } from '../../core/errors.js';
import { mapInParallel } from '../../core/parallel.js';
import type { Block } from '../../core/protocol/operators.js';
import { isS3 } from '../../core/store/paths.js';
import { LostInput } from '../worker/lost-input.js';
import type { PartitionScope } from '../worker/partition-scope.js';

const PARALLEL_READS = 16;
const READ_AHEAD_SHARE = 0.06;
/** A local block up to this size is read in one piece, so that none of its frames has to be copied together. */
const WHOLE_READ_BYTES = 4 << 20;

/** Yields the frames of the blocks in order, with one ranged read for each block. Small ones are fetched ahead. */
export async function* readBlocks(scope: PartitionScope, blocks: readonly Block[]): AsyncGenerator<Frame> {
  const { store } = scope;
  const budget = scope.memory.usableBytes * READ_AHEAD_SHARE;
  const fetches: (Promise<Buffer> | undefined)[] = [];
  let bytesAhead = 0;
  const fetchAhead = (current: number): void => {
    while (fetches.length < Math.min(blocks.length, current + PARALLEL_READS)) {
      const block = blocks[fetches.length];
      // A local read gains nothing from an early start, and a large block is streamed when its turn comes.
      const wanted = isS3(block.path) && sizeOf(block) <= budget / 2;
      if (wanted && bytesAhead + sizeOf(block) > budget) return;
      const fetch = wanted ? store.get(block.path, block) : undefined;
      // A failure surfaces when the block's turn comes.
      fetch?.catch(() => {});
      fetches.push(fetch);
      if (wanted) bytesAhead += sizeOf(block);
    }
  };

  for (const [i, block] of blocks.entries()) {
    fetchAhead(i);
    const fetch = fetches[i];
    fetches[i] = undefined;
    try {
      const { path } = block;
      const whole =
        fetch ?? (sizeOf(block) <= Math.min(WHOLE_READ_BYTES, budget / 2) ? store.get(path, block) : undefined);
      yield* whole ? splitFrames(await whole, path) : streamFrames(store.stream(path, block), path);
    } catch (error) {
      if (!hasCode(error, 'NOT_FOUND', 'CORRUPT')) throw error;
      const others = error.code === 'NOT_FOUND' ? await findMissing(scope, blocks.slice(i + 1)) : [];
      throw new LostInput([block.path, ...others]);
    }
    if (fetch) bytesAhead -= sizeOf(block);
    scope.counters.shuffleReadBytes += sizeOf(block);
  }
}

/** A cached partition, from the container's memory if it is there. */
export async function* readCached(scope: PartitionScope, blocks: readonly Block[]): AsyncGenerator<Frame> {
  const { partitions } = scope.container;
  for (const block of blocks) {
    const kept = partitions.get(block.path);
    const frames = kept ?? readBlocks(scope, [block]);
    // A local file is in the page cache, and a copy in every worker that reads it would only take memory.
    yield* kept || !isS3(block.path) ? frames : keepWhileReading(scope, block.path, frames);
  }
}

/** Passes frames on, and leaves them in the container's memory if they all fit. */
export async function* keepWhileReading(
  scope: PartitionScope,
  path: string,
  source: AsyncIterable<Frame> | Iterable<Frame>,
): AsyncGenerator<Frame> {
  const { partitions } = scope.container;
  let frames: Frame[] | undefined = [];
  const holder = { spill: () => (frames = undefined) };
  scope.memory.watch(holder);
  let size = 0;
  for await (const frame of source) {
    size += frame.bytes.length;
    if (size > partitions.capacity) frames = undefined;
    frames?.push(frame);
    yield frame;
  }
  scope.memory.unwatch(holder);
  if (frames !== undefined) partitions.set(path, frames, size);
}

function sizeOf({ start, end }: Block): number {
  return end - start;
}

/**
 * Finds which other blocks are missing. Objects are seldom lost one at a time, and reporting them together saves a
 * round of recomputation for each.
 */
async function findMissing({ store }: PartitionScope, blocks: readonly Block[]): Promise<string[]> {
  const found = await mapInParallel(blocks, PARALLEL_READS, ({ path }) => store.stat(path));
  return blocks.filter((_, i) => found[i] === undefined).map(({ path }) => path);
}
