const REMEMBERED = 64;
const LEAST_SAMPLES = 8;
const LEAST_WAIT_MS = 250;
const WAIT_WITHOUT_SAMPLES_MS = 2000;
const TIMES_THE_MEDIAN = 5;
/** A slow share of a function's network. */
const BYTES_PER_MS = 2000;

/** S3's latency has a long tail, and a second request usually misses it. Repeats each read that runs late, once. */
export class HedgedReads {
  private readonly recentMs: number[] = [];

  async run<T>(bytes: number, read: (cancel: AbortSignal) => Promise<T>): Promise<T> {
    const started = performance.now();
    const finished = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    const repeated = new Promise<T>((resolve) => {
      // The first read decides whether the whole fails, so a failure of the second is dropped.
      const repeat = (): void => {
        if (!finished.signal.aborted) read(finished.signal).then(resolve, () => {});
      };
      // After a long computation the timer is overdue while the answer waits unread, so let the sockets go first.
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
