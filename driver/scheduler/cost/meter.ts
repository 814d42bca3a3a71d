import type { RequestCounts } from '../../../core/store/store.js';
import { DEFAULT_PRICES, type Prices } from '../../prices.js';
import type { EventOf, MayflyEvent } from '../events/events.js';

/** What a context has used of AWS, and what that is estimated to cost. */
export interface Cost {
  readonly dollars: number;
  readonly invocations: number;
  /** Invocations that gave no reply. Their time is estimated, and their S3 requests are unknown. */
  readonly unanswered: number;
  readonly gbSeconds: number;
  readonly s3Reads: number;
  readonly s3Writes: number;
}

/** Sums over the attempts that were measured, from which `expected` takes the mean. */
interface AttemptTotals {
  count: number;
  ms: number;
  dollars: number;
}

/** The assumed duration of an attempt until a real one has been measured. */
const FIRST_GUESS_MS = 100;

/** Adds up the bill from events. */
export class Meter {
  readonly prices: Prices;
  private readonly used = { invocations: 0, unanswered: 0, gbSeconds: 0, s3Reads: 0, s3Writes: 0 };
  private readonly overall: AttemptTotals = { count: 0, ms: 0, dollars: 0 };
  private readonly byStage = new Map<number, AttemptTotals>();
  /** The function's memory. Undefined on the local back end, where only S3 costs anything. */
  private gigabytes: number | undefined;

  constructor(prices: Partial<Prices> = {}) {
    this.prices = { ...DEFAULT_PRICES, ...prices };
  }

  get isOnLambda(): boolean {
    return this.gigabytes !== undefined;
  }

  get cost(): Cost {
    const { used, prices } = this;
    const lambda = used.gbSeconds * prices.gbSecond + used.invocations * prices.invocation;
    return { dollars: lambda + used.s3Reads * prices.s3Read + used.s3Writes * prices.s3Write, ...used };
  }

  /** The price of `count` invocations that last `ms` in total. */
  priceOf(count: number, ms: number): number {
    return count * this.prices.invocation + (ms / 1000) * (this.gigabytes ?? 0) * this.prices.gbSecond;
  }

  /** What one more attempt is likely to take, going by those of its stage, or else by all so far. */
  expected(stage: number): { readonly ms: number; readonly dollars: number } {
    const { count, ms, dollars } = this.byStage.get(stage) ?? this.overall;
    if (count === 0) return { ms: FIRST_GUESS_MS, dollars: this.priceOf(1, FIRST_GUESS_MS) };
    return { ms: ms / count, dollars: dollars / count };
  }

  apply(event: MayflyEvent): void {
    if (event.type === 'backendReady' && event.backend === 'lambda') this.gigabytes = event.memoryMb / 1024;
    if (event.type === 'driverRequests') this.addRequests(event.requests);
    if (event.type === 'taskEnd') this.addAttempt(event);
  }

  private addRequests({ reads, writes }: RequestCounts): number {
    this.used.s3Reads += reads;
    this.used.s3Writes += writes;
    return reads * this.prices.s3Read + writes * this.prices.s3Write;
  }

  private addAttempt({ stage, status, unsent, billedMs, durationMs, metrics }: EventOf<'taskEnd'>): void {
    const requestDollars = metrics ? this.addRequests(metrics.requests) : 0;
    if (this.gigabytes === undefined || unsent || status === 'throttled') return;
    const measuredMs = billedMs ?? metrics?.runMs;
    // An invocation that the driver gave up on runs on, and is billed to its end.
    const ms = measuredMs ?? Math.max(durationMs, this.expected(stage).ms);
    this.used.invocations++;
    this.used.gbSeconds += (ms / 1000) * this.gigabytes;
    if (measuredMs === undefined) {
      this.used.unanswered++;
      return;
    }

    if (!this.byStage.has(stage)) this.byStage.set(stage, { count: 0, ms: 0, dollars: 0 });
    for (const totals of [this.byStage.get(stage)!, this.overall]) {
      totals.count++;
      totals.ms += ms;
      totals.dollars += this.priceOf(1, ms) + requestDollars;
    }
  }
}
