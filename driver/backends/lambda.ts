import { setTimeout as sleep } from 'node:timers/promises';
import { GetFunctionConfigurationCommand, InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda';
import type { FunctionConfiguration } from '@aws-sdk/client-lambda';
import { describeAwsError, explainAwsSetup, statusOf, wasClockSkew } from '../../core/aws-errors.js';
import { backoffMs } from '../../core/backoff.js';
import { MayflyError } from '../../core/errors.js';
import { SCRATCH_PREFIX, SCRATCH_VARIABLE } from '../../core/protocol/scratch-layout.js';
import type { Request } from '../../core/protocol/task.js';
import type { Platform } from '../platform.js';
import type { Settings } from '../settings.js';
import type { Backend, Invocation, Response } from './backend.js';
import { readInvocation } from './lambda-response.js';

const DEFAULT_CONCURRENCY = 500;
const CONNECT_MS = 10_000;
const LOOKUP_TRIES = 5;
/** Below the 350 s after which a NAT gateway forgets a connection. */
const KEEP_ALIVE_MS = 60_000;

/** One synchronous invocation for each attempt. */
export class LambdaBackend implements Backend {
  readonly name = 'lambda';
  readonly scratch: string;
  readonly memoryMb: number;
  readonly concurrency: number;
  readonly timeoutMs: number;
  readonly platform: Platform;
  readonly configuration: FunctionConfiguration;
  private readonly client: LambdaClient;
  private readonly functionName: string;

  private constructor(client: LambdaClient, settings: Settings, configuration: FunctionConfiguration) {
    const bucket = configuration.Environment?.Variables?.[SCRATCH_VARIABLE];
    if (bucket === undefined) {
      throw new MayflyError(
        'SETUP',
        `The function ${settings.functionName} has no ${SCRATCH_VARIABLE} variable, so it is not a Mayfly worker. ` +
          'Set functionName to the one that the Mayfly stack deployed.',
      );
    }
    this.client = client;
    this.functionName = settings.functionName;
    this.configuration = configuration;
    this.scratch = `${bucket}/${SCRATCH_PREFIX}`;
    this.memoryMb = configuration.MemorySize!;
    this.timeoutMs = configuration.Timeout! * 1000;
    this.platform = {
      arch: configuration.Architectures?.[0] === 'arm64' ? 'arm64' : 'x64',
      node: Number(/\d+/.exec(configuration.Runtime ?? '')?.[0]),
    };
    this.concurrency = settings.concurrency ?? DEFAULT_CONCURRENCY;
  }

  static async open(settings: Settings): Promise<LambdaBackend> {
    const agent = { keepAlive: true, keepAliveMsecs: KEEP_ALIVE_MS, maxSockets: Infinity };
    const client = new LambdaClient({
      // With its own retries, the SDK would run a task again after a connection reset, unknown to the scheduler.
      maxAttempts: 1,
      requestHandler: { httpAgent: agent, httpsAgent: agent, connectionTimeout: CONNECT_MS },
    });
    try {
      return new LambdaBackend(client, settings, await lookUp(client, settings.functionName));
    } catch (error) {
      client.destroy();
      throw error;
    }
  }

  invoke(request: Request): Invocation {
    const { client, functionName } = this;
    const cancelled = new AbortController();
    const command = new InvokeCommand({
      FunctionName: functionName,
      Payload: JSON.stringify(request),
      LogType: 'Tail',
    });
    const response = client
      .send(command, { abortSignal: cancelled.signal })
      .then(readInvocation, async (error: unknown): Promise<Response> => {
        const refusal = await explainRefusal(client, functionName, error);
        if (refusal) throw refusal;
        // 409 comes while a function that was just deployed is pending.
        if (![409, 429].includes(statusOf(error) ?? 0) && !/Throttled|NotReady/.test((error as Error).name)) {
          return { kind: 'crashed', cause: 'network', detail: describeAwsError(error) };
        }
        const retryAfterMs = Number((error as { retryAfterSeconds?: string }).retryAfterSeconds) * 1000;
        return { kind: 'throttled', retryAfterMs: retryAfterMs || undefined };
      });
    return { response, cancel: () => cancelled.abort() };
  }

  async close(): Promise<void> {
    this.client.destroy();
  }
}

async function lookUp(client: LambdaClient, name: string): Promise<FunctionConfiguration> {
  for (let retry = 0; ; retry++) {
    try {
      const command = new GetFunctionConfigurationCommand({ FunctionName: name });
      return await client.send(command, { abortSignal: AbortSignal.timeout(CONNECT_MS) });
    } catch (error) {
      const refusal = await explainRefusal(client, name, error);
      if (refusal) throw refusal;
      const timedOut = /^(Abort|Timeout)Error$/.test((error as Error).name);
      if (retry + 1 >= (timedOut ? 2 : LOOKUP_TRIES)) {
        const advice = 'Check the network, the region and AWS_ENDPOINT_URL.';
        throw new MayflyError('SETUP', `Cannot reach Lambda (${describeAwsError(error)}). ${advice}`, { cause: error });
      }
      await sleep(backoffMs(retry, 100, 2000));
    }
  }
}

/** Explains an error that a retry would only repeat. Returns undefined for a transient one. */
async function explainRefusal(client: LambdaClient, name: string, error: unknown): Promise<MayflyError | undefined> {
  if (wasClockSkew(error)) return undefined;
  const setup = explainAwsSetup(error);
  const status = statusOf(error) ?? 0;
  if (setup || status < 400 || status >= 500 || [408, 409, 429].includes(status)) return setup;
  const message =
    status === 404
      ? `There is no Lambda function ${name} in ${await client.config.region()}. ` +
        'Deploy it with `mayfly deploy`, or set functionName or AWS_REGION.'
      : status === 403
        ? `Your credentials may not use the function ${name}. Attach the driver policy that the stack outputs.`
        : `Lambda refused a request for ${name} (${describeAwsError(error)}).`;
  return new MayflyError('SETUP', message, { cause: error });
}
