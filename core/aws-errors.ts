import { MayflyError, messageOf } from './errors.js';

interface AwsError extends Error {
  code?: string;
  $metadata?: { httpStatusCode?: number; clockSkewCorrected?: boolean };
}

export function statusOf(error: unknown): number | undefined {
  return (error as AwsError).$metadata?.httpStatusCode;
}

/** The SDK has seen that this machine's clock is wrong and allowed for it, so the next try should work. */
export function wasClockSkew(error: unknown): boolean {
  return (error as AwsError).$metadata?.clockSkewCorrected === true;
}

/**
 * Explains an error that comes from missing or rejected credentials or a missing region, which no retry can fix.
 * Returns undefined for any other error.
 */
export function explainAwsSetup(error: unknown): MayflyError | undefined {
  const { name, message } = error as AwsError;
  const setup = (text: string): MayflyError => new MayflyError('SETUP', text, { cause: error });
  if (name === 'CredentialsProviderError' || name === 'TokenProviderError') {
    return setup(
      `No AWS credentials were found (${message.split('\n')[0]}). ` +
        'Set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or run `aws sso login`.',
    );
  }
  if (/^Region is missing/.test(message))
    return setup('No AWS region is set. Set AWS_REGION, for example to us-east-1.');
  if (
    /^(ExpiredToken|InvalidAccessKeyId|InvalidToken|SignatureDoesNotMatch|UnrecognizedClient|InvalidSig)/.test(name)
  ) {
    return setup(`AWS rejected the credentials (${name}: ${message}). Renew them and run the job again.`);
  }
  return undefined;
}

/** Describes a failed request. Falls back on the error's code, because Node gives a refused connection no message. */
export function describeAwsError(error: unknown): string {
  const { code, message } = error as AwsError;
  const status = statusOf(error);
  if (status !== undefined) return `HTTP ${status}, ${messageOf(error)}`;
  return message || code || messageOf(error);
}
