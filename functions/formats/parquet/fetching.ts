import type { GetRange } from '../../../core/parquet/footer.js';
import { endsEarly } from '../../../core/parquet/thrift.js';
import type { ByteRange } from '../../../core/store/store.js';

/** Ranges that are this near are fetched in one request, with the bytes between them. */
const MAX_GAP_BYTES = 64 << 10;
/** Requests run side by side, so a long run of chunks is fetched sooner in several. */
const MAX_MERGED_BYTES = 8 << 20;
/** Spark's row groups are 128 MB compressed. Chunks that add up to more than this are fetched a window at a time. */
const WINDOW_BYTES = 32 << 20;
const MIN_WINDOW_BYTES = 64 << 10;

/** The work that a scan has started ahead of need. Its failure is thrown only to who awaits it. */
export class Ahead {
  private readonly running = new Set<Promise<unknown>>();

  get isBusy(): boolean {
    return this.running.size > 0;
  }

  start<T>(work: Promise<T>): Promise<T> {
    const end = (): boolean => this.running.delete(work);
    this.running.add(work);
    work.then(end, end);
    return work;
  }

  /** No request may outlive its task. */
  async settle(): Promise<void> {
    while (this.isBusy) await Promise.allSettled(this.running);
  }
}

/** The bytes of one chunk, which are read in order. */
export class ChunkBytes {
  /** What has been fetched and not yet taken. */
  buffered: Buffer = Buffer.alloc(0);
  private readonly get: GetRange;
  private readonly end: number;
  private requestedTo: number;
  private window = 0;
  private next: Promise<Buffer> | undefined;

  constructor(get: GetRange, { start, end }: ByteRange) {
    this.get = get;
    this.requestedTo = start;
    this.end = end;
  }

  /** Starts to fetch some chunks of one row group. */
  static request(chunks: readonly ChunkBytes[], ahead: Ahead): void {
    const sizeOf = (chunk: ChunkBytes): number => chunk.end - chunk.requestedTo;
    const share = WINDOW_BYTES / chunks.reduce((sum, chunk) => sum + sizeOf(chunk), 1);
    const runs: { start: number; end: number; chunks: ChunkBytes[] }[] = [];
    for (const chunk of chunks.toSorted((a, b) => a.requestedTo - b.requestedTo)) {
      chunk.window = Math.min(sizeOf(chunk), Math.max(MIN_WINDOW_BYTES, Math.ceil(sizeOf(chunk) * share)));
      const [start, end, run] = [chunk.requestedTo, chunk.requestedTo + chunk.window, runs.at(-1)];
      if (run && start - run.end <= MAX_GAP_BYTES && end - run.start <= MAX_MERGED_BYTES) {
        run.end = Math.max(run.end, end);
        run.chunks.push(chunk);
      } else runs.push({ start, end, chunks: [chunk] });
    }
    for (const run of runs) {
      const fetched = run.chunks[0].get(run.start, run.end);
      for (const chunk of run.chunks) {
        const from = chunk.requestedTo - run.start;
        chunk.requestedTo += chunk.window;
        chunk.next = ahead.start(fetched.then((bytes) => bytes.subarray(from, from + chunk.window)));
      }
    }
  }

  /** Whether all that is left of the chunk is in `buffered`. */
  get isWhole(): boolean {
    return this.next === undefined;
  }

  /** Adds the next window to `buffered`, and starts to fetch the one after it, which is enough to have `wanted` bytes. */
  async extend(wanted = 0): Promise<void> {
    if (this.next === undefined) throw endsEarly();
    const window = await this.next;
    this.buffered = this.buffered.length === 0 ? window : Buffer.concat([this.buffered, window]);
    const start = this.requestedTo;
    this.requestedTo = Math.min(this.end, start + Math.max(this.window, wanted - this.buffered.length));
    this.next = start < this.end ? this.get(start, this.requestedTo) : undefined;
  }

  async take(length: number): Promise<Buffer> {
    while (this.buffered.length < length) await this.extend(length);
    const taken = this.buffered.subarray(0, length);
    this.buffered = this.buffered.subarray(length);
    return taken;
  }
}
