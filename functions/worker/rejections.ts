import { messageOf } from '../../core/errors.js';
import { abandoned } from './leftovers.js';
import { warn } from './warnings.js';

let failRunning: ((reason: unknown) => void) | undefined;

/** Says what to do with a rejection that nothing handles while a partition is being computed. */
export function onUnhandledRejection(fail: typeof failRunning): void {
  failRunning = fail;
}

/**
 * Makes an unhandled rejection fail the task that caused it, with its reason, where it would have ended the process.
 * Lambda's runtime has a listener of its own that ends it.
 */
export function catchRejections(): void {
  process.removeAllListeners('unhandledRejection');
  process.on('unhandledRejection', (reason, promise) => {
    if (failRunning !== undefined && !abandoned.has(promise)) return failRunning(reason);
    warn(`A promise that nothing awaited was rejected after its task had ended: ${messageOf(reason)}`);
  });
}
