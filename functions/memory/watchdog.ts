import { Worker } from 'node:worker_threads';
import type { Limits } from './watchdog-thread.js';

/**
 * Kills a local worker that exceeds its memory limit, as Lambda's sandbox would, or whose driver has died. It runs on
 * its own thread, so it works even while a task never yields to the event loop.
 */
export function startWatchdog(limitBytes: number): void {
  const workerData: Limits = { limitBytes, driver: process.ppid };
  // A thread starts much sooner from a CommonJS file than from source text or an ES module.
  new Worker(new URL('watchdog.cjs', import.meta.url), { workerData, env: {}, execArgv: [] }).unref();
}
