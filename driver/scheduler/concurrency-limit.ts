import { backoffMs } from '../../core/backoff.js';

const PROBE_EVERY_MS = 1000;
const GROWTH = 1.1;

/** Learns how many invocations the platform admits: it falls to what was running at a throttle, then creeps back. */
export class ConcurrencyLimit {
  /** Nothing starts before this time. */
  pausedUntil = 0;
  /** Since when every invocation has been refused, if that is so. */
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
    // Refusals that arrive during a pause belong to the wave that caused it.
    if (now >= this.pausedUntil)
      this.pausedUntil = now + Math.max(retryAfterMs, backoffMs(this.consecutivePauses++, 50, 5000));
  }

  admitted(): void {
    this.consecutivePauses = 0;
    this.refusedSince = undefined;
  }
}
