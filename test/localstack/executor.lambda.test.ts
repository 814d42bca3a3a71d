import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import {
  CreateFunctionCommand,
  DeleteFunctionCommand,
  GetFunctionConfigurationCommand,
  InvokeCommand,
  LambdaClient,
  waitUntilFunctionActiveV2,
} from '@aws-sdk/client-lambda';
import { GetObjectCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest';
import { packageRoot } from '../../core/package-root.js';
import { SCRATCH_VARIABLE } from '../../core/protocol/scratch-layout.js';
import { project } from '../closure/project.js';
import { isRunning } from './is-running.js';
import { zipOneFile } from './one-file-zip.js';
import { describeOnLocalStack } from './suite.js';

const MIB = 1024 * 1024;

const HANDLER = `
import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';

const actions = {
  async describe({ wait = 0 }, context) {
    console.log('a line of log');
    const remaining = context.getRemainingTimeInMillis();
    await sleep(wait);
    return { context, remaining, env: process.env, tmpdir: tmpdir(), node: process.execPath, pid: process.pid };
  },
  text: ({ length }) => 'x'.repeat(length),
  throw() { throw new RangeError('out of range'); },
  reject: () => (Promise.reject(new Error('stray')), sleep(500)),
  exit: () => process.exit(3),
  spin() { for (;;); },
  hoard: () => sleep(1500, Buffer.alloc(300 * 1024 * 1024, 1)).then((buffer) => buffer.length),
  startChild: () => spawn('sleep', ['60']).pid,
  exist: ({ paths }) => paths.map((path) => existsSync(path)),
  load: ({ name }) => import(name).then(() => 'found', (error) => error.code),
  async get({ path }) {
    const authorization = 'AWS4-HMAC-SHA256 Credential=' + process.env.AWS_ACCESS_KEY_ID +
      '/20260101/us-east-1/s3/aws4_request, SignedHeaders=host, Signature=unchecked';
    return (await fetch(process.env.AWS_ENDPOINT_URL + path, { headers: { authorization, range: 'bytes=2-4' } })).text();
  },
};
export const handler = (event, context) => actions[event.action](event, context);
`;

describeOnLocalStack('the deployed stack', (stack) => {
  it('has a function that names its scratch bucket, and a data bucket', async () => {
    const command = new GetFunctionConfigurationCommand({ FunctionName: stack.functionName });
    expect(await new LambdaClient().send(command)).toMatchObject({
      State: 'Active',
      MemorySize: 1769,
      Environment: { Variables: { [SCRATCH_VARIABLE]: `s3://${stack.scratchBucket}` } },
    });

    const s3 = new S3Client();
    for (const Bucket of [stack.scratchBucket, stack.dataBucket]) {
      await s3.send(new PutObjectCommand({ Bucket, Key: 'executor/probe', Body: Bucket }));
      const { Body } = await s3.send(new GetObjectCommand({ Bucket, Key: 'executor/probe' }));
      expect(await Body?.transformToString()).toBe(Bucket);
    }
  });
});

describeOnLocalStack('the Node executor', (stack) => {
  const FunctionName = `executor-${randomUUID()}`;
  const created: string[] = [];
  let lambda: LambdaClient;
  let mark: number;

  async function create(name: string, source: string): Promise<void> {
    await lambda.send(
      new CreateFunctionCommand({
        FunctionName: name,
        Runtime: 'nodejs24.x',
        Handler: 'index.handler',
        Role: 'arn:aws:iam::000000000000:role/unchecked',
        Code: { ZipFile: zipOneFile('index.mjs', source) },
        MemorySize: 256,
        Timeout: 3,
      }),
    );
    created.push(name);
    await waitUntilFunctionActiveV2({ client: lambda, minDelay: 0.1, maxWaitTime: 60 }, { FunctionName: name });
  }

  async function invoke(event: object, name = FunctionName) {
    const command = new InvokeCommand({ FunctionName: name, Payload: JSON.stringify(event), LogType: 'Tail' });
    const { FunctionError, Payload, LogResult = '' } = await lambda.send(command);
    const log = Buffer.from(LogResult, 'base64').toString();
    return { failed: FunctionError === 'Unhandled', body: JSON.parse(Payload!.transformToString()), log };
  }

  async function invocations() {
    return (await stack.requestsSince(mark)).invocations.filter((call) => call.functionName === FunctionName);
  }

  beforeAll(async () => {
    lambda = new LambdaClient({ maxAttempts: 1 });
    await create(FunctionName, HANDLER);
  });
  // This also skips the tests on a LocalStack with another executor, which keeps no record.
  beforeEach(async () => {
    mark = await stack.mark();
  });
  afterAll(async () => {
    for (const name of created) await lambda.send(new DeleteFunctionCommand({ FunctionName: name }));
  });

  it("gives the handler Lambda's context and variables, on this Node", async () => {
    const { body } = await invoke({ action: 'describe' });
    const [{ requestId }] = await invocations();
    expect(body).toMatchObject({
      node: process.execPath,
      context: { awsRequestId: requestId, functionName: FunctionName, memoryLimitInMB: '256' },
      env: { AWS_ENDPOINT_URL: stack.endpoint, AWS_LAMBDA_FUNCTION_MEMORY_SIZE: '256', AWS_REGION: 'us-east-1' },
    });
    expect(body.remaining).toBeGreaterThan(1000);
    expect(body.remaining).toBeLessThanOrEqual(3000);
  });

  it("frames each invocation's own log with START, END and REPORT", async () => {
    await invoke({ action: 'describe' });
    const { log } = await invoke({ action: 'describe', wait: 100 });
    expect(log).toMatch(/^START RequestId: (\S+) Version: \$LATEST\na line of log\nEND RequestId: \1\nREPORT .*\n$/);
    expect(Number(/Billed Duration: (\d+) ms/.exec(log)?.[1])).toBeGreaterThanOrEqual(99);
    expect(Number(/Memory Size: 256 MB\tMax Memory Used: (\d+) MB/.exec(log)?.[1])).toBeGreaterThan(10);
  });

  it('reports a thrown error and keeps the environment warm', async () => {
    const { failed, body } = await invoke({ action: 'throw' });
    expect(failed).toBe(true);
    expect(body).toMatchObject({ errorType: 'RangeError', errorMessage: 'out of range' });
    expect(body.trace[1]).toContain('index.mjs');

    await invoke({ action: 'describe' });
    const [first, second] = await invocations();
    expect(second).toMatchObject({ environmentId: first.environmentId, coldStart: false });
  });

  it.each([
    ['spin', 'Sandbox.Timedout', 'Task timed out after 3.00 seconds'],
    ['exit', 'Runtime.ExitError', 'Runtime exited with error: exit status 3'],
    ['hoard', 'Runtime.OutOfMemory', 'Runtime exited with error: signal: killed'],
    ['reject', 'Runtime.UnhandledPromiseRejection', 'stray'],
  ])('ends a handler that does "%s" with %s, and starts afresh', async (action, errorType, message) => {
    const before = await invoke({ action: 'describe' });
    const child = await invoke({ action: 'startChild' });
    expect(await invoke({ action })).toMatchObject({
      failed: true,
      body: { errorType, errorMessage: expect.stringContaining(message) },
    });
    await expect.poll(() => [before.body.pid, child.body].filter(isRunning)).toEqual([]);
    expect(existsSync(before.body.tmpdir)).toBe(false);

    expect((await invoke({ action: 'describe' })).failed).toBe(false);
    const [failure, next] = (await invocations()).slice(-2);
    expect(failure.errorType).toBe(errorType);
    expect(next.coldStart).toBe(true);
    expect(next.environmentId).not.toBe(failure.environmentId);
  });

  it('takes a request of 6 MiB and refuses one byte more with 413', async () => {
    const empty = { action: 'text', length: 1, padding: '' };
    const padding = 'x'.repeat(6 * MIB - JSON.stringify(empty).length);
    expect((await invoke({ ...empty, padding })).body).toBe('x');
    await expect(invoke({ ...empty, padding: `${padding}x` })).rejects.toMatchObject({
      $metadata: { httpStatusCode: 413 },
    });
  });

  it('returns a response of 6 MiB and fails on one byte more', async () => {
    const length = 6 * MIB - '""'.length;
    expect((await invoke({ action: 'text', length })).body.length).toBe(length);
    expect(await invoke({ action: 'text', length: length + 1 })).toMatchObject({
      failed: true,
      body: { errorType: 'Function.ResponseSizeTooLarge' },
    });
  });

  it("keeps the checkout's packages from the handler", async () => {
    expect((await invoke({ action: 'load', name: 'acorn' })).body).toBe('ERR_MODULE_NOT_FOUND');
  });

  it("keeps the driver's files from the handler", async () => {
    const paths = [join(packageRoot, 'package.json'), join(project({ 'a.txt': '' }), 'a.txt'), 'index.mjs'];
    expect((await invoke({ action: 'exist', paths })).body).toEqual([false, false, true]);
  });

  it('reports a handler that cannot load', async () => {
    await create(`${FunctionName}-broken`, "import 'absent';");
    expect(await invoke({}, `${FunctionName}-broken`)).toMatchObject({
      failed: true,
      body: { errorType: 'Runtime.ImportModuleError' },
    });
  });

  it('records which environment made an S3 request', async () => {
    const object = { bucket: stack.dataBucket, key: `executor/${randomUUID()}` };
    await new S3Client().send(new PutObjectCommand({ Bucket: object.bucket, Key: object.key, Body: 'mayfly' }));
    expect((await invoke({ action: 'get', path: `/${object.bucket}/${object.key}` })).body).toBe('yfl');

    const [{ environmentId }] = await invocations();
    expect((await stack.requestsSince(mark)).s3.filter(({ key }) => key === object.key)).toEqual([
      { ...object, operation: 'PutObject', method: 'PUT', status: 200 },
      { ...object, operation: 'GetObject', method: 'GET', status: 206, range: 'bytes=2-4', environmentId },
    ]);
  });

  it('serves a burst from several environments, each with a temporary folder of its own', async () => {
    const replies = await Promise.all(Array.from({ length: 8 }, () => invoke({ action: 'describe', wait: 500 })));
    const processes = new Set(replies.map(({ body }) => body.pid));
    expect(processes.size).toBeGreaterThan(1);
    expect(new Set(replies.map(({ body }) => body.tmpdir)).size).toBe(processes.size);
    expect(new Set((await invocations()).map((call) => call.environmentId)).size).toBe(processes.size);
  });
});
