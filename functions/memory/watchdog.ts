import { Worker } from 'node:worker_threads';
import { OUT_OF_MEMORY_MARK } from '../../core/protocol/crash-markers.js';

interface Limits {
  readonly limitBytes: number;
  readonly driver: number;
  readonly mark: string;
}

/** Runs on a thread of its own, from its source text, so it may use nothing else in this file. */
function watch(): void {
  const { limitBytes, driver, mark } = process.getBuiltinModule('node:worker_threads').workerData as Limits;
  const driverIsAlive = (): boolean => {
    try {
      return process.ppid === driver && process.kill(driver, 0);
    } catch {
      return false;
    }
  };
  setInterval(() => {
    const overLimit = process.memoryUsage.rss() > limitBytes;
    if (!overLimit && driverIsAlive()) return;
    try {
      if (overLimit) process.getBuiltinModule('node:fs').writeSync(2, `${mark}\n`);
    } finally {
      process.kill(process.pid, 'SIGKILL');
    }
  }, 25);
}

/**
 * Kills a local worker that exceeds its memory limit, as Lambda's sandbox would, or whose driver has died. It runs on
 * its own thread, so it works even while a task never yields to the event loop.
 */
export function startWatchdog(limitBytes: number): void {
  const workerData: Limits = { limitBytes, driver: process.ppid, mark: OUT_OF_MEMORY_MARK };
  new Worker(`(${watch.toString()})()`, { eval: true, workerData, env: {}, execArgv: [] }).unref();
}
