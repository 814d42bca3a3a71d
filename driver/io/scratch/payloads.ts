import { asBuffer } from '../../../core/codec/bytes.js';
import { compressIfWorthwhile } from '../../../core/compression.js';
import type { Payload } from '../../../core/protocol/payload.js';
import type { PayloadRef } from '../../../core/protocol/task.js';
import { isS3 } from '../../../core/store/paths.js';
import type { Store } from '../../../core/store/store.js';
import { isFresh, type Scratch } from './scratch.js';

/** Who needs a payload. This decides how large it may be and still travel inside the task's message. */
export type Audience = 'one task' | 'every task' | 'every container' | 'every context';

const MAX_INLINE_BYTES: Record<Audience, number> = {
  'one task': 1 << 20,
  'every task': 32 << 10,
  'every container': -1,
  'every context': -1,
};

/** More parallel uploads would only compete for the driver's bandwidth, and time out. */
const PARALLEL_WRITES = 8;

/** Gets payloads to workers: small ones in the message, and the rest through the store, written once. */
export class Payloads {
  private readonly store: Store;
  private readonly scratch: Scratch;
  private readonly published = new Map<string, Promise<PayloadRef>>();
  /** Paths that a worker found missing or damaged. These are written again even if an object exists there. */
  private readonly suspect = new Set<string>();
  /** Uploads run in a fixed number of queues, used in rotation. This holds the last upload of each. */
  private readonly queueTails: Promise<unknown>[] = Array.from({ length: PARALLEL_WRITES }, async () => {});

  constructor(store: Store, scratch: Scratch) {
    this.store = store;
    this.scratch = scratch;
  }

  refer(payload: Payload, audience: Audience): PayloadRef | Promise<PayloadRef> {
    if (payload.bytes.length <= MAX_INLINE_BYTES[audience])
      return { base64: asBuffer(payload.bytes).toString('base64') };
    const path = this.scratch.contentObject(payload.id, audience === 'every context');
    let publishing = this.published.get(path);
    if (publishing === undefined) {
      publishing = this.queueTails.shift()!.then(() => this.publish(payload, path, audience));
      this.published.set(path, publishing);
      this.queueTails.push(publishing.catch(() => this.published.delete(path)));
    }
    return publishing;
  }

  /**
   * Marks a payload as lost, so that it is written again when next needed. A path that is not a payload's is ignored.
   */
  forget(path: string): void {
    if (this.published.delete(path)) this.suspect.add(path);
  }

  withdraw({ id }: Payload): void {
    const path = this.scratch.contentObject(id, false);
    if (this.published.delete(path)) this.scratch.discard([path]);
  }

  private async publish({ bytes }: Payload, path: string, audience: Audience): Promise<PayloadRef> {
    const compressed = isS3(path) || audience === 'every container' ? compressIfWorthwhile(bytes) : undefined;
    const isThere = audience === 'every context' && !this.suspect.has(path) && (await isFresh(this.store, path));
    if (!isThere) await this.store.put(path, [compressed ?? bytes]);
    return { path, compressed: compressed !== undefined };
  }
}
