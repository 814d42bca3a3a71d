import { hasCode, MayflyError } from '../../../core/errors.js';
import type { Context } from '../../api/context.js';
import { UsageError } from '../exit.js';
import { loadJob } from './load-job.js';

/** Loads a job and calls it. Whatever way it fails, this rejects, so that the caller can clean up. */
export function runJob(sc: Context, path: string, args: string[]): Promise<unknown> {
  // Sends the job's console output to stderr, because stdout is for the result. The console is redirected and not
  // replaced, because closure capture recognises its methods by identity.
  Object.assign(console, { _stdout: process.stderr });
  // A reader such as `head` may close a pipe early.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  const call = async (): Promise<unknown> => {
    const job = await loadJob<Context>(path).catch((error: unknown) => {
      throw hasCode(error, 'BAD_ARGUMENT') ? new UsageError(error.message) : error;
    });
    return job(sc, args);
  };
  return Promise.race([call(), failsOutsideAwait()]);
}

/**
 * Rejects on an uncaught exception, or when the event loop runs empty. Either would otherwise end the process with no
 * clean-up.
 */
function failsOutsideAwait(): Promise<never> {
  return new Promise((_, reject) => {
    process.on('uncaughtException', reject);
    process.once('beforeExit', () =>
      reject(new MayflyError('BAD_INPUT', 'The job awaits a promise that nothing will settle.')),
    );
  });
}
