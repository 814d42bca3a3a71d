const REMEMBERED = 64;
const LEAST_SAMPLES = 8;
const LEAST_WAIT_MS = 250;
const WAIT_WITHOUT_SAMPLES_MS = 2000;
const TIMES_THE_MEDIAN = 5;
/** A pessimistic transfer rate for one of a function's concurrent reads. */
const BYTES_PER_MS = 2000;

/**
 * Hedged requests: when a read takes much longer than recent ones, one duplicate is sent and the first answer wins.
 * S3's latency has a long tail, and the duplicate usually avoids it.
 */
export class HedgedReads {
  private readonly recentMs: number[] = [];

  async run<T>(bytes: number, read: (cancel: AbortSignal) => Promise<T>): Promise<T> {
    const started = performance.now();
    const finished = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    const repeated = new Promise<T>((resolve) => {
      // Only the original read can fail the call. A failure of the duplicate is ignored.
      const repeat = (): void => {
        if (!finished.signal.aborted) read(finished.signal).then(resolve, () => {});
      };
      // After a long computation the timer may be overdue while the response already waits in the socket. The second,
      // short timer lets the event loop read it before a duplicate is sent.
      timer = setTimeout(() => (timer = setTimeout(repeat, 20)), this.hedgeAfterMs(bytes));
    });
    try {
      const result = await Promise.race([read(finished.signal), repeated]);
      this.recentMs.push(performance.now() - started);
      if (this.recentMs.length > REMEMBERED) this.recentMs.shift();
      return result;
    } finally {
      clearTimeout(timer);
      finished.abort();
    }
  }

  private hedgeAfterMs(bytes: number): number {
    const sorted = this.recentMs.toSorted((a, b) => a - b);
    const usual =
      sorted.length < LEAST_SAMPLES ? WAIT_WITHOUT_SAMPLES_MS : sorted[sorted.length >> 1] * TIMES_THE_MEDIAN;
    return Math.max(LEAST_WAIT_MS, usual) + bytes / BYTES_PER_MS;
  }
}
