import { asBuffer } from '../../core/codec/bytes.js';
import { BadFileError, MayflyError } from '../../core/errors.js';
import type { FileSplit } from '../../core/protocol/file-settings.js';
import type { PartitionScope } from '../worker/partition-scope.js';

/** The start of a file is fetched once and kept, so a file of up to this size takes a single request. */
const HEAD_BYTES = 256 << 10;
/** Enough to tell how a file is encoded and compressed. */
export const SIGNATURE_BYTES = 512;
const FIRST_OVERRUN = 64 << 10;

export type ReadScope = Pick<PartitionScope, 'store' | 'counters'>;

/** The file that a split is in, as it was when it was listed. */
export class InputFile {
  readonly split: FileSplit;
  readonly name: string;
  readonly size: number;
  private readonly scope: ReadScope;
  private readonly headBytes: number;
  private fetchedHead: Promise<Buffer> | undefined;

  constructor(scope: ReadScope, split: FileSplit) {
    this.scope = scope;
    this.split = split;
    this.name = split.name;
    this.size = split.size;
    this.headBytes = Math.min(split.size, split.start === 0 ? HEAD_BYTES : SIGNATURE_BYTES);
  }

  /** The first bytes: `SIGNATURE_BYTES` or more, if the file has them. */
  head(): Promise<Buffer> {
    return (this.fetchedHead ??= this.fetch(0, this.headBytes));
  }

  async get(start: number, end: number): Promise<Buffer> {
    return end <= this.headBytes ? (await this.head()).subarray(start, end) : this.fetch(start, end);
  }

  /** The bytes from `start` to `end`. Those past `expectedEnd` are requested in growing steps, as they are wanted. */
  async *bytes(start = 0, end = this.size, expectedEnd = end): AsyncGenerator<Buffer> {
    if (start < Math.min(end, this.headBytes)) {
      yield (await this.head()).subarray(start, end);
      start = this.headBytes;
    }
    const { path, version } = this.split;
    for (let overrun = FIRST_OVERRUN; start < end; overrun *= 4) {
      const stop = Math.min(end, Math.max(start, expectedEnd) + overrun);
      for await (const chunk of this.scope.store.stream(path, { start, end: stop, version })) {
        this.scope.counters.inputBytes += chunk.length;
        yield asBuffer(chunk);
      }
      start = stop;
    }
  }

  /** An error in the input, which no retry can fix. The message is the file's name followed by `complaint`. */
  bad(complaint: string): MayflyError {
    return new MayflyError('BAD_INPUT', `${this.name} ${complaint}`);
  }

  /** Like `bad`, for a file that is cut short, damaged or of another format, so that no option would read it. */
  damaged(complaint: string): BadFileError {
    return new BadFileError('BAD_INPUT', `${this.name} ${complaint}`);
  }

  /** Exactly these bytes, in a request of their own. */
  async fetch(start: number, end: number): Promise<Buffer> {
    const { path, version } = this.split;
    const bytes = await this.scope.store.get(path, { start, end, version });
    this.scope.counters.inputBytes += bytes.length;
    return bytes;
  }
}
