import { setTimeout as sleep } from 'node:timers/promises';
import { S3Client } from '@aws-sdk/client-s3';
import { describeAwsError, explainAwsSetup, statusOf, wasClockSkew } from '../aws-errors.js';
import { backoffMs } from '../backoff.js';
import { BadFileError, MayflyError } from '../errors.js';
import { changedWhileReading } from './paths.js';
import type { RequestCounts } from './store.js';

const TRIES = 10;
/** A refused connection or an unknown host gets fewer tries, because more would only look like a hang. */
const TRIES_WHEN_UNREACHABLE = 3;
/** How long a request may go without progress. */
export const STALL_MS = 30_000;

export function createS3Client(counts: RequestCounts): S3Client {
  const client = new S3Client({
    // Retries are done here and not by the SDK, whose retry quota runs out under sustained SlowDown responses, and
    // which never retries a truncated body.
    maxAttempts: 1,
    followRegionRedirects: true,
    forcePathStyle: Boolean(process.env.AWS_ENDPOINT_URL_S3 ?? process.env.AWS_ENDPOINT_URL),
    expectContinueHeader: false,
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler: { connectionTimeout: STALL_MS },
  });
  client.middlewareStack.add(
    (next, { commandName = '' }) =>
      (request) => {
        counts[
          /^(Get|Head)/.test(commandName) ? 'reads' : /^(Delete|Abort)/.test(commandName) ? 'deletes' : 'writes'
        ]++;
        return next(request);
      },
    { step: 'deserialize' },
  );
  return client;
}

/** Waits before the next try, or throws the error for the user if there should be none. */
export async function beforeRetry(path: string, error: unknown, retry: number): Promise<void> {
  const permanent = error instanceof MayflyError ? error : (explainAwsSetup(error) ?? explainRefusal(path, error));
  if (permanent && !wasClockSkew(error)) throw permanent;
  const unreachable = ['ECONNREFUSED', 'ENOTFOUND'].includes((error as NodeJS.ErrnoException).code ?? '');
  if (retry + 1 >= (unreachable ? TRIES_WHEN_UNREACHABLE : TRIES)) {
    const advice = unreachable ? 'Check the network, the region and AWS_ENDPOINT_URL.' : 'Run the job again.';
    const message = `S3 failed ${retry + 1} times on ${path} (${describeAwsError(error)}). ${advice}`;
    throw new MayflyError('STORE', message, { cause: error });
  }
  await sleep(backoffMs(retry, 25, 5000));
}

/**
 * Sends a request, retrying transient failures. `bytes` is the size of its body: a larger one gets a longer timeout.
 */
export async function withRetries<T>(
  path: string,
  send: (options: { abortSignal: AbortSignal }, retry: number) => Promise<T>,
  bytes = 0,
): Promise<T> {
  for (let retry = 0; ; retry++) {
    try {
      return await send({ abortSignal: AbortSignal.timeout(STALL_MS + Math.ceil(bytes / 20)) }, retry);
    } catch (error) {
      await beforeRetry(path, error, retry);
    }
  }
}

function explainRefusal(path: string, error: unknown): MayflyError | undefined {
  const status = statusOf(error) ?? 0;
  const { name } = error as Error;
  if (name === 'NoSuchBucket') return new MayflyError('SETUP', `The bucket of ${path} does not exist. Check its name.`);
  if (status === 404) return new MayflyError('NOT_FOUND', `${path} does not exist.`);
  if (status === 412) return changedWhileReading(path);
  if (status === 416) return new MayflyError('CORRUPT', `${path} is damaged: it is cut short.`);
  if (name === 'InvalidObjectState') {
    const message = `${path} is archived (InvalidObjectState). Restore it, or leave it out with skipBadFiles.`;
    return new BadFileError('SETUP', message, { cause: error });
  }
  if (status === 403) {
    const advice = process.env.AWS_LAMBDA_FUNCTION_NAME
      ? 'Add its bucket to readBuckets or writeBuckets, and deploy again.'
      : 'Check the policy attached to your credentials.';
    return new MayflyError('SETUP', `Access to ${path} is denied. ${advice}`, { cause: error });
  }
  const isTransient = status < 300 || status >= 500 || [408, 409, 429].includes(status) || name === 'RequestTimeout';
  if (isTransient) return undefined;
  return new MayflyError('SETUP', `S3 refused a request for ${path} (${describeAwsError(error)}).`, { cause: error });
}
