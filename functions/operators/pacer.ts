import type { RateShare } from '../../core/protocol/task.js';
import type { Store } from '../../core/store/store.js';

/** A turn may be taken this late, since timers are not exact. */
const LATE_MS = 10;
/** How often a task that is waiting for its turn looks whether it has been given more slots. */
const LOOK_EVERY_MS = 500;

/**
 * Keeps one task's calls within its share of a rate. Turn n comes n / perSecond seconds after 1970, and belongs to the
 * task that holds slot n % slots. So tasks take turns evenly without talking to each other, and a task that follows
 * another in a slot cannot repeat its turns.
 */
export class Pacer {
  private readonly turnMs: number;
  private readonly share: RateShare;
  private readonly store: Store;
  /** For each slot that the task holds, the time from which it does. */
  private readonly heldSince = new Map<number, number>();
  private lastTurn = -1;
  private nextTurn: number | undefined;
  private nextLook = Date.now() + LOOK_EVERY_MS;

  constructor(perSecond: number, share: RateShare, store: Store) {
    this.turnMs = 1000 / perSecond;
    this.share = share;
    this.store = store;
    this.hold(share.held);
  }

  /** Takes a turn and returns 0 if one has come. Otherwise returns how long to wait before asking again. */
  takeTurn(): number {
    const now = Date.now();
    // A turn that was waited for is kept a little longer, so that a busy machine does not lose a whole round.
    if (this.nextTurn !== undefined && now - this.nextTurn * this.turnMs > this.turnMs) this.nextTurn = undefined;
    const turn = (this.nextTurn ??= this.firstTurnFrom(now - LATE_MS));
    const waitMs = turn * this.turnMs - now;
    if (waitMs <= 0) {
      this.lastTurn = turn;
      this.nextTurn = undefined;
      return 0;
    }
    if (now >= this.nextLook && this.heldSince.size < this.share.slots) void this.lookForMore();
    return Math.min(Math.ceil(waitMs), LOOK_EVERY_MS);
  }

  private firstTurnFrom(time: number): number {
    const { slots } = this.share;
    let first = Infinity;
    for (const [slot, since] of this.heldSince) {
      const earliest = Math.max(this.lastTurn + 1, Math.ceil(Math.max(time, since) / this.turnMs));
      first = Math.min(first, earliest + ((slot - (earliest % slots) + slots) % slots));
    }
    return first;
  }

  private hold(slots: readonly number[]): void {
    for (const slot of slots) if (!this.heldSince.has(slot)) this.heldSince.set(slot, Date.now() + 1);
    this.nextTurn = undefined;
  }

  private async lookForMore(): Promise<void> {
    this.nextLook = Infinity;
    try {
      this.hold(JSON.parse((await this.store.get(this.share.grownPath)).toString()) as number[]);
    } catch {
      // The object does not exist until the share has grown, and missing it only costs time.
    }
    this.nextLook = Date.now() + LOOK_EVERY_MS;
  }
}
