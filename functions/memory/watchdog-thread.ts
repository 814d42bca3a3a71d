// What the thread of `startWatchdog` runs.
import { writeSync } from 'node:fs';
import { workerData } from 'node:worker_threads';
import { OUT_OF_MEMORY_MARK } from '../../core/protocol/crash-markers.js';

export interface Limits {
  readonly limitBytes: number;
  /** The driver's process id. */
  readonly driver: number;
}

const { limitBytes, driver } = workerData as Limits;

function driverIsAlive(): boolean {
  try {
    return process.ppid === driver && process.kill(driver, 0);
  } catch {
    return false;
  }
}

setInterval(() => {
  const overLimit = process.memoryUsage.rss() > limitBytes;
  if (!overLimit && driverIsAlive()) return;
  try {
    if (overLimit) writeSync(2, `${OUT_OF_MEMORY_MARK}\n`);
  } finally {
    process.kill(process.pid, 'SIGKILL');
  }
}, 25);
