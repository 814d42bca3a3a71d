import { getHeapStatistics } from 'node:v8';
import { collectGarbage, returnFreePages } from './gc.js';

export interface Spillable {
  /** Lets go of memory, to disk if it is still needed. Called only between records. */
  spill(): void;
  /** Lets go of what is dear to lose, when spilling everything else was not enough. */
  spillAsLastResort?(): void;
}

/** However much memory there is, a holder spills at this many rows: V8 cannot grow an array much past 100 million. */
export const MOST_ROWS_HELD = 1 << 26;

const MB = 1 << 20;
/** What Node itself, the young generation and the buffers of I/O take. */
const OVERHEAD_BYTES = 90 * MB;
// As shares of the rest: when to collect garbage and look, and how much may then stay in memory.
const COLLECT_AT = 0.5;
const SPILL_AT = 0.36;
/** How much more may be used before the next look, when spilling has not helped. */
const HEADROOM = 0.12;
/** How much one stride of records may allocate. */
const STRIDE_SHARE = 0.02;
const FIRST_STRIDE = 16;
const MAX_STRIDE = 2048;
const CHECKS_PER_RESIDENT_CHECK = 32;
/** The share of the limit that the resident size may reach before all but a little is spilled. */
const RESIDENT_SHARE = 0.75;
const WORTH_SPILLING = 0.1;
/** The share of the limit that may be resident and free before it is handed back to the system. */
const IDLE_SHARE = 0.25;
/**
 * How much of the usable memory one holder may keep as encoded frames. They are cheap to spill, and memory that buffers
 * have had is seldom returned to the system, so the heap could not use it afterwards.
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

  /** The sandbox counts what V8 does not: native memory, and pages that are free but not yet returned. */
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
    // Pages that stay resident are used again before any new ones are.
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
