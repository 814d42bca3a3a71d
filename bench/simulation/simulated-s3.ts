import { noRequests, type ObjectInfo, type RequestCounts, type Staged, type Store } from '../../core/store/store.js';
import type { VirtualClock } from './virtual-clock.js';

/** The rates of one prefix. S3 splits a busy bucket only gradually, so a new one is taken to have no more. */
const PER_SECOND: RequestCounts = { reads: 5500, writes: 3500, deletes: 3500 };
export const FIRST_BYTE_MS = 30;

/** S3's request rates and latency. It stores no data, and lists only the input that it was given. */
export class SimulatedS3 implements Store {
  /** Everyone's requests. */
  readonly requests = noRequests();
  private readonly busyUntil = noRequests();
  private readonly clock: VirtualClock;
  private readonly input: readonly ObjectInfo[];

  constructor(clock: VirtualClock, input: readonly ObjectInfo[]) {
    this.clock = clock;
    this.input = input;
  }

  /** Queues requests behind everyone else's, and returns how long it is until the last has been answered. */
  queue(kind: keyof RequestCounts, count: number): number {
    const now = this.clock.now();
    this.requests[kind] += count;
    this.busyUntil[kind] = Math.max(now, this.busyUntil[kind]) + (count * 1000) / PER_SECOND[kind];
    return this.busyUntil[kind] - now + FIRST_BYTE_MS;
  }

  async stat(): Promise<undefined> {
    await this.request('reads');
  }

  async list(folder: string): Promise<ObjectInfo[]> {
    await this.request('writes');
    return this.input.filter(({ path }) => path.startsWith(`${folder}/`));
  }

  put = (): Promise<void> => this.request('writes');
  publish = (): Promise<void> => this.request('writes');
  endStaging = (): Promise<void> => this.request('writes');
  remove = (): Promise<void> => this.request('deletes');
  removeFolder = (): Promise<void> => this.request('deletes');
  beginStaging = async (): Promise<string> => '';
  takeRequests = noRequests;
  close = async (): Promise<void> => {};
  get = noData<Promise<Buffer>>;
  putIfAbsent = noData<Promise<boolean>>;
  stream = noData<AsyncIterable<Uint8Array>>;
  stage = noData<Promise<Staged>>;
  children = noData<ReturnType<Store['children']>>;

  private request(kind: keyof RequestCounts): Promise<void> {
    return this.clock.sleep(this.queue(kind, 1));
  }
}

function noData<T>(path: string): T {
  throw new Error(`The driver touched the data of ${path}, which the simulation does not have.`);
}
