import { getHeapStatistics } from 'node:v8';
import { collectGarbage, returnFreePages } from './gc.js';

export interface Spillable {
  /** Frees memory, writing to disk whatever is still needed. Called only between records. */
  spill(): void;
  /** Frees memory that is costly to give up. Called only when `spill` did not free enough. */
  spillAsLastResort?(): void;
}

/** However much memory there is, a holder spills at this many rows: V8 cannot grow an array much past 100 million. */
export const MOST_ROWS_HELD = 1 << 26;

const MB = 1 << 20;
/** What Node itself, the young generation and the buffers of I/O take. */
const OVERHEAD_BYTES = 90 * MB;
// Shares of the usable memory, which is the limit less the overhead. Above the first, garbage is collected. If more
// than the second is still live after that, holders spill.
const COLLECT_AT = 0.5;
const SPILL_AT = 0.36;
/** When spilling has not helped, usage may grow by this share before the next collection. */
const HEADROOM = 0.12;
/** The share of the usable memory that may be allocated between two checks. */
const STRIDE_SHARE = 0.02;
const FIRST_STRIDE = 16;
const MAX_STRIDE = 2048;
const CHECKS_PER_RESIDENT_CHECK = 32;
/**
 * When the resident size reaches this share of the limit, holders spill unless less than `WORTH_SPILLING` of the usable
 * memory is live.
 */
const RESIDENT_SHARE = 0.75;
const WORTH_SPILLING = 0.1;
/** The share of the limit that may be resident and free before it is handed back to the system. */
const IDLE_SHARE = 0.25;
/**
 * How much of the usable memory one holder may keep as encoded frames. It is small because frames are cheap to spill,
 * and because memory once used for buffers is seldom returned to the system, so the heap cannot use it afterwards.
 */
export const FRAMES_SHARE = 0.1;

function usedBytes(): number {
  const { used_heap_size, external_memory } = getHeapStatistics();
  return used_heap_size + external_memory;
}

/**
 * Decides when to spill by measuring the process, since no estimate sees what user objects and substrings retain.
 * That makes the moment of a spill unpredictable, so no operator may let it affect its output.
 */
export class MemoryGuard {
  readonly limitBytes: number;
  readonly usableBytes: number;
  /** How many records may pass between checks. It shrinks when records are large. */
  stride = FIRST_STRIDE;
  private readonly holders = new Set<Spillable>();
  private readonly dropCaches: () => void;
  private collectAtBytes = 0;
  private collectAtResidentBytes = 0;
  private lastUsed = 0;
  private checks = 0;
  private grown = 0;

  constructor(limitMb: number, dropCaches: () => void) {
    this.limitBytes = limitMb * MB;
    this.usableBytes = Math.max(this.limitBytes - OVERHEAD_BYTES, 32 * MB);
    this.dropCaches = dropCaches;
    this.reset();
  }

  /** Forgets the last task. */
  reset(): void {
    this.holders.clear();
    this.stride = FIRST_STRIDE;
    this.collectAtBytes = this.usableBytes * COLLECT_AT;
    this.collectAtResidentBytes = this.limitBytes * RESIDENT_SHARE;
  }

  watch(holder: Spillable): void {
    this.holders.add(holder);
  }

  unwatch(holder: Spillable): void {
    this.holders.delete(holder);
  }

  /** Spills if memory is short. Returns how many records may pass before the next call. */
  check(): number {
    const used = usedBytes();
    const excess = (used - this.lastUsed) / (this.usableBytes * STRIDE_SHARE);
    this.stride = excess > 1 ? Math.ceil(this.stride / excess / 2) : Math.min(this.stride * 2, MAX_STRIDE);
    this.grown += Math.max(0, excess);
    this.lastUsed = used;
    if (this.residentSizeIsHigh()) this.collectAndSpill(WORTH_SPILLING);
    else if (used > this.collectAtBytes) this.collectAndSpill(SPILL_AT);
    return this.stride;
  }

  /**
   * The sandbox limits the resident size, which includes what V8 does not report: native memory, and pages that are
   * free but not yet returned.
   */
  private residentSizeIsHigh(): boolean {
    if (++this.checks % CHECKS_PER_RESIDENT_CHECK !== 0 && this.grown < 1) return false;
    this.grown = 0;
    return process.memoryUsage.rss() >= this.collectAtResidentBytes;
  }

  /** Collects garbage, and spills if more than `share` of the usable memory is still in use. */
  private collectAndSpill(share: number): void {
    let live = this.measureLive();
    if (live > this.usableBytes * share) {
      this.dropCaches();
      for (const holder of [...this.holders]) holder.spill();
      live = this.measureLive();
    }
    if (live > this.usableBytes * COLLECT_AT) for (const holder of [...this.holders]) holder.spillAsLastResort?.();
    this.collectAtBytes = Math.max(this.usableBytes * COLLECT_AT, live + this.usableBytes * HEADROOM);
    if (process.memoryUsage.rss() - OVERHEAD_BYTES - live > this.limitBytes * IDLE_SHARE) returnFreePages();
    // Free pages that stay resident are reused before new ones are taken, so only further growth is a warning sign.
    this.collectAtResidentBytes = Math.max(
      this.limitBytes * RESIDENT_SHARE,
      process.memoryUsage.rss() + this.limitBytes * 0.02,
    );
  }

  private measureLive(): number {
    collectGarbage();
    return (this.lastUsed = usedBytes());
  }
}
