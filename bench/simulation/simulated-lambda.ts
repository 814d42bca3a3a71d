import { FrameEncoder } from '../../core/codec/codec.js';
import { seededRandom } from '../../core/random.js';
import { noRequests } from '../../core/store/store.js';
import type { Output, Reply, Request, Slice, Task } from '../../core/protocol/task.js';
import type { Backend, Invocation, Response } from '../../driver/backends/backend.js';
import { FIRST_BYTE_MS, type SimulatedS3 } from './simulated-s3.js';
import type { VirtualClock } from './virtual-clock.js';

// Lambda's limits.
const ACCOUNT_CONCURRENCY = 1000;
const NEW_ENVIRONMENTS_PER_MS = 1000 / 10_000;
const NETWORK_BYTES_PER_MS = 625e6 / 8 / 1000;
const MAX_MESSAGE_BYTES = 6 << 20;

// How the worker reads and writes.
const PARALLEL_READS = 16;
const PART_BYTES = 8 << 20;

// Assumptions. The processor's rates are in bytes a millisecond, by what the task writes.
const PROCESSOR_RATE = { result: 300e3, shuffle: 60e3, merge: 500e3, cache: 60e3, file: 60e3 };
const INVOKE_MS = 25;
const COLD_START_MS = 400;
const STRAGGLERS = 0.005;
const STRAGGLER_SLOWDOWN = 6;
const CRASHES = 0.001;
const RECORD_BYTES = 100;

const NO_CLASSES = { idOf: (): string => '', classOf: (): ObjectConstructor => Object };

/** Runs the tasks of a sort in virtual time. It moves no data, and takes the keys to be evenly spread. */
export class SimulatedLambda implements Backend {
  readonly name = 'lambda';
  readonly scratch = 's3://scratch';
  readonly memoryMb = 1769;
  readonly timeoutMs = 900_000;
  readonly concurrency: number;
  readonly totals = { invocations: 0, throttles: 0, billedMs: 0, largestMessage: 0 };
  private readonly clock: VirtualClock;
  private readonly s3: SimulatedS3;
  private readonly random = seededRandom(1, 0);
  private running = 0;
  private environments = 0;

  constructor(clock: VirtualClock, s3: SimulatedS3, concurrency: number) {
    this.clock = clock;
    this.s3 = s3;
    this.concurrency = concurrency;
  }

  /** An invocation that is given up runs on, and is billed. */
  invoke(request: Request): Invocation {
    return { response: this.respond(request), cancel() {} };
  }

  async close(): Promise<void> {}

  private async respond(request: Request): Promise<Response> {
    const { clock, totals } = this;
    this.noteMessage(request);
    if (!('task' in request)) throw new Error('A task was too large for a payload.');
    const mayExist = Math.min(ACCOUNT_CONCURRENCY, 1000 + clock.now() * NEW_ENVIRONMENTS_PER_MS);
    if (this.running >= mayExist) {
      totals.throttles++;
      return clock.sleep(INVOKE_MS).then(() => ({ kind: 'throttled' }));
    }
    const cold = ++this.running > this.environments;
    this.environments = Math.max(this.environments, this.running);
    const { ms, output } = this.work(request.task, cold);
    const billedMs = Math.min(this.timeoutMs, Math.ceil(ms + (cold ? COLD_START_MS : 0)));
    totals.invocations++;
    totals.billedMs += billedMs;
    await clock.sleep(INVOKE_MS + billedMs);
    this.running--;
    if (billedMs === this.timeoutMs) return { kind: 'crashed', cause: 'timeout', detail: 'simulated', billedMs };
    if (this.random() < CRASHES) return { kind: 'crashed', cause: 'exit', detail: 'simulated', billedMs };
    const counters = { inputBytes: 0, shuffleReadBytes: 0, spilledBytes: 0, peakResidentBytes: 0 };
    const metrics = { ...counters, container: '', cold, runMs: ms, requests: noRequests() };
    return {
      kind: 'reply',
      reply: this.noteMessage<Reply>({ outcome: { status: 'done', results: [{ output }] }, metrics, printed: '' }),
      billedMs,
    };
  }

  private noteMessage<M>(message: M): M {
    const size = JSON.stringify(message).length;
    if (size > MAX_MESSAGE_BYTES) throw new Error(`A message of ${size} bytes is over Lambda's limit.`);
    this.totals.largestMessage = Math.max(this.totals.largestMessage, size);
    return message;
  }

  /** Reading, computing and writing are taken not to overlap. */
  private work(task: Task, cold: boolean): { ms: number; output: Output } {
    const { slices, payloads } = task;
    if (slices.length > 1) throw new Error('The model has no tasks of several slices.');
    const { operators, sink } = slices[0];
    const ranges = operators.flatMap((operator) =>
      operator.kind === 'blocks' ? operator.blocks : operator.kind === 'files' ? operator.splits : [],
    );
    const bytes = ranges.reduce((sum, { start, end }) => sum + end - start, 0);
    // A container keeps the payloads that it has read. Counting them for every task errs on the high side.
    const reads = ranges.length + Object.values(payloads).filter((ref) => 'path' in ref).length;
    const readMs = Math.max(this.s3.queue('reads', reads), Math.ceil(reads / PARALLEL_READS) * FIRST_BYTE_MS);
    const writes = sink.kind === 'result' ? 0 : Math.ceil(bytes / PART_BYTES) + (sink.kind === 'file' ? 1 : 2);
    const writeMs = writes && this.s3.queue('writes', writes) + bytes / NETWORK_BYTES_PER_MS;
    const slowdown = this.random() < STRAGGLERS ? STRAGGLER_SLOWDOWN : 0.9 + this.random() * (cold ? 0.4 : 0.2);
    const ms =
      (readMs +
        bytes / NETWORK_BYTES_PER_MS +
        bytes / PROCESSOR_RATE[sink.kind as keyof typeof PROCESSOR_RATE] +
        writeMs) *
      slowdown;
    return { ms, output: this.outputOf(slices[0], bytes) };
  }

  private outputOf({ sink, output: path }: Slice, bytes: number): Output {
    const records = Math.round(bytes / RECORD_BYTES);
    if (sink.kind === 'result') {
      const keys = Array.from({ length: 60 }, () => this.random().toFixed(10).slice(2));
      const sample = new FrameEncoder(NO_CLASSES).encode([[[keys, records]]]).bytes;
      return { records: 1, digest: 0, offsets: [0, sample.length], base64: sample.toString('base64') };
    }
    const blocks =
      sink.kind === 'shuffle'
        ? Math.ceil(sink.placement.count / sink.bucketsPerBlock)
        : sink.kind === 'merge'
          ? sink.buckets
          : 1;
    const offsets = Array.from({ length: blocks + 1 }, (_, block) => Math.round((bytes * block) / blocks));
    return {
      records,
      offsets,
      digest: 0,
      files:
        sink.kind === 'file' ? [{ name: sink.name, records, staged: { path, size: bytes, ticket: '' } }] : undefined,
    };
  }
}
