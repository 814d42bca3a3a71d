import type { InvokeCommandOutput } from '@aws-sdk/client-lambda';
import { largeGroupIn } from '../../core/protocol/crash-markers.js';
import type { Reply } from '../../core/protocol/task.js';
import type { CrashCause, Response } from './backend.js';

interface FunctionFailure {
  readonly errorType?: string;
  readonly errorMessage?: string;
}

/** Reads an HTTP 200 from Lambda, which is also how it reports a function that crashed. */
export function readInvocation({ Payload, FunctionError, LogResult = '' }: InvokeCommandOutput): Response {
  const log = Buffer.from(LogResult, 'base64').toString();
  const billed = [...log.matchAll(/^REPORT .*Billed Duration: (\d+) ms/gm)].at(-1);
  const billedMs = billed && Number(billed[1]);
  const body = parse(Buffer.from(Payload ?? []).toString());
  if (FunctionError === undefined) {
    const reply = body as Reply | undefined;
    if (reply?.outcome !== undefined) return { kind: 'reply', reply, billedMs };
    return { kind: 'crashed', cause: 'network', detail: 'the response is not a Mayfly reply', billedMs };
  }
  const { errorType = FunctionError, errorMessage = '' } = (body ?? {}) as FunctionFailure;
  const detail = `${errorType}: ${errorMessage}`;
  const cause = causeOf(detail, log);
  if (cause === 'memory') return { kind: 'crashed', cause, detail, largeGroup: largeGroupIn(log), billedMs };
  const printed = log.replace(/^(START|END|REPORT) RequestId.*\n?/gm, '');
  return { kind: 'crashed', cause, detail, printed, billedMs };
}

function causeOf(detail: string, log: string): CrashCause {
  if (/Sandbox\.Timedout|Task timed out/.test(detail)) return 'timeout';
  const outOfMemory = /Runtime\.OutOfMemory|Runtime\.ExitError.*signal: killed/s.test(detail);
  return outOfMemory || /JavaScript heap out of memory/.test(log) ? 'memory' : 'exit';
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
