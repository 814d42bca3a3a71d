import { backoffMs } from '../../core/backoff.js';

const PROBE_EVERY_MS = 1000;
const GROWTH = 1.1;

/**
 * Learns how many concurrent invocations the platform admits. On a throttle the limit drops to the number that were
 * running, and it then grows by a tenth each second.
 */
export class ConcurrencyLimit {
  /** Nothing starts before this time. */
  pausedUntil = 0;
  /** When the platform began to refuse every invocation. Undefined once it admits one. */
  refusedSince: number | undefined;
  private readonly most: number;
  private limit: number;
  private changed = 0;
  private consecutivePauses = 0;

  constructor(most: number) {
    this.most = this.limit = most;
  }

  allowed(now: number): number {
    if (now < this.pausedUntil) return 0;
    if (this.limit < this.most && now - this.changed >= PROBE_EVERY_MS) {
      this.limit = Math.min(this.most, Math.ceil(this.limit * GROWTH));
      this.changed = now;
    }
    return this.limit;
  }

  /** `running` does not count the invocation that was refused. */
  throttled(now: number, running: number, retryAfterMs = 0): void {
    this.limit = Math.max(1, Math.min(this.limit, running));
    this.changed = now;
    if (running === 0) this.refusedSince ??= now;
    // Throttles that arrive during a pause are from the burst that caused it, so they do not lengthen it.
    if (now >= this.pausedUntil)
      this.pausedUntil = now + Math.max(retryAfterMs, backoffMs(this.consecutivePauses++, 50, 5000));
  }

  admitted(): void {
    this.consecutivePauses = 0;
    this.refusedSince = undefined;
  }
}
